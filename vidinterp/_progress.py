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
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal

from vidinterp._errors import Cancelled

PhaseName = Literal[
    "planning", "indexing", "analysing", "connecting", "hashing", "checking", "compiling", "converting", "joining"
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

    def __init__(self, parent: Monitor | None = None) -> None:
        self._parent = parent
        self._cancelled = False
        self.phases: list[Phase] = parent.phases if parent else []  # the innermost is last

    @property
    def cancelled(self) -> bool:
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    def cancel(self) -> None:
        """It takes no lock, so a signal handler may call it."""
        self._cancelled = True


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
def phase(name: PhaseName) -> Iterator[Phase]:
    """Phases may nest. Users are shown the one that began last."""
    checkpoint()
    monitor, begun = _monitor.get() or Monitor(), Phase(name)
    monitor.phases.append(begun)
    try:
        yield begun
    finally:
        monitor.phases.remove(begun)
