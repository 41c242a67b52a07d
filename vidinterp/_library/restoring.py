"""Carry out a list of recordings, as a job for each. One's failure never stops the rest."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from vidinterp._batch.crew import Crew, crew_for, each_of
from vidinterp._errors import Cancelled, OptionError
from vidinterp._job.events import OnProgress, watched
from vidinterp._job.results import Progress
from vidinterp._library import costs, samples
from vidinterp._library.costs import Cost
from vidinterp._library.finished import Finished
from vidinterp._library.jobs import job_with
from vidinterp._library.listing import failure_of
from vidinterp._library.names import output_paths, suffix_for
from vidinterp._library.records import DIGITAL_VIDEO, HD_VIDEO, Contents, Recording, Source
from vidinterp._library.treatment import options_for, treatment_of
from vidinterp._media.opening.signature import options_digest, signature_in
from vidinterp._media.writing import codecs
from vidinterp._options import Options, parse_options
from vidinterp._pipeline.report import Report
from vidinterp._planning.burn_plan import wanted_language
from vidinterp._planning.encoder_plan import choose_codec
from vidinterp._segments import state


@dataclass(frozen=True)
class Wishes:
    """What the user has asked for the whole box."""

    out: Path
    fast: bool
    archive: bool
    overrides: Mapping[str, Any]  # of `upscale`'s keywords

    def checked(self) -> Options:
        """The options of a plain source. What is wrong with them is wrong for all, so it is said before any work."""
        options = parse_options(
            **treatment_of(DIGITAL_VIDEO, fast=self.fast, archive=self.archive) | dict(self.overrides)
        )
        if isinstance(options.subtitles, Path):
            raise OptionError("one subtitle file cannot suit a whole box; name each after its video")
        if self.out.exists() and not self.out.is_dir():
            raise OptionError(f"{self.out} is not a folder; give --out a folder for the results")
        if options.burn_subtitles:
            wanted_language(options.burn_subtitles)
        codec = choose_codec(options, Path(f"any{self.suffix}"))
        codecs.encoder_options(codec, options.crf, options.preset)
        return options

    @property
    def suffix(self) -> str:
        return suffix_for(archive=self.archive, codec=self.overrides.get("codec"))


@dataclass(frozen=True, eq=False)
class Work:
    """A recording, and all that is decided for it."""

    recording: Recording
    contents: Contents
    options: Options
    output: Path
    cost: Cost
    is_done: bool

    @property
    def is_outdated(self) -> bool:
        """It is done, but with another name, date or option than is wanted now."""
        mark = signature_in(self.output) if self.is_done else None
        return mark is not None and mark.options != options_digest(self.options)


@dataclass(frozen=True)
class Outcome:
    work: Work
    output: Path | None = None
    report: Report | None = None
    failure: str = ""


class Observer(Protocol):
    def preparing(self, event: Progress) -> None: ...

    def noted(self, message: str) -> None: ...

    def expect(self, works: Sequence[Work]) -> None: ...

    def for_work(self, work: Work) -> OnProgress: ...

    def finished(self, outcome: Outcome) -> None: ...


def work_for(recordings: Sequence[Recording], found: Mapping[Source, Contents], wishes: Wishes) -> list[Work]:
    """For those that are not skipped."""
    kept, codec = [each for each in recordings if not each.skip], wishes.overrides.get("codec")
    made = Finished(wishes.out, archive=wishes.archive, codec=codec).outputs_of(kept)
    outputs = output_paths(kept, wishes.out, archive=wishes.archive, codec=codec, made=made)
    works = []
    for recording, output, existing in zip(kept, outputs, made, strict=True):
        contents = found[recording.source]
        options = options_for(recording, fast=wishes.fast, archive=wishes.archive, **wishes.overrides)
        # With the box as its own library, a clip that is right as it is counts as its own output.
        is_done = existing is not None and (not options.overwrite or existing.samefile(recording.source.paths[0]))
        cost = Cost() if is_done else costs.estimate(contents, recording, options)
        works.append(Work(recording, contents, options, output, cost, is_done))
    return works


def room_needed(works: Sequence[Work]) -> int:
    """An output and its segments exist side by side for a moment. Segments of an earlier run are there already."""
    sizes = [each.cost.bytes for each in works]
    begun = (state.state_folder(each.output) for each in works if not each.is_done)
    there = sum(file.stat().st_size for folder in begun for file in folder.rglob("*") if file.is_file())
    return max(0, sum(sizes) + max(sizes, default=0) - there)


def restore_all(works: Sequence[Work], options: Options, observer: Observer) -> list[Outcome]:
    """`options` choose the workers. If it is cancelled, the recording in hand has no outcome."""
    for work in works:
        if work.is_done:
            state.sweep(work.output)
    waiting = [each for each in works if not each.is_done]

    def restore(work: Work, crew: Crew) -> Outcome:
        pace = Pace(observer.for_work(work))
        report = job_with(work.recording, work.output, work.options, crew).run(pace)
        if work.recording.kind != HD_VIDEO and not options.cluster:
            costs.note_pace(work.contents, work.options, pace.frames, pace.seconds)
        return Outcome(work, report.output, report)

    return _each(waiting, restore, options, observer)


def sample_all(works: Sequence[Work], wishes: Wishes, options: Options, observer: Observer) -> list[Outcome]:
    """One for each source that is not HD already, from its longest recording."""
    longest: dict[Source, Work] = {}
    for work in works:
        known = longest.get(work.recording.source)
        if work.recording.kind != HD_VIDEO and (not known or work.recording.seconds > known.recording.seconds):
            longest[work.recording.source] = work
    names = [
        replace(each.recording, name=f"{source.stem} before and after", date="") for source, each in longest.items()
    ]
    paths = output_paths(names, wishes.out / samples.FOLDER, archive=wishes.archive, codec=options.codec)
    outputs = dict(zip(longest.values(), paths, strict=True))

    def sample(work: Work, crew: Crew) -> Outcome:
        workers = crew.workers
        assert workers
        workers.revive()
        output = outputs[work]
        watched(lambda _: samples.write_sample(work.recording, output, work.options, workers), observer.for_work(work))
        return Outcome(work, output)

    return _each(list(outputs), sample, replace(options, cluster=None), observer)


def _each(
    works: Sequence[Work], do: Callable[[Work, Crew], Outcome], options: Options, observer: Observer
) -> list[Outcome]:
    def attempt(crew: Crew, work: Work) -> Outcome:
        try:
            outcome = do(work, crew)
        except Cancelled:
            raise
        except Exception as error:  # whatever one recording does, the rest go on
            outcome = Outcome(work, failure=failure_of(error))
        observer.finished(outcome)
        return outcome

    if not works:
        return []
    with contextlib.ExitStack() as stack:
        crew = watched(lambda _: stack.enter_context(crew_for(options, observer.noted)), observer.preparing)
        observer.expect(works)
        return each_of(works, partial(attempt, crew), on_cluster=bool(options.cluster))


class Pace:
    """Passes a job's events on, and times its conversion without start-up or what an earlier run did."""

    def __init__(self, on_progress: OnProgress) -> None:
        self._on_progress = on_progress
        self._first: tuple[float, int] | None = None
        self.frames, self.seconds = 0, 0.0

    def __call__(self, event: Progress) -> None:
        if event.phase == "converting" and event.fps:
            began, frames = self._first = self._first or (time.monotonic(), event.frames)
            self.frames, self.seconds = event.frames - frames, time.monotonic() - began
        self._on_progress(event)
