"""What `vidinterp restore` shows while it works."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from vidinterp._cli.messages import say
from vidinterp._cli.progress import Bars, say_json
from vidinterp._cli.whole import Whole
from vidinterp._job.events import OnProgress
from vidinterp._job.results import DONE, Progress
from vidinterp._library.listing import ForSource
from vidinterp._library.records import LeftOut, Source
from vidinterp._library.restoring import Outcome, Work
from vidinterp._library.treatment import described

WHOLE = "the whole box"


def shown(path: Path | str) -> str:
    """From the working folder, if it is inside that."""
    here = Path.cwd()
    return str(Path(path).relative_to(here) if Path(path).is_relative_to(here) and Path(path) != here else path)


class RestoreDisplay:
    """For a person, or `as_json` as events that each name their source and output."""

    def __init__(self, bars: Bars, *, as_json: bool) -> None:
        self._bars, self._as_json = bars, as_json
        self._whole = Whole(bars, WHOLE, "recordings", weighs_seconds=True)
        self._explained: set[Source] = set()

    def preparing(self, event: Progress) -> None:
        if not self._as_json:
            self._whole.display(event)
        elif event.phase != DONE:
            say_json(event, input=None, title=None, output=None)

    def noted(self, message: str) -> None:
        self.preparing(Progress(phase="planning", notes=[message]))

    def warned(self, message: str) -> None:
        if message:
            self.preparing(Progress(phase="planning", warnings=[message]))

    @contextlib.contextmanager
    def searching(self, sources: Sequence[Source]) -> Iterator[ForSource]:
        whole, begun = Whole(self._bars, "searching", "sources"), list[Source]()
        whole.expect({source: source.size or 1 for source in sources})

        def end_last() -> None:
            if begun:
                whole.end(begun.pop())

        def for_source(source: Source) -> OnProgress:
            if self._as_json:
                return lambda event: event.phase != DONE and _events_of(source, None)(event)
            end_last()
            begun.append(source)
            return whole.begin(source, source.stem, f"{shown(source.name)}: ", counted_phase="analysing")

        yield for_source
        end_last()
        whole.close()

    def failed(self, source: LeftOut) -> None:
        if self._as_json:
            say_json(Progress(phase="failed", notes=[source.why]), input=source.name, title=None, output=None)
        else:
            say(f"error: {source.why}" if source.name in source.why else f"error: {shown(source.name)}: {source.why}")

    def expect(self, works: Sequence[Work]) -> None:
        self._whole.expect({work: work.cost.seconds for work in works})

    def for_work(self, work: Work) -> OnProgress:
        source = work.recording.source
        if self._as_json:
            return _events_of(source, work.output)
        if source not in self._explained:
            self._explained.add(source)
            treatment = described(work.contents, work.recording, work.options)
            self.noted(f"{shown(source.name)}: {treatment} ({work.contents.why})")
        return self._whole.begin(work, work.output.stem, f"{shown(work.output)}: ")

    def finished(self, outcome: Outcome) -> None:
        work = outcome.work
        self._whole.end(work, took_time=not outcome.failure)
        if self._as_json:
            if outcome.failure:
                _events_of(work.recording.source, work.output)(Progress(phase="failed", notes=[outcome.failure]))
        elif outcome.output:
            self.noted(f"made {shown(outcome.output)}")
        else:
            say(f"error: {shown(work.recording.source.name)}, {work.recording.name}: {outcome.failure}")


def _events_of(source: Source, output: Path | None) -> OnProgress:
    return partial(say_json, input=source.paths[0], title=source.title, output=output)
