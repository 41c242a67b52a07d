"""Ctrl-C, SIGTERM and a closed terminal all interrupt a command in the same way."""

from __future__ import annotations

import _thread
import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
CLEAN_UP_SECONDS = 5.0
RETRY_SECONDS = 0.1


def interrupt_on_signals() -> None:
    _handle(_interrupt)
    sys.unraisablehook = _interrupt_again


def _interrupt_again(swallowed: sys.UnraisableHookArgs) -> None:
    """Python drops an exception that is raised in a finaliser, and the run would go on."""
    if swallowed.exc_type is KeyboardInterrupt:
        _handle(_interrupt)
        threading.Timer(RETRY_SECONDS, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(swallowed)


@contextlib.contextmanager
def stopping_gently(stop: Callable[[], bool]) -> Iterator[None]:
    """A signal first asks `stop`. If that agrees, the interruption waits for the end of the block."""
    heard = []

    def ask(*_: object) -> None:
        heard.append(True)
        if not stop():
            _interrupt()

    _handle(ask)
    yield
    if heard:
        _interrupt()
    _handle(_interrupt)


def _interrupt(*_: object) -> None:
    deadline = time.monotonic() + CLEAN_UP_SECONDS

    def again(number: int, _: object) -> None:
        """A second Ctrl-C must not break off the clean-up, unless that hangs, as on a network share that is down."""
        if time.monotonic() > deadline:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    _handle(again)
    raise KeyboardInterrupt


def _handle(handler: Callable[..., Any]) -> None:
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN or number == signal.SIGINT:  # respect nohup
            signal.signal(number, handler)
