"""Carry out a plan in segments that outlive the run."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from vidinterp._errors import VidinterpError
from vidinterp._media.opening.source import Source
from vidinterp._media.writing.destination import Destination, check_destination, writing
from vidinterp._media.writing.encoder import Finished
from vidinterp._pipeline.report import Report
from vidinterp._pipeline.run import Run
from vidinterp._planning.job import stamps_of
from vidinterp._progress import phase
from vidinterp._segments import state
from vidinterp._segments.checkpoints import missing_frames
from vidinterp._segments.encoding import encode_segments, join, new_encoder
from vidinterp._segments.segment_file import frames_in
from vidinterp._segments.state import Segments
from vidinterp._segments.takeover import EARLIER_WEIGHTS, take_over
from vidinterp._workers.pool import Workers


class Encoders(Protocol):
    """Whoever makes the missing segments: this machine, or a cluster."""

    @property
    def count(self) -> int: ...

    def encode(self, run: Run, source: Source, segments: Segments, done: set[int]) -> None: ...


@dataclass
class ThisMachine:
    workers: Workers

    @property
    def count(self) -> int:
        return self.workers.count

    def encode(self, run: Run, source: Source, segments: Segments, done: set[int]) -> None:
        def on_frame(finished: Finished) -> None:
            run.advance(1, finished.time + finished.duration)

        missing = missing_frames(source, run.plan.reading, run.log, segments, done, self.count)
        encode_segments(missing, run.plan, segments, self.workers, run.stages, on_frame)


def run_resumably(run: Run, source: Source, encoders: Encoders, input_hashes: Callable[[Source], list[str]]) -> Report:
    output, paths = run.plan.output, run.plan.input.paths
    assert output
    with writing(output), _blaming_lost_input(paths), state.locked(output) as folder:
        check_destination(output, paths, overwrite=run.options.overwrite)  # again, now that it is ours
        stamps = stamps_of(paths)
        state.tidy(folder)
        work = take_over(folder, run.plan, run.options, input_hashes(source), run.observer.noted)
        run.plan, segments = work.plan, work.segments
        header = new_encoder(run.plan).header
        done = _keep_intact_segments(segments, header)
        if done:
            run.resume(sum(done.values()), len(done) * segments.length)
            if work.is_mixed:
                run.warn(EARLIER_WEIGHTS)
        with phase("converting"):
            encoders.encode(run, source, segments, set(done))
        _refuse_lost_input(paths)
        if stamps_of(paths) != stamps:
            for number in segments.present():
                segments.path(number).unlink()
            raise VidinterpError(f"{source.name} changed during the run; run it again once it is complete")
        run.refuse_empty()
        if sum(_keep_intact_segments(segments, header).values()) != run.frames:
            raise VidinterpError(f"some segments of {output} were damaged; run the same command to redo them")
        _join_and_publish(run, segments, folder, output)
    return run.report(encoders.count)


def _join_and_publish(run: Run, segments: Segments, folder: Path, output: Path) -> None:
    with Destination(output, overwrite=run.options.overwrite, temporary=folder / state.JOINING) as destination:
        with run.encoding():
            join(run, segments, destination.temporary)
        try:
            (folder / state.JOINED).touch()
            with phase("finishing"):
                run.publish(destination)
        finally:
            if destination.temporary.exists():
                (folder / state.JOINED).unlink(missing_ok=True)


def _refuse_lost_input(paths: tuple[Path, ...]) -> None:
    for path, stamp in zip(paths, stamps_of(paths), strict=True):
        if stamp is None:
            raise VidinterpError(
                f"the input {path} was removed during the run; put it back and run the same command to go on"
            )


@contextlib.contextmanager
def _blaming_lost_input(paths: tuple[Path, ...]) -> Iterator[None]:
    """An input that has gone, as with a disk that was unplugged, is the cause of whatever else then failed."""
    try:
        yield
    except (OSError, VidinterpError):
        _refuse_lost_input(paths)
        raise


def _keep_intact_segments(segments: Segments, header: bytes) -> dict[int, int]:
    """Frames by segment. One that is damaged, or from an encoder that has since changed, is removed."""
    intact: dict[int, int] = {}
    if present := segments.present():
        with phase("checking") as checking:
            for checked, number in enumerate(present, 1):
                frames = frames_in(segments.path(number), header)
                if frames is None:
                    segments.path(number).unlink()
                else:
                    intact[number] = frames
                checking.reached(checked, len(present))
    return intact
