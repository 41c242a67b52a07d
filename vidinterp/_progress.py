"""Let long work say how far it is, and be cancelled, without an extra argument through every call.

    with phase("indexing") as indexing:
        for packet in packets:
            indexing.reached(packet.pos, file_size)  # raises Cancelled once the job is cancelled

A loop with nothing to report calls `checkpoint()`. Both are cheap enough for every packet, and outside a job
neither has any effect.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Literal

from vidinterp._errors import Cancelled

PhaseName = Literal[
    "planning",
    "indexing",
    "analysing",
    "connecting",
    "hashing",
    "checking",
    "compiling",
    "converting",
    "joining",
    "finishing",
]


class Phase:
    """One stretch of work. The thread that does it writes here, and any other may read."""

    def __init__(self, name: PhaseName) -> None:
        self.name: PhaseName = name
        self.began = time.monotonic()
        self.share: float | None = None

    def reached(self, done: float | None, total: float | None) -> None:
        """`done` of `total`, in any unit. If either is unknown, the share stays as it was."""
        checkpoint()
        if done is not None and total:
            self.share = min(max(done / total, 0.0), 1.0)


class Monitor:
    """Whether some work has been cancelled, and which phases it is in. Cancelling its parent cancels it too."""

    def __init__(self, parent: Monitor | None = None, on_phase: Callable[[], object] | None = None) -> None:
        """`on_phase` is called as each phase begins. Without it, the phases count as the parent's."""
        self._parent = parent
        self._cancelled = False
        self._on_cancel: list[Callable[[], object]] = []
        self.phases: list[Phase] = []  # the innermost is last
        self.on_phase: Callable[[], object] = on_phase or (lambda: None)
        if parent and not on_phase:
            self.phases, self.on_phase = parent.phases, parent.on_phase

    @property
    def cancelled(self) -> bool:
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    def cancel(self) -> None:
        self._cancelled = True
        for unblock in list(self._on_cancel):
            unblock()

    @contextlib.contextmanager
    def on_cancel(self, unblock: Callable[[], object]) -> Iterator[None]:
        self._on_cancel.append(unblock)
        try:
            with self._parent.on_cancel(unblock) if self._parent else contextlib.nullcontext():
                yield
        finally:
            self._on_cancel.remove(unblock)


_monitor: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def current_monitor() -> Monitor | None:
    return _monitor.get()


@contextlib.contextmanager
def monitored_by(monitor: Monitor) -> Iterator[None]:
    """For this thread alone."""
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def is_cancelled() -> bool:
    """For code that FFmpeg calls, which must not raise: PyAV would print a traceback each time FFmpeg tried again."""
    monitor = _monitor.get()
    return monitor is not None and monitor.cancelled


def checkpoint() -> None:
    """Raise `Cancelled` if the work of this thread has been cancelled."""
    if is_cancelled():
        raise Cancelled


@contextlib.contextmanager
def on_cancel(unblock: Callable[[], object]) -> Iterator[None]:
    """For a wait that cannot call `checkpoint`: within this, the thread that cancels also calls `unblock`."""
    with (_monitor.get() or Monitor()).on_cancel(unblock):
        checkpoint()
        yield


@contextlib.contextmanager
def phase(name: PhaseName) -> Iterator[Phase]:
    """Phases may nest. Users are shown the one that began last."""
    checkpoint()
    monitor, begun = _monitor.get() or Monitor(), Phase(name)
    monitor.phases.append(begun)
    try:
        monitor.on_phase()
        checkpoint()
        yield begun
    finally:
        monitor.phases.remove(begun)
