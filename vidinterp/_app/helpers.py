"""Run tasks in helper processes, so that a slow or damaged file can neither stall the server nor crash it.

A task tells its caller something, and waits to hear whether to go on. So it can be cancelled, it is never ahead of a
slow reader, and it ends when the server does.
"""

from __future__ import annotations

import asyncio
import concurrent.futures
import contextlib
import importlib
import threading
from collections.abc import Awaitable, Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from vidinterp._errors import Cancelled, VidinterpError
from vidinterp._workers.child import ChannelClosed, Child

P = ParamSpec("P")
T = TypeVar("T")
Tell = Callable[[Any], None]  # raises Cancelled if the caller has gone
Listener = Callable[[Any], Awaitable[object]]
NEWS, RESULT, FAILURE = "news", "result", "failure"
POLL = 0.1
PATIENCE = 5.0  # seconds that a cancelled task has to end, before its process is killed


async def _ignore(_: object) -> None:
    pass


def _import(_: Tell, module: str) -> None:
    importlib.import_module(module)


class Helpers:
    """Up to `count` processes, started as they are needed. Tasks beyond that wait their turn."""

    def __init__(self, count: int = 1, *, in_background: bool = False) -> None:
        """Those `in_background` yield the processor to the others."""
        self._threads = concurrent.futures.ThreadPoolExecutor(count, "vidinterp-helper")
        self._in_background = in_background
        self._idle: list[Child] = []
        self._started: set[Child] = set()
        self._is_closed = False

    def start_one(self, module: str) -> None:
        """Have it import a module of tasks now, so that the first of them does not wait for that."""
        self._threads.submit(self._converse, _Conversation(_ignore, (_import, (module,), {})))

    async def call(self, task: Callable[Concatenate[Tell, P], T], *arguments: P.args, **keywords: P.kwargs) -> T:
        return await self.follow(_ignore, task, *arguments, **keywords)

    async def follow(
        self, listener: Listener, task: Callable[Concatenate[Tell, P], T], *arguments: P.args, **keywords: P.kwargs
    ) -> T:
        """`listener` gets what the task tells. If this is cancelled, the task has ended when that is raised."""
        if self._is_closed:
            raise Cancelled
        conversation = _Conversation(listener, (task, arguments, keywords))
        started = self._threads.submit(self._converse, conversation)
        outcome = asyncio.wrap_future(started)
        try:
            result: T = await asyncio.shield(outcome)
        except asyncio.CancelledError:
            outcome.add_done_callback(lambda done: done.cancelled() or done.exception())  # nobody will ask for it
            conversation.is_cancelled.set()
            if not started.cancel():
                await asyncio.wait([outcome], timeout=PATIENCE)
                if not outcome.done() and conversation.child:
                    conversation.child.kill()
            raise
        return result

    def close(self) -> None:
        self._is_closed = True
        self._threads.shutdown(wait=False)
        for child in list(self._started):
            child.kill()
        for child in self._idle:
            child.close()

    def _converse(self, conversation: _Conversation) -> Any:
        if self._is_closed:
            raise Cancelled
        child = self._take()
        try:
            kind, value = conversation.hold_with(child)
        except BaseException as error:
            ending = child.describe_exit() if isinstance(error, ChannelClosed) else None
            self._started.discard(child)
            child.close()
            if ending:
                raise VidinterpError(f"the process that did this {ending}; try again") from None
            raise
        self._idle.append(child)
        if kind == FAILURE:
            raise value
        return value

    def _take(self) -> Child:
        with contextlib.suppress(IndexError):
            while (child := self._idle.pop()).has_ended():
                child.close()
            return child
        self._started.add(child := Child("vidinterp._app.helper_process", int(self._in_background), ()))
        return child


class _Conversation:
    """One task, from the side of the server. It is made in the event loop, and held in a thread."""

    def __init__(self, listener: Listener, request: object) -> None:
        self._listener, self._request, self._loop = listener, request, asyncio.get_running_loop()
        self.is_cancelled = threading.Event()
        self.child: Child | None = None

    def hold_with(self, child: Child) -> tuple[str, Any]:
        self.child = child
        if self.is_cancelled.is_set():
            return FAILURE, Cancelled()
        child.send(self._request)
        while True:
            kind, value = child.receive()
            if kind != NEWS:
                return kind, value
            child.send(self._is_heard(value))

    def _is_heard(self, news: object) -> bool:
        async def hear() -> None:
            if not self.is_cancelled.is_set():
                await self._listener(news)

        hearing = asyncio.run_coroutine_threadsafe(hear(), self._loop)
        while not self.is_cancelled.is_set():
            with contextlib.suppress(TimeoutError):
                hearing.result(POLL)
                return True
        hearing.cancel()
        return False
