"""The preview's side of the window, which has a process of its own.

OpenCV's windows hang in a process that has imported av, and abort it when the display fails.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from typing import Any, Self

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Plane
from vidinterp._picture.layout import Layout
from vidinterp._workers.arena import Arena, Block
from vidinterp._workers.child import ChannelClosed, Child

BUSY_WAIT = 0.1
START_WAIT, PATIENCE = 30.0, 2.0
NO_WINDOW = "use --no-window"


class Screen:
    """`on_event` hears, in another thread: shown, method, note, quit, paused and split."""

    def __init__(self) -> None:
        self._arena, self._blocks = Arena(), list[Block]()
        self._child = Child(f"{__package__}.window_process", self._arena.handle, self._arena.inherited, silent=True)
        self._free, self._closing = threading.Semaphore(0), False
        self.on_event: Callable[[str, Any], None] = lambda *_: None
        self.failure: VidinterpError | None = None
        self._listener = threading.Thread(target=self._listen, name="vidinterp-window", daemon=True)
        self._listener.start()

    def wait_until_ready(self) -> None:
        if not self._free.acquire(timeout=START_WAIT):
            raise VidinterpError(f"the display does not answer; {NO_WINDOW}")
        if self.failure:
            raise self.failure
        self._free.release()

    def canvases(self, layout: Layout) -> tuple[Plane, Plane]:
        """Memory that the window is not reading, for the method's frame and the baseline's."""
        self._blocks = self._blocks or [self._arena.allocate(layout.packed_bytes) for _ in range(4)]
        return self._arena[self._blocks[0]], self._arena[self._blocks[1]]

    def show(self, layout: Layout, method: str, status: str, captured_at: float | None, *, split: bool) -> bool:
        """`split` says whether the baseline was made. False if the window is still busy with the last frame."""
        if not self._free.acquire(timeout=BUSY_WAIT):
            return False
        with contextlib.suppress(ChannelClosed):
            self._child.send((layout, self._blocks[: 2 if split else 1], method, status, captured_at))
        self._blocks = self._blocks[2:] + self._blocks[:2]
        return True

    def wait_until_shown(self) -> None:
        if self._free.acquire(timeout=PATIENCE):
            self._free.release()

    def _listen(self) -> None:
        try:
            while True:
                kind, value = self._child.receive()
                if kind == "failed":
                    self.failure = VidinterpError(f"cannot open a window: {value}, or {NO_WINDOW}")
                self.on_event(kind, value)
                if kind in ("ready", "shown"):
                    self._free.release()
        except ChannelClosed:
            if not self._closing:
                self.failure = self.failure or VidinterpError(
                    f"the window failed: its process {self._child.describe_exit()}; check the display, or {NO_WINDOW}"
                )
            self.on_event("quit", None)
            self._free.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._child.kill()
        self._listener.join()
        self._child.close()
        self._arena.close()
