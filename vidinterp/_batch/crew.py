"""The workers or the cluster that many jobs share, and running those jobs on them."""

from __future__ import annotations

import contextlib
import queue
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple, TypeVar

from vidinterp._cluster.encoders import encoders_for
from vidinterp._interruptible import Task, next_from
from vidinterp._job.conversion import VideoConversion
from vidinterp._job.events import Tracker
from vidinterp._options import Options
from vidinterp._progress import checkpoint
from vidinterp._segments.resumable import Encoders
from vidinterp._workers.pool import Workers, default_workers

FILES_AT_ONCE = 4  # on a cluster, so that it is not idle while one file is scanned or joined

T = TypeVar("T")
Result = TypeVar("Result")


class Crew(NamedTuple):
    workers: Workers | None  # None with a cluster
    encoders: Encoders


@contextlib.contextmanager
def crew_for(options: Options, noted: Callable[[str], None]) -> Iterator[Crew]:
    count = options.workers or default_workers(options.method, encodes=True)
    with (
        contextlib.nullcontext() if options.cluster else Workers(count) as workers,
        encoders_for(options, workers, noted) as encoders,
    ):
        yield Crew(workers, encoders)


class SharingConversion(VideoConversion):
    """With a crew it starts no workers of its own. Its output's folder is made only when it runs."""

    def __init__(self, path: Path, output: Path | None, options: Options, crew: Crew | None) -> None:
        super().__init__(path, output, options)
        self._crew = crew

    def check_plan(self, plan: object) -> None:
        """There may be no folder to check yet."""

    def workers(self) -> AbstractContextManager[Workers | None]:
        if not self._crew:
            return super().workers()
        if self._crew.workers:
            self._crew.workers.revive()
        return contextlib.nullcontext(self._crew.workers)

    def encoders(self, workers: Workers | None, tracker: Tracker) -> AbstractContextManager[Encoders]:
        return contextlib.nullcontext(self._crew.encoders) if self._crew else super().encoders(workers, tracker)


def each_of(items: Sequence[T], convert: Callable[[T], Result], *, on_cluster: bool) -> list[Result]:
    """In their order, although a cluster takes several at once."""
    if not on_cluster:
        return [convert(item) for item in items]
    waiting = iter(enumerate(items))
    results: dict[int, Result] = {}
    ended: queue.SimpleQueue[Task[None]] = queue.SimpleQueue()

    def work() -> None:
        for index, item in waiting:
            checkpoint()
            results[index] = convert(item)

    with contextlib.ExitStack() as stack:
        tasks = [stack.enter_context(Task("batch", work, on_done=ended.put)) for _ in range(FILES_AT_ONCE)]
        for task in tasks:
            stack.callback(task.cancel)  # all of them, before any is waited for
        for _ in tasks:
            next_from(ended).result()
    return [results[index] for index in sorted(results)]
