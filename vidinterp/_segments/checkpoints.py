"""Let a resumed run seek to its first missing segment, and prove that it reads there what one pass would.

How a picture's fields are undone depends on the pictures before it, but not for long. So as reading enters a segment
it leaves a checkpoint beside it, `000012.checkpoint`. A resumed run begins a little earlier. If it arrives with the
same frames as were noted it goes on, and otherwise it begins further back, at worst at the start.

A checkpoint is JSON: `version`; the `time` of the segment's first frame; a `digest` of that frame and the labels of
those before it; and the `log` of what reading had found until then. Any that is missing or unreadable only costs time.
"""

from __future__ import annotations

import contextlib
import json
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture, checksum_of
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading, read_frames
from vidinterp._media.ticks import SECOND
from vidinterp._pipeline.relays import Relays
from vidinterp._progress import is_cancelled, phase
from vidinterp._segments.state import Segments

VERSION = 1
FIRST_LEAD, LEAD_GROWTH = 30 * SECOND, 3  # how far back the first attempt begins, and each later one
COMPARED = 10 * SECOND  # of frames before a checkpoint


class _Checkpoint(NamedTuple):
    time: int
    digest: int
    log: dict[str, Any]


class _Recent:
    """The labels of the latest frames."""

    def __init__(self) -> None:
        self._labels: deque[tuple[int, int, int | None, str]] = deque()

    def add(self, frame: Picture) -> None:
        self._labels.append((frame.time, frame.duration, frame.true_row, frame.cadence))
        while self._labels[0][0] < frame.time - COMPARED:
            self._labels.popleft()

    def digest(self, latest: Picture) -> int:
        return zlib.crc32(json.dumps(list(self._labels)).encode(), checksum_of(latest.frame))


def missing_frames(
    source: Source, reading: Reading, log: ReadLog, segments: Segments, done: set[int], workers: int
) -> Iterator[Picture]:
    """The frames of every segment that is not `done`. `log` ends as if the file had been read from its start."""
    first_missing = min(set(range(len(done) + 1)) - done)
    last_number = first_missing - 1
    with contextlib.closing(_frames_for(first_missing, source, reading, log, segments, workers)) as frames:
        for frame, recent in frames:
            if (number := frame.time // segments.length) > last_number:
                last_number = number
                # A cancelled read looks like a file that is cut off, which the log must not keep.
                if frame.time > FIRST_LEAD and not is_cancelled():
                    _write(_path(segments, number), _Checkpoint(frame.time, recent.digest(frame), log.save()))
            if number not in done:
                yield frame


def has_checkpoints(segments: Segments) -> bool:
    return any(segments.folder.glob("*.checkpoint"))


def _frames_for(
    number: int, source: Source, reading: Reading, log: ReadLog, segments: Segments, workers: int
) -> Generator[tuple[Picture, _Recent], None, None]:
    """From that segment's first frame or an earlier one, each with the labels up to its own."""

    @contextlib.contextmanager
    def frames_from(start: int, seek_to: int = 0) -> Iterator[Iterator[tuple[Picture, _Recent]]]:
        with Relays(workers) as relay:
            yield _with_recent(read_frames(source, reading, log, start=start, seek_to=seek_to, relay=relay))

    # Without its navigation packs, a title's losses show only in the length of the whole.
    must_read_all = source.input.title and not source.input.disc_clock
    if not must_read_all and (checkpoint := _latest_checkpoint(segments, number, strict=log.strict)):
        source.input = indexed(source.input, reading.origin + checkpoint.time)
        untouched, lead, start = log.save(), FIRST_LEAD, checkpoint.time - COMPARED
        while lead < checkpoint.time:
            log.restore(checkpoint.log)
            with log.rereading(until=start), frames_from(start, checkpoint.time - lead) as frames:
                if arrived := _read_up_to(checkpoint, frames):
                    yield arrived
                    yield from frames
                    return
            lead *= LEAD_GROWTH
        log.restore(untouched)
    with frames_from(max(0, number * segments.length - COMPARED)) as frames:
        yield from frames


def _with_recent(frames: Iterator[Picture]) -> Iterator[tuple[Picture, _Recent]]:
    recent = _Recent()
    for frame in frames:
        recent.add(frame)
        yield frame, recent


def _read_up_to(checkpoint: _Checkpoint, frames: Iterator[tuple[Picture, _Recent]]) -> tuple[Picture, _Recent] | None:
    """The checkpoint's frame, if it and the labels before it are as it says."""
    with phase("checking"):
        for frame, recent in frames:
            if frame.time >= checkpoint.time:
                return (frame, recent) if recent.digest(frame) == checkpoint.digest else None
    return None


def _latest_checkpoint(segments: Segments, number: int, *, strict: bool) -> _Checkpoint | None:
    for earlier in range(number, 0, -1):
        try:
            stored = json.loads(_path(segments, earlier).read_bytes())
            checkpoint = _Checkpoint(int(stored["time"]), stored["digest"], stored["log"])
            (log := ReadLog()).restore(checkpoint.log)
            # A strict run must come upon the damage that an earlier one let pass.
            if stored["version"] == VERSION and not (log.warnings() and strict):
                return checkpoint
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return None


def _write(path: Path, checkpoint: _Checkpoint) -> None:
    path.write_text(json.dumps({"version": VERSION, **checkpoint._asdict()}))


def _path(segments: Segments, number: int) -> Path:
    return segments.path(number).with_suffix(".checkpoint")
