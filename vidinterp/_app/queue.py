"""The list of jobs: their order and their states. `runner.py` works through it."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from vidinterp._app.board import Board
from vidinterp._app.model import GoneError, Order, QueuedJob
from vidinterp._app.store import Store
from vidinterp._app.views import job_view
from vidinterp._errors import OptionError


class Queue:
    def __init__(self, store: Store, board: Board) -> None:
        self._store, self._board = store, board
        self.changed = asyncio.Event()
        self.is_paused: bool = store.setting("paused", False)
        self._order: list[int] = store.setting("queue", [])
        # One that was running when the app ended goes on from its last segment.
        jobs = [replace(each, state="waiting") if each.state == "running" else each for each in store.jobs()]
        self._jobs = {each.id: each for each in jobs}
        self._show(jobs)

    @property
    def jobs(self) -> list[QueuedJob]:
        return [self._jobs[each] for each in self._order]

    def job(self, number: int) -> QueuedJob:
        if number not in self._jobs:
            raise GoneError("that is no longer in the queue; look again")
        return self._jobs[number]

    def add(self, planned: Iterable[tuple[Order, Path, float]]) -> list[QueuedJob]:
        """Each has its output and estimate. They replace unfinished jobs of the same recordings, which are returned."""
        numbers = count(self._store.setting("next_job", 1))
        new = [QueuedJob(id=next(numbers), order=each, output=path, estimate=cost) for each, path, cost in planned]
        keys = {each.order.entry.id for each in new}
        old = [each for each in self.jobs if each.order.entry.id in keys and each.state not in ("running", "done")]
        with self._store.writing():
            self._store.put_setting("next_job", next(numbers))
        self._save(new, removed=old, order=[*self._order, *(each.id for each in new)])
        return old

    def update(self, number: int, **changes: Any) -> None:
        self._save([replace(self.job(number), **changes)])

    def show_progress(self, number: int, share: float, phase: str, seconds_left: float | None) -> None:
        """Progress is stored only with the job's next change. What counts is in its segments."""
        job = self._jobs[number] = replace(self.job(number), share=share)
        self._board.post(f"job/{number}", job_view(job, phase, seconds_left))

    def pause(self, is_paused: bool) -> None:
        with self._store.writing():
            self._store.put_setting("paused", is_paused)
        self.is_paused = is_paused
        self._show([])

    def cancel(self, number: int) -> None:
        if self.job(number).state in ("waiting", "running"):
            self.update(number, state="cancelled")

    def retry(self, number: int) -> None:
        if (job := self.job(number)).state in ("failed", "cancelled"):
            last = [*(each for each in self._order if each != number), number]
            self._save([replace(job, state="waiting", problem="")], order=last)

    def move(self, number: int, to: str) -> None:
        """Among those that wait: "first", "up" or "down"."""
        waiting = [each.id for each in self.jobs if each.state == "waiting"]
        if number not in waiting:
            return
        place = waiting.index(number)
        places = {"first": 0, "up": max(0, place - 1), "down": place + 1}
        if to not in places:
            raise OptionError(f"a job cannot be moved {to!r}; reload the page")
        waiting.insert(places[to], waiting.pop(place))
        moved = iter(waiting)
        self._save([], order=[next(moved) if each.state == "waiting" else each.id for each in self.jobs])

    def remove(self, jobs: Sequence[QueuedJob]) -> None:
        if any(each.state == "running" for each in jobs):
            raise OptionError("that one is being restored; cancel it first")
        self._save([], removed=jobs)

    def _save(self, jobs: list[QueuedJob], removed: Sequence[QueuedJob] = (), order: list[int] | None = None) -> None:
        gone = {each.id for each in removed}
        order = [each for each in order or self._order if each not in gone]
        with self._store.writing():
            self._store.put_jobs(jobs)
            self._store.delete_jobs(gone)
            self._store.put_setting("queue", order)
        self._order = order
        self._jobs |= {each.id: each for each in jobs}
        for number in gone:
            del self._jobs[number]
            self._board.post(f"job/{number}", None)
        self._show(jobs)

    def _show(self, jobs: Iterable[QueuedJob]) -> None:
        for job in jobs:
            self._board.post(f"job/{job.id}", job_view(job))
        self._board.post("queue", {"order": self._order, "paused": self.is_paused})
        self.changed.set()
