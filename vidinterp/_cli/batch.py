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
from vidinterp._cli.progress import Bars, Display, say_json, time_left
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
    """Convert many files. The same command continues an interrupted batch."""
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
        self._bars, self._prints_plans = bars, prints_plans
        self._whole = Display(bars, WHOLE)
        self._began = time.monotonic()
        self._left: dict[Item, int] = {}
        self._running: dict[Item, _ItemDisplay] = {}
        self._files = self._converted_bytes = 0

    def preparing(self, event: Progress) -> None:
        self._whole(event)

    def noted(self, message: str) -> None:
        self._whole.note(message)

    def collected(self, items: list[Item]) -> None:
        self._left, self._files = {item: item.size for item in items}, len(items)

    def for_item(self, item: Item) -> Display:
        self._running[item] = _ItemDisplay(self._bars, item, self.redraw_whole)
        return self._running[item]

    def finished(self, outcome: Outcome) -> None:
        name, display = outcome.item.name, self._running.pop(outcome.item)
        self._converted_bytes += self._left.pop(outcome.item) * (outcome.status == "converted")
        self._bars.remove(display)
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

    def redraw_whole(self) -> None:
        partly = sum(self._left.get(item, 0) * display.share for item, display in list(self._running.items()))
        done, left = self._converted_bytes + partly, sum(list(self._left.values())) - partly
        figures = f"{self._files - len(self._left)} of {self._files} files"
        figures += time_left((time.monotonic() - self._began) * left / done if done else None)
        self._bars.show(self._whole, WHOLE, done / max(done + left, 1), figures)


class _ItemDisplay(Display):
    def __init__(self, bars: Bars, item: Item, redraw_whole: Callable[[], None]) -> None:
        super().__init__(bars, item.paths[0].name, prefix=f"{item.name}: ")
        self._redraw_whole = redraw_whole
        self.share = 0.0  # that is converted

    def redraw(self, event: Progress) -> None:
        if event.phase == "converting" and event.share is not None:
            self.share = event.share
        self._redraw_whole()
        super().redraw(event)
