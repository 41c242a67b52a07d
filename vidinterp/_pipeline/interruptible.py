"""FFmpeg retries a read that a signal breaks, so Ctrl-C could not reach a thread waiting inside it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def interruptibly(work: Callable[[], T]) -> T:
    """Run `work` in a thread that is abandoned if the caller is interrupted."""
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=attempt, name="vidinterp-probe", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)  # on Windows an endless wait cannot be interrupted either
    return outcome.result()
