"""The steps of a job, for a video and for a still picture. Each runs in the job's thread.

What needs av is imported late, so that the workers load numba while this process loads av and probes.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from vidinterp._errors import OptionError
from vidinterp._job import results
from vidinterp._job.events import Tracker
from vidinterp._options import STANDARD_STREAM, Options, is_still, is_y4m
from vidinterp._pipeline.report import Report
from vidinterp._planning.decisions import Decision
from vidinterp._progress import phase
from vidinterp._segments.state import sweep
from vidinterp._workers.pool import Workers, default_workers

if TYPE_CHECKING:
    from vidinterp._measure.sample import Sample
    from vidinterp._media.opening.source import Source
    from vidinterp._planning.plan import Plan
    from vidinterp._segments.resumable import Encoders

NO_SAMPLE = "--sample cannot work with pipes, Y4M or stills; use ordinary video files"


class Conversion(Protocol):
    def plan(self, tracker: Tracker) -> results.Plan: ...

    def sample(self, tracker: Tracker) -> Sample: ...

    def run(self, tracker: Tracker) -> Report: ...


def conversion_of(path: Path, output: Path | None, options: Options) -> Conversion:
    return (StillConversion if is_still(path, output) else VideoConversion)(path, output, options)


class VideoConversion:
    """A batch overrides how it is planned and who does the work, as it shares workers between its files."""

    def __init__(self, path: Path, output: Path | None, options: Options) -> None:
        self.path, self.output, self.options = path, output, options
        self._plan: Plan | None = None
        self._stamps: object = None  # of the input's files, when it was planned
        self._planning_seconds = 0.0
        self._unread_pipe: Source | None = None  # which planning opened, and which cannot be opened again

    def plan(self, tracker: Tracker) -> results.Plan:
        with phase("planning"):
            source, plan = self._planned(tracker)
            if source and source.rereadable:
                source.close()
            else:
                self._unread_pipe = source
            self.check_plan(plan)
        (width, height), date = plan.size, plan.track_plan.date
        return results.Plan(
            output=plan.output,
            method=self.options.method.name,
            width=width,
            height=height,
            decisions=_as_data(plan.decisions),
            warnings=list(plan.warnings),
            seconds=plan.seconds,
            date=date.moment.isoformat() if date else None,
        )

    def sample(self, tracker: Tracker) -> Sample:
        if self.path == STANDARD_STREAM or self.path.is_fifo() or is_y4m(self.output):
            raise OptionError(NO_SAMPLE)
        with phase("planning"), Workers(self._worker_count()) as workers:
            from vidinterp._measure.sample import sample_plan

            source, plan = self._planned(tracker)
            if source:
                source.close()
            sample = sample_plan(plan, self.options, workers, tracker)
        tracker.warned(sample.warnings)
        return replace(sample, estimated_seconds=self._planning_seconds + sample.estimated_seconds)

    def run(self, tracker: Tracker) -> Report:
        began = time.perf_counter()
        with contextlib.ExitStack() as stack:
            with phase("planning"):
                workers = stack.enter_context(self.workers())
                from vidinterp._media.opening.source import Source
                from vidinterp._pipeline.run import Run, run_whole
                from vidinterp._planning.job import check_output, check_standard_output

                check_standard_output(self.output)
                opened, plan = self._planned(tracker)
                source = stack.enter_context(opened or Source.open(plan.input))
                if plan.output:
                    sweep(plan.output)
                check_output(plan, overwrite=self.options.overwrite)
            run = Run(plan, self.options, tracker, began)
            if workers and not self.options.in_segments:
                run_whole(run, source, workers)
                report = run.report(workers.count)
            else:
                from vidinterp._segments.resumable import run_resumably

                encoders = stack.enter_context(self.encoders(workers, tracker))
                report = run_resumably(run, source, encoders, self.input_hashes)
        tracker.warned(report.warnings)
        return report

    def prepare(self) -> tuple[Source, Plan]:
        from vidinterp._planning.job import prepare

        return prepare(self.path, self.output, self.options, dry=True)

    def check_plan(self, plan: Plan) -> None:
        """A plan may be for an output that exists, but not for one that could never be written."""
        from vidinterp._planning.job import check_output

        check_output(plan, overwrite=True)

    def workers(self) -> AbstractContextManager[Workers | None]:
        return contextlib.nullcontext() if self.options.cluster else Workers(self._worker_count())

    def encoders(self, workers: Workers | None, tracker: Tracker) -> AbstractContextManager[Encoders]:
        from vidinterp._cluster.encoders import encoders_for

        return encoders_for(self.options, workers, tracker.noted)

    def input_hashes(self, source: Source) -> list[str]:
        from vidinterp._segments.identity import input_hashes

        return input_hashes(source)

    def _worker_count(self) -> int:
        return self.options.workers or default_workers(self.options.method, encodes=not is_y4m(self.output))

    def _planned(self, tracker: Tracker) -> tuple[Source | None, Plan]:
        """The plan, made again only if the input has changed. With it comes the source, if that is open."""
        from vidinterp._planning.job import stamps_of

        source, self._unread_pipe = self._unread_pipe, None
        plan = self._plan
        if plan is None or not (source or self._stamps == stamps_of(plan.input.paths)):
            began = time.perf_counter()
            source, plan = self.prepare()
            self._plan, self._planning_seconds = plan, time.perf_counter() - began
            self._stamps = stamps_of(plan.input.paths) if source.rereadable else None
        tracker.planned(plan)
        return source, plan


class StillConversion:
    def __init__(self, path: Path, output: Path | None, options: Options) -> None:
        self._path, self._output, self._options = path, output, options

    def plan(self, tracker: Tracker) -> results.Plan:
        with phase("planning"):
            from vidinterp._pipeline.still import plan_still

            plan = plan_still(self._path, self._output, self._options)
        tracker.warned(plan.warnings)
        width, height = plan.size
        return results.Plan(
            output=plan.output,
            method=self._options.method.name,
            width=width,
            height=height,
            decisions=_as_data(plan.decisions),
            warnings=plan.warnings,
            seconds=None,
            date=None,
        )

    def sample(self, tracker: Tracker) -> Sample:
        raise OptionError(NO_SAMPLE)

    def run(self, tracker: Tracker) -> Report:
        with phase("planning"), Workers(1) as workers:
            from vidinterp._pipeline.still import upscale_still

            report = upscale_still(self._path, self._output, self._options, workers)
        tracker.advanced(1, 0)
        tracker.warned(report.warnings)
        return report


def _as_data(decisions: Iterable[Decision]) -> list[dict[str, str]]:
    return [decision._asdict() for decision in decisions]
