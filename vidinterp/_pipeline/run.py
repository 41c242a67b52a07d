"""Carry out a plan in one pass."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from vidinterp._errors import VidinterpError
from vidinterp._media.containers import RAW
from vidinterp._media.fields.cadence import VIDEO
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.ticks import SECOND
from vidinterp._media.tracks.carriers import Carriers
from vidinterp._media.writing.burning import Burner
from vidinterp._media.writing.destination import Destination, writing
from vidinterp._media.writing.encoder import Finished
from vidinterp._media.writing.writer import Writer, count_frames, open_writer
from vidinterp._media.writing.y4m import Y4mWriter
from vidinterp._options import Options
from vidinterp._pipeline.flow import MappingCache, OnTrack, Stages, flow
from vidinterp._pipeline.relays import Relays
from vidinterp._pipeline.report import Observer, Report
from vidinterp._planning.plan import Plan
from vidinterp._progress import checkpoint, phase
from vidinterp._workers.pool import Workers

NOISY = 1.5  # levels
MUCH_VIDEO = 0.1  # of the running time


class Run:
    """The running totals of one output, and the report that they become."""

    def __init__(self, plan: Plan, options: Options, observer: Observer, began: float) -> None:
        self.plan, self.options, self.observer, self._began = plan, options, observer, began
        self.log = plan.reading.new_log(strict=options.strict)
        self.stages, self.frames, self._resumed = Stages(), 0, 0
        self.output, self.warnings = plan.output, list(plan.warnings)

    def resume(self, frames: int, time: int) -> None:
        self.frames = self._resumed = frames
        self.observer.resumed(frames, time / SECOND)

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)
        self.observer.warned([warning])

    def advance(self, frames: int, time: int) -> None:
        self.frames += frames
        self.observer.advanced(self.frames, time / SECOND)

    @contextlib.contextmanager
    def encoding(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.stages.encode += time.perf_counter() - began

    def refuse_empty(self) -> None:
        if not self.frames:
            cut = self.plan.reading.cuts_start or self.plan.reading.end
            remedy = "check --start and --duration against its length" if cut else "check that it plays"
            raise VidinterpError(f"the input has no frames to convert; {remedy}")

    def publish(self, destination: Destination) -> None:
        if self.plan.container != RAW and (found := count_frames(destination.temporary)) != self.frames:
            raise VidinterpError(
                f"the encoder wrote {found} of {self.frames} frames, so no output was kept; try another --codec"
            )
        checkpoint()  # the last: once the output has its name, the job is done
        self.warnings += destination.publish(self.plan.modified)
        self.output = destination.output

    def report(self, workers: int) -> Report:
        seconds, layout = time.perf_counter() - self._began, self.plan.encoding.layout
        stages = asdict(self.stages) | {"upscale": self.stages.upscale / workers}
        return Report(
            output=self.output,
            method=self.plan.picture.scaling.method.name,
            width=layout.width,
            height=layout.height,
            frames=self.frames,
            seconds=seconds,
            fps=(self.frames - self._resumed) / seconds,
            stages=stages,
            limited_by=max(stages, key=lambda stage: stages[stage]),
            warnings=self.warnings + self.log.warnings(),
            cadences=self.log.cadences,
            advice=self._advice(),
        )

    def _advice(self) -> list[str]:
        seconds = self.log.cadences
        faults = {
            "interlaced": seconds.get(VIDEO, 0) > MUCH_VIDEO * sum(seconds.values()),
            "noisy": self.plan.noise > NOISY,
        }
        found = " and ".join(fault for fault, is_there in faults.items() if is_there)
        if not found or self.plan.picture.scaling.method.takes_fields:
            return []
        return [f"the source is {found}; `-m restore` is slower and gives a cleaner picture"]


@contextlib.contextmanager
def output_writer(path: Path | None, plan: Plan, source: Source, log: ReadLog) -> Iterator[Writer | Y4mWriter]:
    writer = open_writer(path, plan.container, plan.encoding, Carriers(source, plan.track_plan, plan.reading, log))
    try:
        yield writer
    except BaseException:
        writer.abandon()
        raise


def run_whole(run: Run, source: Source, workers: Workers) -> None:
    plan, reading = run.plan, run.plan.reading
    burn = Burner(plan.burnt, plan.encoding.layout)

    def pictures(pass_on: OnTrack) -> Iterator[Picture]:
        with Relays(workers.count) as relay:
            yield from read_frames(source, reading, run.log, on_track=pass_on, relay=relay)

    def deliver(finished: Finished) -> None:
        writer.write(burn(finished))
        run.advance(1, finished.time + finished.duration)

    with writing(plan.output), contextlib.ExitStack() as stack:
        destination = plan.output and stack.enter_context(Destination(plan.output, overwrite=run.options.overwrite))
        with output_writer(destination.temporary if destination else None, plan, source, run.log) as writer:
            with phase("converting"):
                flow(pictures, MappingCache(plan.picture), workers, deliver, writer.write_track, run.stages)
            run.refuse_empty()
            stack.enter_context(phase("finishing"))
            with run.encoding():
                writer.finish()
        if destination:
            run.publish(destination)
