"""Carry out a plan in segments that outlive the run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Protocol

from vidinterp._errors import VidinterpError
from vidinterp._interruptible import interruptibly
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.writing.destination import Destination, check_destination, writing
from vidinterp._media.writing.encoder import Finished
from vidinterp._pipeline.report import Report
from vidinterp._pipeline.run import Run
from vidinterp._segments import state
from vidinterp._segments.encoding import encode_segments, join, new_encoder
from vidinterp._segments.identity import input_hashes
from vidinterp._segments.segment_file import frames_in
from vidinterp._segments.state import Segments
from vidinterp._segments.takeover import take_over
from vidinterp._workers.pool import Workers


class Encoders(Protocol):
    """Whoever makes the missing segments: this machine, or a cluster."""

    @property
    def count(self) -> int: ...

    def encode(self, run: Run, source: Source, segments: Segments, done: set[int]) -> None: ...


@dataclass
class ThisMachine:
    """Reads from the start and drops what is done, which is right for any file and far faster than encoding."""

    workers: Workers

    @property
    def count(self) -> int:
        return self.workers.count

    def encode(self, run: Run, source: Source, segments: Segments, done: set[int]) -> None:
        reading = run.plan.reading
        start = segments.length * next(number for number in count() if number not in done)

        def missing() -> Iterator[Picture]:
            with source.reading():
                for picture in read_frames(source, reading, run.log, start=start):
                    if picture.time // segments.length not in done:
                        yield picture

        def on_frame(finished: Finished) -> None:
            run.advance(1, finished.time + finished.duration)

        encode_segments(missing(), run.plan, segments, self.workers, run.stages, on_frame)


def run_resumably(run: Run, source: Source, encoders: Encoders) -> Report:
    plan, output = run.plan, run.plan.output
    assert output
    with writing(output), state.locked(output) as folder:
        check_destination(output, plan.input.paths, overwrite=run.options.overwrite)  # again, now that it is ours
        stamps = _stamps(plan.input.paths)
        state.tidy(folder)
        inputs = interruptibly(lambda: input_hashes(source))
        run.plan, segments = take_over(folder, plan, run.options, inputs, run.observer.noted)
        header = new_encoder(run.plan).header
        done = _keep_intact_segments(segments, header)
        if done:
            run.resume(sum(done.values()), len(done) * segments.length)
        encoders.encode(run, source, segments, set(done))
        if _stamps(plan.input.paths) != stamps:
            for number in segments.present():
                segments.path(number).unlink()
            raise VidinterpError(f"{source.name} changed during the run; run it again once it is complete")
        run.refuse_empty()
        if sum(_keep_intact_segments(segments, header).values()) != run.frames:
            raise VidinterpError(f"some segments of {output} were damaged; run the same command to redo them")
        with Destination(output, overwrite=run.options.overwrite, temporary=folder / state.JOINING) as destination:
            with run.encoding():
                join(run, segments, destination.temporary)
            try:
                (folder / state.JOINED).touch()
                run.publish(destination)
            finally:
                if destination.temporary.exists():
                    (folder / state.JOINED).unlink(missing_ok=True)
    return run.report(encoders.count)


def _stamps(paths: tuple[Path, ...]) -> list[tuple[int, int]]:
    return [(status.st_size, status.st_mtime_ns) for status in (path.stat() for path in paths)]


def _keep_intact_segments(segments: Segments, header: bytes) -> dict[int, int]:
    """Frames by segment. One that is damaged, or from an encoder that has since changed, is removed."""
    found = {number: frames_in(segments.path(number), header) for number in segments.present()}
    for number in (number for number, frames in found.items() if frames is None):
        segments.path(number).unlink()
    return {number: frames for number, frames in found.items() if frames is not None}
