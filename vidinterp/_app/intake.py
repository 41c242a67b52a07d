"""From chosen paths to videos with recordings, in the background: find them, read their headers, then search each."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from vidinterp._app.board import Board
from vidinterp._app.helpers import Helpers
from vidinterp._app.model import Video
from vidinterp._app.shelf import Shelf
from vidinterp._app.tasks import reading
from vidinterp._errors import VidinterpError
from vidinterp._job.results import Progress
from vidinterp._library.search import other_sources


class Intake:
    def __init__(self, shelf: Shelf, board: Board) -> None:
        self._shelf, self._board = shelf, board
        self._finder, self._searcher = Helpers(), Helpers(in_background=True)
        self._finding = 0
        self._has_work = [asyncio.Event(), asyncio.Event()]

    async def run(self) -> None:
        self._finder.start_one(reading.__name__)
        try:
            await asyncio.gather(
                self._work_through(self._has_work[0], lambda video: not video.contents, self._outline),
                self._work_through(self._has_work[1], lambda video: bool(video.contents), self._search),
            )
        finally:
            self._finder.close()
            self._searcher.close()

    def wake(self) -> None:
        for event in self._has_work:
            event.set()

    async def add(self, paths: list[Path]) -> None:
        self._finding += 1
        self._board.post("finding", True)
        try:
            self._shelf.add(*await self._finder.call(reading.find, paths, self._shelf.destination.folder))
        finally:
            self._finding -= 1
            self._board.post("finding", self._finding > 0)
        self.wake()

    async def _work_through(
        self, has_work: asyncio.Event, is_due: Callable[[Video], bool], step: Callable[[Video], Awaitable[None]]
    ) -> None:
        while True:
            has_work.clear()
            unread = (each for each in self._shelf.videos if not (each.is_searched or each.problem))
            if not (video := next(filter(is_due, unread), None)):
                await has_work.wait()
                continue
            try:
                await step(video)
            except VidinterpError as error:
                self._shelf.update(video.id, problem=str(error))

    async def _outline(self, video: Video) -> None:
        self._shelf.update(video.id, contents=await self._finder.call(reading.outline_of, video.source))
        self.wake()

    async def _search(self, video: Video) -> None:
        key = f"search/{video.id}"

        async def show(progress: Progress) -> None:
            self._board.post(key, {"share": progress.share, "seconds_left": progress.seconds_left})
            if not self._shelf.holds(video.id):
                searching.cancel()

        self._board.post(key, {"share": None, "seconds_left": None})
        searching = asyncio.create_task(self._searcher.follow(show, reading.search_through, video.source))
        try:
            await asyncio.wait([searching])
            if not searching.cancelled():
                self._shelf.put_searched(video.id, contents := searching.result())
                if others := other_sources(contents):
                    self._shelf.add(others, [])
                    self.wake()
        finally:
            searching.cancel()
            self._board.post(key, None)
