"""The app's parts, and the work that it does in the background."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Coroutine
from pathlib import Path
from typing import Any

from vidinterp._app.board import Board
from vidinterp._app.helpers import Helpers
from vidinterp._app.intake import Intake
from vidinterp._app.queue import Queue
from vidinterp._app.runner import Runner
from vidinterp._app.shelf import Shelf
from vidinterp._app.store import Store
from vidinterp._app.tasks import compiling, forecasting, viewing
from vidinterp._app.wording import plainly
from vidinterp._errors import VidinterpError

PLAYERS = 4  # a frame or a stream each, for several tabs
HEAD_START = 1.5  # seconds for the page and its first thumbnails, before compiling takes the processor


class App:
    def __init__(self, store: Store) -> None:
        self.board = board = Board()
        self.shelf, self.queue = Shelf(store, board), Queue(store, board)
        self.intake, self.runner = Intake(self.shelf, board), Runner(self.queue, board)
        self.thumbnailer, self.players, self.previewer = Helpers(), Helpers(PLAYERS), Helpers()
        self._forecaster, self._enqueueing = Helpers(), asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()
        self.is_quitting = False

    def start(self, paths: list[Path]) -> None:
        for work in (self.intake.run(), self.runner.run(), self._compile()):
            self._in_background(work)
        self.add_later(paths)
        self.thumbnailer.start_one(viewing.__name__)

    async def stop(self) -> None:
        """The job under way keeps its segments, and waits for the next start."""
        self.is_quitting = True
        self.board.post("quitting", True)
        for helpers in (self.thumbnailer, self.players, self.previewer, self._forecaster):
            helpers.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def add_later(self, paths: list[Path]) -> None:
        if paths:
            self._in_background(self.intake.add(paths))

    async def forecast(self, *, again: bool) -> forecasting.Forecast:
        """What adding every kept recording to the queue would do."""
        shelf = self.shelf
        return await self._forecaster.call(
            forecasting.forecast, shelf.orders(), shelf.destination, self.queue.jobs, again=again
        )

    async def enqueue(self, *, again: bool) -> None:
        async with self._enqueueing:  # two tabs, or two clicks, must not add it all twice
            forecast = await self.forecast(again=again)
            if forecast.problem:
                raise VidinterpError(forecast.problem)
            is_idle = not any(each.state in ("waiting", "running") for each in self.queue.jobs)
            replaced = self.queue.add((each.order, each.output, each.seconds) for each in forecast.planned)
            if is_idle:
                self.queue.pause(False)
        await self.runner.discard_work_of(replaced)

    async def _compile(self) -> None:
        async def show(share: float) -> None:
            self.board.post("compiling", {"share": round(share, 2)})

        await asyncio.sleep(HEAD_START)
        try:
            await self.previewer.follow(show, compiling.warm_up)
        finally:
            self.board.post("compiling", None)

    def _in_background(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._on_end)

    def _on_end(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()) and not self.is_quitting:
            logging.getLogger(__name__).error("background work has stopped", exc_info=error)
            self.board.post("trouble", f"{plainly(str(error))} Then start vidinterp again.")
