"""Work through the queue, with each job in a process of its own."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Iterable
from pathlib import Path

from vidinterp._app.board import Board
from vidinterp._app.helpers import Helpers
from vidinterp._app.model import QueuedJob
from vidinterp._app.queue import Queue
from vidinterp._app.tasks import converting
from vidinterp._errors import VidinterpError
from vidinterp._job.results import Progress

SETTLING = 0.01  # the share of a run before which its own rate says less than the estimate
TELLING = 60.0  # seconds; a shorter estimate is mostly the start-up

_log = logging.getLogger(__name__)


class Runner:
    def __init__(self, queue: Queue, board: Board) -> None:
        self._queue, self._board = queue, board
        self._working = asyncio.Lock()
        self._current: QueuedJob | None = None

    async def run(self) -> None:
        queue = self._queue
        while True:
            queue.changed.clear()
            job = next((each for each in queue.jobs if each.state == "waiting"), None)
            if job and not queue.is_paused:
                async with self._working:
                    self._current = job
                    await self._carry_out(job)
                    self._current = None
            else:
                await queue.changed.wait()

    async def discard_work_of(self, removed: Iterable[QueuedJob]) -> None:
        """Delete the segments of jobs that have left the queue unfinished, unless another goes on from them."""
        outputs = {each.output for each in removed if each.state != "done"}
        if self._current and self._current.output in outputs and not self._is_wanted(self._current):
            async with self._working:  # it was cancelled a moment ago, and is still stopping
                pass
        await asyncio.to_thread(converting.discard_work, outputs - {each.output for each in self._queue.jobs})

    def _is_wanted(self, job: QueuedJob) -> bool:
        return any(each.id == job.id and each.state == "running" for each in self._queue.jobs)

    async def _carry_out(self, job: QueuedJob) -> None:
        queue, process = self._queue, Helpers(in_background=True)

        async def show(progress: Progress | Path) -> None:
            if not self._is_wanted(job):
                return
            if isinstance(progress, Path):
                queue.update(job.id, output=progress)
                return
            for note in progress.notes:
                _log.warning("%s: %s", job.order.entry.recording.name, note)
            share, left = queue.job(job.id).share, None
            if progress.phase == "converting" and progress.share:
                share, left = progress.share, progress.seconds_left if progress.share > SETTLING else None
            if left and job.estimate * (1 - share) > TELLING:  # the estimates of those that wait are corrected by this
                self._board.post("pace", round(left / (job.estimate * (1 - share)), 1) or 0.1)
            queue.show_progress(job.id, share, progress.phase, left)

        queue.update(job.id, state="running")
        work = asyncio.create_task(process.follow(show, converting.convert, job.order, job.output))
        work.add_done_callback(lambda _: queue.changed.set())
        try:
            while not work.done() and not queue.is_paused and self._is_wanted(job):
                queue.changed.clear()
                await queue.changed.wait()
        finally:
            work.cancel()
            await asyncio.wait([work])
            process.close()
            self._record(job, work)

    def _record(self, job: QueuedJob, work: asyncio.Task[converting.Result]) -> None:
        if not self._is_wanted(job):
            return
        if work.cancelled():
            self._queue.update(job.id, state="waiting")
            return
        try:
            output, size, notes = work.result()
        except (VidinterpError, OSError) as error:
            self._queue.update(job.id, state="failed", problem=str(error))
        else:
            self._queue.update(job.id, state="done", share=1, output=output, size=size, notes=notes)
