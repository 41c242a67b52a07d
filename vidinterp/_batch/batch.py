"""Convert a collection, as a job for each file. One file's failure never stops the rest."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from vidinterp._batch.collection import NO_VIDEO, Item, Names, collect
from vidinterp._batch.crew import Crew, SharingConversion, crew_for, each_of
from vidinterp._batch.finished import judge
from vidinterp._errors import Cancelled, NotVideoError, OptionError, UnreadableError, VidinterpError, reason
from vidinterp._job import results
from vidinterp._job.events import OnProgress, Tracker, watched
from vidinterp._job.job import Job
from vidinterp._media.opening.signature import signature_of
from vidinterp._media.opening.source import Source
from vidinterp._media.writing import codecs
from vidinterp._media.writing.destination import writing
from vidinterp._options import DEFAULT_SIZE, VIDEO_SUFFIX, Options
from vidinterp._picture.layout import Layout, is_hd
from vidinterp._pipeline.report import Report
from vidinterp._planning.encoder_plan import choose_codec
from vidinterp._planning.plan import Plan, default_suffix, examine, make_plan
from vidinterp._progress import phase
from vidinterp._segments import state
from vidinterp._values import parse_box

ALREADY_DONE = "already done"


@dataclass(frozen=True)
class Outcome:
    item: Item
    status: str  # converted, planned, skipped or failed
    reason: str = ""
    output: Path | None = None
    warnings: tuple[str, ...] = ()  # of a file that is skipped; a plan and a report have their own
    plan: results.Plan | None = None
    report: Report | None = None


class BatchObserver(Protocol):
    def preparing(self, event: results.Progress) -> None:
        """Hears of the search for files, and of connecting to a cluster."""

    def noted(self, message: str) -> None: ...

    def collected(self, items: list[Item]) -> None: ...

    def for_item(self, item: Item) -> OnProgress: ...

    def finished(self, outcome: Outcome) -> None: ...


class _Skip(Exception):
    def __init__(self, why: str, output: Path | None = None, warnings: Sequence[str] = ()) -> None:
        self.why, self.output, self.warnings = why, output, tuple(filter(None, warnings))


def run_batch(
    roots: Sequence[Path], out: Path, options: Options, observer: BatchObserver, *, dry: bool = False
) -> list[Outcome]:
    """If it is cancelled, it stops and raises `Cancelled`. The file in hand then has no outcome."""
    batch = _Batch(replace(options, resume=True), observer, dry=dry)
    if isinstance(options.subtitles, Path):
        raise OptionError("one subtitle file cannot suit a whole batch; name each after its video, or use `upscale`")
    if out.exists() and not out.is_dir():
        raise OptionError(f"{out} is not a folder; give --out a folder for the results")
    with contextlib.ExitStack() as stack:

        def prepare(_: Tracker) -> list[Item]:
            with phase("planning"):
                found = collect(roots, out, options.title)
            if not dry:
                batch.crew = stack.enter_context(crew_for(options, observer.noted))
            return found

        items = watched(prepare, observer.preparing)
        observer.collected(items)
        return each_of(items, batch.convert, on_cluster=bool(options.cluster) and not dry)


class _Batch:
    """What the files share."""

    def __init__(self, options: Options, observer: BatchObserver, *, dry: bool) -> None:
        self.options, self._observer, self.dry = options, observer, dry
        self.codec = choose_codec(options, None)
        codecs.encoder_options(self.codec, options.crf, options.preset)  # wrong for one is wrong for all
        self.names = Names(options, (self.codec.suffix, ".mkv"))
        self.planning = threading.Lock()
        self.crew: Crew | None = None

    def convert(self, item: Item) -> Outcome:
        job, on_progress = Job._of(_ItemConversion(item, self)), self._observer.for_item(item)
        try:
            if self.dry:
                plan = job.plan(on_progress)
                outcome = Outcome(item, "planned", output=plan.output, plan=plan)
            else:
                report = job.run(on_progress)
                outcome = Outcome(item, "converted", output=report.output, report=report)
        except Cancelled:
            raise
        except _Skip as skip:
            outcome = Outcome(item, "skipped", skip.why, skip.output, skip.warnings)
        except NotVideoError:
            outcome = Outcome(item, "skipped", "not a video")
        except Exception as error:  # whatever one file does, the rest go on
            # A file with a video's name that cannot be opened is a failure, and not just something else.
            other = isinstance(error, UnreadableError) and not VIDEO_SUFFIX.fullmatch(item.paths[0].suffix)
            outcome = Outcome(item, "skipped", "not a video") if other else Outcome(item, "failed", reason(error))
        self._observer.finished(outcome)
        return outcome


class _ItemConversion(SharingConversion):
    """It names its own output, may find that there is nothing to do, and uses the batch's workers."""

    def __init__(self, item: Item, batch: _Batch) -> None:
        super().__init__(item.paths[0], None, batch.options, batch.crew)
        self._item, self._batch = item, batch

    def prepare(self) -> tuple[Source, Plan]:
        with self._batch.planning:
            self._refuse_what_is_no_video()
            return self._open_and_plan()

    def _refuse_what_is_no_video(self) -> None:
        item, first = self._item, self.path
        if item.skip:
            raise _Skip(item.skip)
        if item.failure or (first.is_dir() and not item.title):
            raise VidinterpError(item.failure or "this folder cannot be listed; check its permissions")
        if not item.title and (first.suffix.lower() in NO_VIDEO or (first.exists() and not first.is_file())):
            raise NotVideoError

    def _open_and_plan(self) -> tuple[Source, Plan]:
        item, names = self._item, self._batch.names
        located = item.locate(self.options)
        with Source.open(located.input, quick=True) as source:
            if source.is_still:
                raise NotVideoError
            if signature_of(source.container):
                raise _Skip("already upscaled")
        name, existing = names.claim(item, located)
        warnings = [item.warning]
        if existing and not self.options.overwrite:
            verdict = judge(existing, located.input, self.options)
            warnings.append(verdict.remark)
            if verdict.is_done:
                state.sweep(existing)
                raise _Skip(ALREADY_DONE, existing, warnings)
            self.options = replace(self.options, overwrite=True)
        examined = examine(located, self.options)
        with contextlib.ExitStack() as on_failure:
            on_failure.enter_context(examined.source)
            if _is_hd_enough(examined.found.layout, self.options):
                names.give_back(name)
                raise _Skip("already HD")
            output = existing or name.with_suffix(default_suffix(examined, self.options, self._batch.codec))
            plan = make_plan(examined, output, self.options)
            if not self._batch.dry:
                with writing(output):
                    item.folder.mkdir(parents=True, exist_ok=True)
            on_failure.pop_all()
        return examined.source, replace(plan, warnings=(*filter(None, warnings), *plan.warnings))


def _is_hd_enough(layout: Layout, options: Options) -> bool:
    """HD counts as done, unless more than the usual size was asked for and it is still short of that."""
    short, long = sorted((layout.width, layout.height))
    lines = min(options.box[:2])
    wants_more = lines > max(parse_box(DEFAULT_SIZE).height, short)
    return is_hd(long, short) and not wants_more
