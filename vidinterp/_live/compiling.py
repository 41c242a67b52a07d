"""Compile the methods that a preview may switch to, in other processes, while the picture goes on."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable
from typing import Self

from vidinterp._errors import VidinterpError
from vidinterp._interruptible import Task
from vidinterp._methods.method import Method
from vidinterp._planning.repair_plan import Faults
from vidinterp._progress import checkpoint
from vidinterp._workers.child import lower_priority
from vidinterp._workers.pool import Workers

EVERY_FAULT = Faults(is_tape=True, chroma_offset=(1.5, 1.5), equaliser=(-0.25, 1.5, -0.25))


def warm_up(workers: Workers, method: Method, depth: int) -> None:
    """With the kernels for tape too, since a live source may turn out to be one."""
    workers.warm_up(method, depth)
    if method.mends_tape:
        workers.warm_up(EVERY_FAULT.mended_by(method), depth)


class Compiler:
    """What it compiles reaches the preview's own workers through the cache on disk."""

    def __init__(self, ready: Iterable[Method], depth: int) -> None:
        self._ready, self._depth = {method.name for method in ready}, depth
        self._tasks = contextlib.ExitStack()
        self._asked_for: Task[None] | None = None

    def when_idle(self, methods: Iterable[Method]) -> None:
        self._start(list(methods), is_urgent=False)

    def is_ready(self, method: Method) -> bool:
        """If it is not, it is compiled next, and at full speed."""
        if method.name not in self._ready and (not self._asked_for or self._asked_for.is_done):
            self._asked_for = self._start([method], is_urgent=True)
        return method.name in self._ready

    def _start(self, methods: list[Method], *, is_urgent: bool) -> Task[None]:
        return self._tasks.enter_context(Task("compile", functools.partial(self._compile, methods, is_urgent)))

    def _compile(self, methods: list[Method], is_urgent: bool) -> None:
        try:
            with Workers(1) as helper, helper.killed_on_failure():
                if not is_urgent:
                    helper.call(lower_priority)
                for method in methods:
                    if method.name not in self._ready:
                        warm_up(helper, method, self._depth)
                        self._ready.add(method.name)
        except VidinterpError:  # the preview's own workers will compile it, or say what is wrong
            checkpoint()
            self._ready.update(method.name for method in methods if is_urgent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._tasks.close()
