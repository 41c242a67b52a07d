"""FFmpeg retries a read that a signal breaks, so Ctrl-C could not reach a thread waiting inside it."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
POLL = 0.2


def next_from(waiting: queue.SimpleQueue[T]) -> T:
    """As `get`, which on Windows Ctrl-C cannot break into."""
    while True:
        with contextlib.suppress(queue.Empty):
            return waiting.get(timeout=POLL)


def interruptibly(work: Callable[[], T], limit: float = math.inf, too_late: Exception | None = None) -> T:
    """Run `work` in a thread that is abandoned if the caller is interrupted, or after `limit` seconds."""
    deadline = time.monotonic() + limit
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=attempt, name="vidinterp-probe", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL)  # on Windows an endless wait cannot be interrupted either
        if too_late and thread.is_alive() and time.monotonic() > deadline:
            raise too_late
    return outcome.result()
