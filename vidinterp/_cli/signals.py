"""Ctrl-C, SIGTERM and a closed terminal all interrupt a command in the same way."""

from __future__ import annotations

import contextlib
import signal
import time
from collections.abc import Callable, Iterator
from typing import Any

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
CLEAN_UP_SECONDS = 5.0


def interrupt_on_signals() -> None:
    _handle(_interrupt)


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
