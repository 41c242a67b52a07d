"""Carry out a plan in one pass."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import av

from vidinterp._errors import VidinterpError
from vidinterp._media.carriers import Carriers
from vidinterp._media.containers import RAW
from vidinterp._media.damage import Damage
from vidinterp._media.destination import Destination, writing
from vidinterp._media.encoder import Finished
from vidinterp._media.reader import progressive, read_pictures
from vidinterp._media.source import Source
from vidinterp._media.ticks import SECOND
from vidinterp._media.writer import Writer, count_frames
from vidinterp._media.y4m import Y4mWriter
from vidinterp._options import Options
from vidinterp._pipeline.flow import Framings, OnTrack, Stages, flow
from vidinterp._pipeline.plan import Plan
from vidinterp._pipeline.report import Observer, Report
from vidinterp._pipeline.workers import Workers

NOISY = 1.5  # levels


class Run:
    """The running totals of one output, and the report that they become."""

    def __init__(self, plan: Plan, options: Options, observer: Observer, began: float) -> None:
        self.plan, self.options, self.observer, self._began = plan, options, observer, began
        self.damage = plan.reading.damage(strict=options.strict)
        self.stages, self.frames, self._resumed = Stages(), 0, 0
        self.output, self.warnings = plan.output, list(plan.warnings)

    def resume(self, frames: int, time: int) -> None:
        self.frames = self._resumed = frames
        self.observer.resumed(frames, time / SECOND)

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
        self.warnings += destination.publish()
        self.output = destination.output

    def report(self, workers: int) -> Report:
        seconds, layout = time.perf_counter() - self._began, self.plan.encoding.layout
        stages = asdict(self.stages) | {"upscale": self.stages.upscale / workers}
        return Report(
            output=self.output,
            method=self.plan.picture.recipe.method.name,
            width=layout.width,
            height=layout.height,
            frames=self.frames,
            seconds=seconds,
            fps=(self.frames - self._resumed) / seconds,
            stages=stages,
            limited_by=max(stages, key=lambda stage: stages[stage]),
            warnings=self.warnings + self.damage.warnings(),
            advice=self._advice(),
        )

    def _advice(self) -> list[str]:
        faults = {"interlaced": self.plan.reading.fields.usual in ("field", "frame"), "noisy": self.plan.noise > NOISY}
        found = " and ".join(fault for fault, is_there in faults.items() if is_there)
        if not found or self.plan.picture.recipe.method.takes_fields:
            return []
        return [f"the source is {found}; `-m restore` is slower and gives a cleaner picture"]


@contextlib.contextmanager
def output_writer(path: Path, plan: Plan, source: Source, damage: Damage) -> Iterator[Writer]:
    writer = Writer(path, plan.container, plan.encoding, Carriers(source, plan.tracks, plan.reading, damage))
    try:
        yield writer
    except BaseException:
        writer.abandon()
        raise


def run_whole(run: Run, source: Source, workers: Workers) -> None:
    plan = run.plan
    with writing(plan.output):
        if plan.output is None:
            sys.stdout.flush()
            with open(1, "wb", buffering=0, closefd=False) as file:
                _pass(run, source, workers, Y4mWriter(file, plan.encoding).write)
            return
        with Destination(plan.output, overwrite=run.options.overwrite) as destination:
            if plan.container == RAW:
                with destination.temporary.open("wb", buffering=0) as file:
                    _pass(run, source, workers, Y4mWriter(file, plan.encoding).write)
            else:
                with output_writer(destination.temporary, plan, source, run.damage) as writer:
                    _pass(run, source, workers, writer.write, writer.write_track)
                    with run.encoding():
                        writer.finish()
            run.publish(destination)


def _ignore(_: av.Packet[Any]) -> None:
    pass


def _pass(
    run: Run, source: Source, workers: Workers, write: Callable[[Finished], None], on_track: OnTrack = _ignore
) -> None:
    reading = run.plan.reading

    def pictures(pass_on: OnTrack) -> Iterator[Any]:
        with source.reading():
            yield from progressive(read_pictures(source, reading, run.damage, pass_on), reading)

    def deliver(finished: Finished) -> None:
        write(finished)
        run.advance(1, finished.time + finished.duration)

    flow(pictures, Framings(run.plan.picture), workers, deliver, on_track, run.stages)
    run.refuse_empty()
