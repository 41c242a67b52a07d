"""vidinterp batch"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import SHARED, DryRun, Json, ProgressStyle, Quiet, takes_options, wants_json
from vidinterp._cli.progress import Bars, Display, say_json
from vidinterp._cli.whole import Whole
from vidinterp._job.results import DONE, Progress
from vidinterp._options import Options

if TYPE_CHECKING:
    from vidinterp._batch.batch import Outcome
    from vidinterp._batch.collection import Item

WHOLE = "all files"


@takes_options(*SHARED)
def batch(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", readable=False, help="Files and folders.")],
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder in which the tree is mirrored.")],
    options: Options,
    dry_run: DryRun = False,
    as_json: Json = False,
    progress: ProgressStyle = "auto",
    quiet: Quiet = False,
) -> None:
    """Convert many files. The same command continues an interrupted batch. For tapes, see `restore`."""
    events_as_json = wants_json(progress)
    from vidinterp._batch.batch import ALREADY_DONE, run_batch

    began, quiet = time.perf_counter(), quiet or events_as_json
    with Bars(quiet=quiet) as bars:
        display = _BatchJson(prints_plans=not as_json) if events_as_json else _BatchDisplay(bars, not as_json)
        outcomes = run_batch(paths, out, options, display, dry=dry_run)
    counts = Counter(outcome.status for outcome in outcomes)
    totals = {status: counts[status] for status in ("planned" if dry_run else "converted", "skipped", "failed")}
    if not quiet:
        if any(outcome.reason == ALREADY_DONE for outcome in outcomes):
            say("what is already done is made again only with --overwrite")
        say(", ".join(f"{count} {status}" for status, count in totals.items()))
        for outcome in (outcome for outcome in outcomes if outcome.status == "failed"):
            say(f"  failed: {outcome.item.name}")
    if as_json:
        print_json({**totals, "seconds": time.perf_counter() - began, "files": list(map(_described, outcomes))})
    if counts["failed"]:
        raise typer.Exit(1)


def _described(outcome: Outcome) -> dict[str, Any]:
    about = {
        "inputs": outcome.item.paths,
        "title": outcome.item.title,
        "status": outcome.status,
        "reason": outcome.reason,
    }
    if outcome.report:
        return about | asdict(outcome.report)
    return about | {"output": outcome.output, "warnings": outcome.plan.warnings if outcome.plan else outcome.warnings}


def _print_plan(outcome: Outcome) -> None:
    if outcome.plan:
        decisions = [list(decision.values()) for decision in outcome.plan.decisions]
        print_table([("input", outcome.item.name, ""), *decisions, ("", "", "")], words=3)


class _BatchJson:
    """Each event names its file. A file's last has the phase done, skipped or failed."""

    def __init__(self, prints_plans: bool) -> None:
        self._prints_plans = prints_plans

    def preparing(self, event: Progress) -> None:
        if event.phase != DONE:
            say_json(event, input=None, title=None)

    def noted(self, message: str) -> None:
        self.preparing(Progress(phase="converting", notes=[message]))

    def collected(self, items: list[Item]) -> None:
        pass

    def for_item(self, item: Item) -> Callable[[Progress], None]:
        return partial(say_json, input=item.paths[0], title=item.title)

    def finished(self, outcome: Outcome) -> None:
        if self._prints_plans:
            _print_plan(outcome)
        if outcome.status in ("skipped", "failed"):
            event = Progress(phase=outcome.status, notes=[outcome.reason], warnings=list(outcome.warnings))
            self.for_item(outcome.item)(event)


class _BatchDisplay:
    """The whole is measured in bytes of input, which are known without opening every file."""

    def __init__(self, bars: Bars, prints_plans: bool) -> None:
        self._prints_plans = prints_plans
        self._whole = Whole(bars, WHOLE, "files")

    def preparing(self, event: Progress) -> None:
        self._whole.display(event)

    def noted(self, message: str) -> None:
        self._whole.display.note(message)

    def collected(self, items: list[Item]) -> None:
        self._whole.expect({item: item.size for item in items})

    def for_item(self, item: Item) -> Display:
        return self._whole.begin(item, item.paths[0].name, f"{item.name}: ")

    def finished(self, outcome: Outcome) -> None:
        name = outcome.item.name
        self._whole.end(outcome.item, took_time=outcome.status == "converted")
        if self._prints_plans:
            _print_plan(outcome)
        if report := outcome.report:
            self.noted(f"{report.output}: {report.frames} frames, {report.fps:.1f} fps")
            for advice in report.advice:
                self.noted(f"{name}: {advice}")
        elif outcome.status == "failed":
            say(f"error: {name}: {outcome.reason}")
        elif outcome.status == "skipped":
            self.noted(f"{name}: skipped, {outcome.reason}")
            for warning in outcome.warnings:
                say(f"warning: {name}: {warning}")
