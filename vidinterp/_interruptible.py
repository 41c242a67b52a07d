"""Threads and waits that Ctrl-C and a job's cancelling can break off."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable
from typing import Generic, Self, TypeVar

from vidinterp._progress import Monitor, checkpoint, current_monitor, monitored_by

T = TypeVar("T")
POLL = 0.1  # seconds; on Windows, Ctrl-C cannot break into a longer wait
DEVICE_WAIT = 1.0  # for a thread that may be inside a camera's driver


class Task(Generic[T]):
    """Work in a thread of its own. Leaving the `with` block cancels it, and waits until it has cleaned up.

    Python raises KeyboardInterrupt in the main thread alone, wherever that happens to be. Inside a read that FFmpeg
    has asked for, PyAV would swallow it and the input would seem to end. So media is read in tasks.

    It may also come just after a `Future`, `Semaphore` or `Event` has taken its lock, which is then held for ever.
    So the main thread shares only plain attributes, plain locks and `SimpleQueue`s with a task.
    """

    def __init__(
        self,
        name: str,
        work: Callable[[], T],
        monitor: Monitor | None = None,
        *,
        patience: float = math.inf,
        on_done: Callable[[Task[T]], object] = lambda _: None,
    ) -> None:
        """After `patience` seconds, a cancelled task is no longer waited for. `on_done` runs in its thread."""
        self._work, self._patience, self._on_done = work, patience, on_done
        self._monitor = monitor or Monitor(current_monitor())
        self._thread = threading.Thread(target=self._run, name=f"vidinterp-{name}", daemon=True)
        self._has_begun = self.is_done = False
        self._done: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._error: BaseException | None = None

    def _run(self) -> None:
        self._has_begun = True
        try:
            with monitored_by(self._monitor):
                checkpoint()  # if it was cancelled before it began, nobody is waiting for it
                self._result = self._work()
        except BaseException as error:
            self._error = error
        self.is_done = True
        self._on_done(self)
        self._done.put(None)

    def result(self) -> T:
        """Wait for what the work returns, or raise what it raised."""
        self.wait()
        if self._error:
            raise self._error
        return self._result

    def cancel(self) -> None:
        if not self.is_done:
            self._monitor.cancel()

    def wait(self, seconds: float = math.inf) -> bool:
        """Whether it ended within that time."""
        deadline = time.monotonic() + seconds
        # In Python 3.11, a thread whose `join` is interrupted passes for ended while it still runs.
        while not self.is_done and time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                self._done.get(timeout=POLL)
        return self.is_done

    def __enter__(self) -> Self:
        try:
            self._thread.start()
        except BaseException:  # Ctrl-C, perhaps with the thread already under way
            self.cancel()
            if self._has_begun:
                self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()
        if self.wait(self._patience):
            self._thread.join()


def next_from(waiting: queue.SimpleQueue[T]) -> T:
    """As `get`, but it can be interrupted and cancelled."""
    while True:
        checkpoint()
        with contextlib.suppress(queue.Empty):
            return waiting.get(timeout=POLL)


def acquire(semaphore: threading.Semaphore) -> None:
    """As `acquire`, but it can be interrupted and cancelled."""
    while not semaphore.acquire(timeout=POLL):
        checkpoint()


def interruptibly(work: Callable[[], T]) -> T:
    """Do `work` in a task, unless this is one."""
    if current_monitor():
        return work()
    with Task("work", work) as task:
        return task.result()


def within(seconds: float, work: Callable[[], T], too_late: Exception) -> T:
    """For opening a camera or a stream, where FFmpeg may wait in a call that nothing can break off."""
    with Task("opening", work, patience=DEVICE_WAIT) as task:
        if not task.wait(seconds):
            raise too_late
        return task.result()
