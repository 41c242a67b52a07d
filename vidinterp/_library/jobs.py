"""A recording's job. It plans from what the search has kept, so that a tape is not read again for each."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from vidinterp._batch.crew import Crew, SharingConversion
from vidinterp._job.events import Tracker
from vidinterp._job.job import Job
from vidinterp._library import copying, kept
from vidinterp._library.recordings import SHORTEST
from vidinterp._library.records import HD_VIDEO, Recording
from vidinterp._library.search import Searched, key_of, located, searched
from vidinterp._library.treatment import options_for
from vidinterp._measure.sample import Sample
from vidinterp._media.opening.source import Source
from vidinterp._media.ticks import SECOND
from vidinterp._media.writing.destination import writing
from vidinterp._options import Options
from vidinterp._pipeline.report import Report
from vidinterp._planning.decisions import Decision
from vidinterp._planning.plan import Examined, Plan, examine, make_plan
from vidinterp._progress import phase

__all__ = ["examined_for", "job_for", "job_with", "options_for", "prepare"]


def job_for(recording: Recording, output: Path, *, fast: bool = False, archive: bool = False, **options: Any) -> Job:
    return job_with(recording, output, options_for(recording, fast=fast, archive=archive, **options))


def job_with(recording: Recording, output: Path, options: Options, crew: Crew | None = None) -> Job:
    return Job._of(_RecordingConversion(recording, output, options, crew))


def examined_for(recording: Recording, options: Options) -> Examined:
    """The caller closes its source."""
    known, place = searched(recording.source), located(recording.source, options)
    given = replace(known.input, sidecars=place.input.sidecars)
    if chapters := _takes_as_chapters(known, recording):
        given = replace(given, notes=replace(given.notes, chapters=chapters))
    decision = Decision("source", recording.kind, known.contents.why)
    return examine(place._replace(input=given, decisions=(decision,)), options)


def prepare(recording: Recording, output: Path, options: Options) -> tuple[Source, Plan]:
    """The caller closes the source."""
    examined = examined_for(recording, options)
    with contextlib.ExitStack() as on_failure:
        on_failure.enter_context(examined.source)
        plan = make_plan(examined, output, options)
        on_failure.pop_all()
    return examined.source, replace(plan, seconds=recording.seconds)  # a declared length may be wrong


def _takes_as_chapters(known: Searched, recording: Recording) -> tuple[tuple[int, int], ...]:
    starts = (take.start for take in known.contents.takes)
    inside = [time for time in starts if recording.start + SHORTEST <= time <= recording.end - SHORTEST]
    marks = [round(time * SECOND) - known.first_picture for time in (recording.start, *inside, recording.end)]
    return tuple(pairwise(marks)) if inside else ()


class _RecordingConversion(SharingConversion):
    def __init__(self, recording: Recording, output: Path, options: Options, crew: Crew | None) -> None:
        super().__init__(recording.source.paths[0], output, options, crew)
        self._recording, self._output = recording, output

    def prepare(self) -> tuple[Source, Plan]:
        source, plan = prepare(self._recording, self._output, self.options)
        if self._is_hd and copying.can_copy(source, plan):
            plan = copying.as_copy(plan)
        return source, plan

    def sample(self, tracker: Tracker) -> Sample:
        self._make_folder()
        return super().sample(tracker)

    def run(self, tracker: Tracker) -> Report:
        self._make_folder()
        if self._is_hd:
            with phase("planning"):
                opened, plan = self._planned(tracker)
            with opened or Source.open(plan.input) as source:
                if copying.can_copy(source, plan):
                    has_own_date = self._recording.date == searched(self._recording.source).contents.date
                    return copying.copy(source, plan, self.options, tracker, has_own_date=has_own_date)
        return super().run(tracker)

    def input_hashes(self, source: Source) -> list[str]:
        """They are kept by the files' sizes and times, as the search is."""
        key = key_of(self._recording.source, source.input)
        hashes: list[str] | None = kept.load("hashes", key)
        if hashes is None:
            kept.store(hashes := super().input_hashes(source), "hashes", key)
        return hashes

    @property
    def _is_hd(self) -> bool:
        return self._recording.kind == HD_VIDEO

    def _make_folder(self) -> None:
        with writing(self._output):
            self._output.parent.mkdir(parents=True, exist_ok=True)
