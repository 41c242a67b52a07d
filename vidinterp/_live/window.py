"""The OpenCV window: it shows frames from shared memory and reports keys."""

from __future__ import annotations

import contextlib
import itertools
import os
import queue
import sys
import threading
import time
from pathlib import Path
from typing import Any

import cv2

from vidinterp._errors import reason
from vidinterp._live.view import Shown, View, to_bgr
from vidinterp._picture.layout import Layout
from vidinterp._workers.arena import Arena
from vidinterp._workers.child import Channel, ChannelClosed

TITLE = "vidinterp"
SCREEN_SHARE, SMALLEST_SIDE = 0.9, 100
KEY_POLL = 0.01
ESCAPE = "\x1b"
SWITCHES = {"s": "split", "z": "magnifier", "f": "mirror", " ": "paused", "h": "help", "?": "help"}


class Window:
    def __init__(self, parent: Channel, arena: Arena, screen: tuple[int, int]) -> None:
        self._parent, self._arena, self._screen = parent, arena, screen
        self._view, self._size, self._is_stale = View(), (0, 0), False
        self._shown: Shown | None = None
        self._corner = 0, 0  # of the picture, inside its black bars

    def run(self) -> None:
        cv2.setNumThreads(1)
        self._parent.send(("ready", None))
        messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=[messages], daemon=True).start()
        while True:
            try:
                layout, blocks, method, status, captured_at = messages.get(timeout=KEY_POLL)
            except queue.Empty:
                self._update()
                continue
            planes, baseline, *_ = *(layout.packed(self._arena[block]) for block in blocks), []
            self._shown, self._is_stale = Shown(layout, planes, baseline, method, status), True
            self._update()
            self._parent.send(("shown", (captured_at, time.monotonic())))

    def _listen(self, messages: queue.SimpleQueue[Any]) -> None:
        with contextlib.suppress(ChannelClosed):
            while True:
                messages.put(self._parent.receive())
        os._exit(0)

    def _update(self) -> None:
        if not self._shown:
            return
        if not any(self._size):
            self._open(self._shown)
        elif not _is_open():
            self._quit()
        if self._is_stale:
            self._is_stale = False
            self._draw(self._shown)
        if (key := cv2.pollKey()) >= 0:
            self._on_key(chr(key & 0xFF).lower())

    def _draw(self, shown: Shown) -> None:
        """The bars are ours: OpenCV's own would make the window's size depend on the last picture drawn."""
        width, height = (max(side, SMALLEST_SIDE) for side in cv2.getWindowImageRect(TITLE)[2:])
        self._size = columns, rows = _fitted(shown.layout, width, height)
        scale = max(columns / width, rows / height)  # OpenCV enlarges whatever is smaller than the window
        self._corner = left, top = round((width * scale - columns) / 2), round((height * scale - rows) / 2)
        picture = self._view.draw(shown, self._size)
        cv2.imshow(
            TITLE, cv2.copyMakeBorder(picture, top, top, left, left, cv2.BORDER_CONSTANT) if left or top else picture
        )

    def _open(self, shown: Shown) -> None:
        self._size = _fitted(shown.layout, *(side * SCREEN_SHARE for side in self._screen))
        cv2.namedWindow(TITLE, cv2.WINDOW_NORMAL | cv2.WINDOW_FREERATIO | cv2.WINDOW_GUI_NORMAL)
        cv2.imshow(TITLE, self._view.draw(shown, self._size))
        cv2.resizeWindow(TITLE, *self._size)
        cv2.moveWindow(TITLE, *((whole - side) // 2 for whole, side in zip(self._screen, self._size, strict=True)))
        cv2.setMouseCallback(TITLE, self._on_mouse)

    def _on_mouse(self, event: int, x: int, y: int, flags: int, _: object) -> None:
        view, x, y = self._view, x - self._corner[0], y - self._corner[1]
        view.pointer = min(max(x / self._size[0], 0), 1), min(max(y / self._size[1], 0), 1)
        if event == cv2.EVENT_LBUTTONDOWN or flags & cv2.EVENT_FLAG_LBUTTON:
            view.divider = view.pointer[0]
        self._is_stale |= view.paused  # otherwise the next frame will show it

    def _on_key(self, key: str) -> None:
        if key in ("q", ESCAPE):
            self._quit()
        elif key in "mn":
            self._parent.send(("method", 1 if key == "m" else -1))
        elif key == "c":
            self._parent.send(("note", self._snapshot()))
        elif name := SWITCHES.get(key):
            setattr(self._view, name, not getattr(self._view, name))
            if name in ("split", "paused"):  # the others change only what is drawn here
                self._parent.send((name, getattr(self._view, name)))
            self._is_stale = True

    def _snapshot(self) -> str:
        """The method's whole frame, with nothing drawn on it."""
        assert self._shown
        picture = to_bgr(self._shown.planes, self._shown.layout)
        _, png = cv2.imencode(".png", cv2.flip(picture, 1) if self._view.mirror else picture)
        names = (Path(f"vidinterp-{number}.png") for number in itertools.count(1))
        try:
            with (path := next(name for name in names if not name.exists())).open("xb") as file:
                file.write(png.tobytes())
        except OSError as error:
            return f"cannot save a snapshot here: {reason(error)}; start the preview in another folder"
        return f"saved {path}"

    def _quit(self) -> None:
        self._parent.send(("quit", None))
        cv2.destroyAllWindows()
        threading.Event().wait()  # the parent ends this process once the recording is safe


def _is_open() -> bool:
    """On macOS, a window that is only minimised is not visible either."""
    try:
        return cv2.getWindowProperty(TITLE, cv2.WND_PROP_VISIBLE) >= (0 if sys.platform == "darwin" else 1)
    except cv2.error:
        return False


def _fitted(layout: Layout, width: float, height: float) -> tuple[int, int]:
    scale = min(1, width / layout.width, height / layout.height)
    return max(1, round(layout.width * scale)), max(1, round(layout.height * scale))
