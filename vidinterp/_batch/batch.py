"""Convert a collection. One file's failure never stops the rest."""

from __future__ import annotations

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from vidinterp._batch.collection import Item, Names, collect
from vidinterp._cluster.encoders import encoders_for
from vidinterp._errors import NotVideoError, OptionError, UnreadableError, VidinterpError, reason
from vidinterp._interruptible import interruptibly, next_from
from vidinterp._media.opening.signature import signature_of
from vidinterp._media.opening.source import Source
from vidinterp._media.writing import codecs
from vidinterp._media.writing.destination import check_destination, writing
from vidinterp._options import DEFAULT_SIZE, STILL_SUFFIXES, VIDEO_SUFFIX, Options
from vidinterp._picture.layout import Layout, is_hd
from vidinterp._pipeline.report import Observer, Report
from vidinterp._pipeline.run import Run
from vidinterp._planning.encoder_plan import choose_codec
from vidinterp._planning.plan import Plan, default_suffix, examine, make_plan
from vidinterp._segments import state
from vidinterp._segments.resumable import Encoders, run_resumably
from vidinterp._values import parse_box
from vidinterp._workers.pool import Workers, default_workers

NO_VIDEO = (*STILL_SUFFIXES, ".sub")  # half of a VobSub pair would pass for an MPEG file
FILES_AT_ONCE = 4  # on a cluster, so that it is not idle while one file is scanned or joined


@dataclass(frozen=True)
class Outcome:
    item: Item
    status: str  # converted, planned, skipped or failed
    reason: str = ""
    output: Path | None = None
    report: Report | None = None


class BatchObserver(Protocol):
    def collected(self, items: list[Item]) -> None: ...

    def for_item(self, item: Item) -> Observer: ...

    def finished(self, outcome: Outcome) -> None: ...

    def compiling(self) -> None: ...

    def noted(self, message: str) -> None: ...


class _Skip(Exception):
    pass


def run_batch(
    roots: Sequence[Path], out: Path, options: Options, observer: BatchObserver, *, dry: bool = False
) -> list[Outcome]:
    batch = _Batch(options, observer)
    if isinstance(options.subtitles, Path):
        raise OptionError("one subtitle file cannot suit a whole batch; name each after its video, or use `upscale`")
    if out.exists() and not out.is_dir():
        raise OptionError(f"{out} is not a folder; give --out a folder for the results")
    items = collect(roots, out, options.title)
    observer.collected(items)
    with contextlib.ExitStack() as stack:
        if not dry:
            if not options.cluster:
                count = options.workers or default_workers(options.method, encodes=True)
                batch.workers = stack.enter_context(Workers(count, observer.compiling))
            batch.encoders = stack.enter_context(encoders_for(options, batch.workers, observer.noted))
        if options.cluster and not dry:
            return _side_by_side(batch.convert, items)
        return [batch.convert(item) for item in items]


class _Batch:
    def __init__(self, options: Options, observer: BatchObserver) -> None:
        self._options, self._observer, self._codec = options, observer, choose_codec(options, None)
        codecs.encoder_options(self._codec, options.crf, options.preset)  # wrong for one is wrong for all
        self._names = Names(options, (self._codec.suffix, ".mkv"))
        self._planning = threading.Lock()
        self.workers: Workers | None = None
        self.encoders: Encoders | None = None

    def convert(self, item: Item) -> Outcome:
        try:
            outcome = self._attempt(item)
        except _Skip as skip:
            outcome = Outcome(item, "skipped", *skip.args)
        except NotVideoError:
            outcome = Outcome(item, "skipped", "not a video")
        except Exception as error:  # whatever one file does, the rest go on
            # A file with a video's name that cannot be opened is a failure, and not just something else.
            other = isinstance(error, UnreadableError) and not VIDEO_SUFFIX.fullmatch(item.paths[0].suffix)
            outcome = Outcome(item, "skipped", "not a video") if other else Outcome(item, "failed", reason(error))
        self._observer.finished(outcome)
        return outcome

    def _attempt(self, item: Item) -> Outcome:
        began, observer = time.perf_counter(), self._observer.for_item(item)
        with self._planning:
            source, plan = interruptibly(lambda: self._plan(item))
        with source:
            assert plan.output
            observer.planned(plan)
            if not self.encoders:
                return Outcome(item, "planned", output=plan.output)
            with writing(plan.output):
                item.folder.mkdir(parents=True, exist_ok=True)
            check_destination(plan.output, plan.input.paths, overwrite=self._options.overwrite)
            if self.workers:
                self.workers.revive()
            report = run_resumably(Run(plan, self._options, observer, began), source, self.encoders)
        return Outcome(item, "converted", output=report.output, report=report)

    def _plan(self, item: Item) -> tuple[Source, Plan]:
        first = item.paths[0]
        if item.skip:
            raise _Skip(item.skip)
        if item.failure or (first.is_dir() and not item.title):
            raise VidinterpError(item.failure or "this folder cannot be listed; check its permissions")
        if not item.title and (first.suffix.lower() in NO_VIDEO or (first.exists() and not first.is_file())):
            raise NotVideoError
        located = item.locate(self._options)
        with Source.open(located.input, quick=True) as source:
            if source.is_still:
                raise NotVideoError
            if signature_of(source.container):
                raise _Skip("already upscaled")
        name, existing = self._names.claim(item, located)
        if existing and not self._options.overwrite:
            state.sweep(existing)
            raise _Skip("already done", existing)
        examined = examine(located, self._options)
        with contextlib.ExitStack() as on_failure:
            on_failure.enter_context(examined.source)
            if self._is_hd_enough(examined.found.layout):
                self._names.give_back(name)
                raise _Skip("already HD")
            output = existing or name.with_suffix(default_suffix(examined, self._options, self._codec))
            plan = make_plan(examined, output, self._options)
            on_failure.pop_all()
        return examined.source, plan

    def _is_hd_enough(self, layout: Layout) -> bool:
        """HD counts as done, unless more than the usual size was asked for and it is still short of that."""
        short, long = sorted((layout.width, layout.height))
        lines = min(self._options.box[:2])
        wants_more = lines > max(parse_box(DEFAULT_SIZE).height, short)
        return is_hd(long, short) and not wants_more


def _side_by_side(convert: Callable[[Item], Outcome], items: list[Item]) -> list[Outcome]:
    """Daemon threads, unlike a pool's, let Ctrl-C end the process at once; the state allows for that."""
    waiting = iter(enumerate(items))
    results: queue.SimpleQueue[tuple[int, Outcome | BaseException]] = queue.SimpleQueue()

    def work() -> None:
        for index, item in waiting:
            try:
                results.put((index, convert(item)))
            except BaseException as error:
                results.put((index, error))

    for _ in range(FILES_AT_ONCE):
        threading.Thread(target=work, daemon=True).start()
    outcomes = {}
    for _ in items:
        index, result = next_from(results)
        if isinstance(result, BaseException):
            raise result
        outcomes[index] = result
    return [outcomes[index] for index in sorted(outcomes)]
