"""vidinterp batch"""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import SHARED, DryRun, Json, Quiet, takes_options
from vidinterp._cli.progress import Bars, Display, time_left
from vidinterp._options import Options

if TYPE_CHECKING:
    from vidinterp._batch.batch import Outcome
    from vidinterp._batch.collection import Item
    from vidinterp._planning.plan import Plan


@takes_options(*SHARED)
def batch(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", readable=False, help="Files and folders.")],
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder in which the tree is mirrored.")],
    options: Options,
    dry_run: DryRun = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Convert many files. The same command continues an interrupted batch."""
    from vidinterp._batch.batch import run_batch

    began = time.perf_counter()
    with Bars(quiet=quiet) as bars:
        outcomes = run_batch(paths, out, options, _BatchDisplay(bars, dry_run and not as_json), dry=dry_run)
    counts = Counter(outcome.status for outcome in outcomes)
    totals = {status: counts[status] for status in ("planned" if dry_run else "converted", "skipped", "failed")}
    if not quiet:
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
    return about | (asdict(outcome.report) if outcome.report else {"output": outcome.output})


class _BatchDisplay(Display):
    """The whole is measured in bytes of input, which are known without opening every file."""

    def __init__(self, bars: Bars, prints_plans: bool) -> None:
        super().__init__(bars, "all files")
        self.prints_plans = prints_plans
        self._left: dict[Item, int] = {}
        self._running: dict[Item, _ItemDisplay] = {}
        self._files = self._converted_bytes = 0

    def collected(self, items: list[Item]) -> None:
        self._left, self._files = {item: item.size for item in items}, len(items)

    def for_item(self, item: Item) -> Display:
        self._running[item] = _ItemDisplay(self._bars, item, self)
        return self._running[item]

    def finished(self, outcome: Outcome) -> None:
        name, display = outcome.item.name, self._running.pop(outcome.item)
        self._converted_bytes += self._left.pop(outcome.item) * (outcome.status == "converted")
        self._bars.remove(display)
        if report := outcome.report:
            display.warn(report.warnings)
            self.noted(f"{report.output}: {report.frames} frames, {report.fps:.1f} fps")
            for advice in report.advice:
                self.noted(f"{name}: {advice}")
        elif outcome.status == "failed":
            say(f"error: {name}: {outcome.reason}")
        elif outcome.status == "skipped":
            self.noted(f"{name}: skipped, {outcome.reason}")

    def redraw_whole(self) -> None:
        partly = sum(self._left.get(item, 0) * display.share for item, display in list(self._running.items()))
        done, left = self._converted_bytes + partly, sum(list(self._left.values())) - partly
        figures = f"{self._files - len(self._left)} of {self._files} files"
        figures += time_left(done, left, time.monotonic() - self._began)
        self._bars.show(self, self._name, done / max(done + left, 1), figures)


class _ItemDisplay(Display):
    def __init__(self, bars: Bars, item: Item, whole: _BatchDisplay) -> None:
        super().__init__(bars, item.paths[0].name)
        self._path, self._whole = item.name, whole

    def planned(self, plan: Plan) -> None:
        if self._whole.prints_plans:
            print_table([("input", str(self._path), ""), *plan.decisions, ("", "", "")], words=3)
        super().planned(plan)

    def warn(self, warnings: Any) -> None:
        super().warn(f"{self._path}: {warning}" for warning in warnings)

    def redraw(self, frames: int, seconds: float, elapsed: float) -> None:
        self._whole.redraw_whole()
        super().redraw(frames, seconds, elapsed)
