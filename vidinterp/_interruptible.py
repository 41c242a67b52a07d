"""Threads and waits that Ctrl-C and a job's cancelling can break off."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, Self, TypeVar

from vidinterp._progress import Monitor, checkpoint, current_monitor, monitored_by

T = TypeVar("T")
POLL = 0.1  # seconds; on Windows, Ctrl-C cannot break into a longer wait
DEVICE_WAIT = 1.0  # for a thread that may be inside a camera's driver


class Task(Generic[T]):
    """Work in a thread of its own. Leaving the `with` block cancels it, and waits until it has cleaned up.

    Python raises KeyboardInterrupt in the main thread alone, wherever that happens to be. Inside a read that FFmpeg
    has asked for, PyAV would swallow it and the input would seem to end. So media is read in tasks.
    """

    def __init__(
        self, name: str, work: Callable[[], T], monitor: Monitor | None = None, *, patience: float = math.inf
    ) -> None:
        """After `patience` seconds, a cancelled task is no longer waited for."""
        self._work, self._patience = work, patience
        self._monitor = monitor or Monitor(current_monitor())
        self._thread = threading.Thread(target=self._run, name=f"vidinterp-{name}", daemon=True)
        self.outcome: Future[T] = Future()

    def _run(self) -> None:
        try:
            with monitored_by(self._monitor):
                result = self._work()
        except BaseException as error:
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(result)

    def cancel(self) -> None:
        if not self.outcome.done():
            self._monitor.cancel()

    def wait(self, seconds: float = math.inf) -> bool:
        """Whether it ended within that time."""
        deadline = time.monotonic() + seconds
        while self._thread.is_alive() and time.monotonic() < deadline:
            self._thread.join(POLL)
        return not self._thread.is_alive()

    def __enter__(self) -> Self:
        try:
            self._thread.start()
        except BaseException:  # Ctrl-C, perhaps with the thread already under way
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()
        self.wait(self._patience)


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
        task.wait()
    return task.outcome.result()


def within(seconds: float, work: Callable[[], T], too_late: Exception) -> T:
    """For opening a camera or a stream, where FFmpeg may wait in a call that nothing can break off."""
    with Task("opening", work, patience=DEVICE_WAIT) as task:
        if not task.wait(seconds):
            raise too_late
    return task.outcome.result()
