"""Run each stage of reading in a thread of its own, since one thread cannot feed many workers."""

from __future__ import annotations

import contextlib
import queue
import threading
from collections.abc import Iterable, Iterator
from typing import Self

from vidinterp._interruptible import Task, acquire, next_from
from vidinterp._media.picture import Picture

AHEAD = 8  # pictures that a stage may run ahead; the cadence is decided in batches, which this evens out
FEWEST_WORKERS = 3  # one thread keeps up with fewer, and handing over costs a little


class Relays:
    """Calling it with a stage's pictures gives the same pictures, made by another thread.

    Leaving the `with` block ends every such thread, so do that before closing the source.
    """

    def __init__(self, workers: int) -> None:
        self._is_worthwhile = workers >= FEWEST_WORKERS
        self._tasks = contextlib.ExitStack()

    def __call__(self, stage: str, pictures: Iterable[Picture]) -> Iterable[Picture]:
        if not self._is_worthwhile:
            return pictures
        ready: queue.SimpleQueue[Picture | None] = queue.SimpleQueue()
        room = threading.Semaphore(AHEAD)

        def make() -> None:
            try:
                for picture in pictures:
                    acquire(room)
                    ready.put(picture)
            finally:
                ready.put(None)

        def take() -> Iterator[Picture]:
            while (picture := next_from(ready)) is not None:
                room.release()
                yield picture
            task.result()

        task = self._tasks.enter_context(Task(stage, make))
        return take()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._tasks.close()
