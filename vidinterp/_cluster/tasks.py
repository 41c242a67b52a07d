"""What runs on a cluster's workers. Only plans, marks and counts cross the network."""

from __future__ import annotations

import contextlib
import queue
from collections.abc import Iterator
from itertools import takewhile

from vidinterp._cluster.marks import InexactSeek, Mark, pictures_at, scan
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import progressive, read_frames
from vidinterp._media.writing.destination import writing
from vidinterp._pipeline.flow import Stages
from vidinterp._planning.plan import Plan
from vidinterp._segments.encoding import encode_segments
from vidinterp._segments.state import Segments
from vidinterp._workers.pool import Workers

_idle: queue.SimpleQueue[Workers] = queue.SimpleQueue()  # kept between tasks, as starting one takes a second


def scan_file(plan: Plan, segments: Segments, log: ReadLog) -> tuple[list[Mark], ReadLog]:
    end = plan.reading.end
    given = indexed(plan.input, None if end is None else plan.reading.origin + end)
    return list(scan(given, plan.reading, segments.length, log)), log


def encode_one(plan: Plan, segments: Segments, mark: Mark) -> tuple[int, Stages, bool]:
    """Returns the frames, the busy times, and whether seeking served."""
    start, stages = mark.number * segments.length, Stages()

    def encode(frames: Iterator[Picture], workers: Workers) -> int:
        own = takewhile(lambda picture: picture.time < start + segments.length, frames)
        return encode_segments(own, plan, segments, workers, stages)

    def from_the_start() -> Iterator[Picture]:
        with Source.open(plan.input) as source:
            yield from read_frames(source, plan.reading, start=start)

    with writing(segments.folder):
        with contextlib.suppress(InexactSeek), _workers() as workers:
            pictures = pictures_at(plan.input, plan.reading, mark)
            return encode(progressive(pictures, plan.reading, start), workers), stages, True
        with _workers() as workers:
            return encode(from_the_start(), workers), stages, False


@contextlib.contextmanager
def _workers() -> Iterator[Workers]:
    try:
        workers = _idle.get_nowait()
    except queue.Empty:
        workers = Workers(1)
    try:
        yield workers
    except BaseException:
        workers.close()
        raise
    _idle.put(workers)


def release_idle() -> None:
    with contextlib.suppress(queue.Empty):
        while True:
            _idle.get_nowait().close()
