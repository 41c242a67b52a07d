"""vidinterp upscale"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import SHARED, DryRun, Json, Quiet, takes_options
from vidinterp._cli.progress import Bars, Display
from vidinterp._errors import OptionError, counted
from vidinterp._options import STANDARD_STREAM, Options, is_still
from vidinterp._pipeline.report import Report

if TYPE_CHECKING:
    from vidinterp._pipeline.still import StillPlan
    from vidinterp._planning.plan import Plan


@takes_options(*SHARED)
def upscale(
    source: Annotated[
        Path, Argument(metavar="INPUT", readable=False, help="A video, DVD or picture; - is standard input.")
    ],
    output: Annotated[
        Path | None,
        Argument(metavar="OUTPUT", readable=False, help="Beside the input unless given; - is Y4M on standard output."),
    ] = None,
    *,
    options: Options,
    dry_run: DryRun = False,
    sample: Annotated[
        bool, Option("--sample", help="Convert a few short stretches, and estimate the whole's time and size.")
    ] = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Convert a video or a still picture."""
    if dry_run:
        _dry_run(source, output, options, as_json)
        return
    if sample:
        _sample(source, output, options, as_json=as_json, quiet=quiet)
        return
    if as_json and output == STANDARD_STREAM:
        raise OptionError("--json and Y4M cannot share standard output; leave out one of them")
    from vidinterp._api import upscale_file

    with Bars(quiet=quiet) as bars:
        display = Display(bars, source.name)
        report = upscale_file(source, output, options, display)
    display.warn(report.warnings)
    if not quiet:
        say_report(report)
    if as_json:
        print_json(asdict(report))


def say_report(report: Report) -> None:
    say(
        f"{report.output or 'standard output'}: {report.width}x{report.height} by {report.method},"
        f" {counted(report.frames, 'frame')} in {report.seconds:.1f} s, {report.fps:.1f} fps"
    )
    busy = ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in report.stages.items())
    say(f"busy: {busy}; limited by {report.limited_by}")
    if set(report.cadences) - {"progressive"}:
        say("fields: " + ", ".join(f"{seconds:.1f} s {kind}" for kind, seconds in report.cadences.items()))
    for advice in report.advice:
        say(advice)


def _sample(source: Path, output: Path | None, options: Options, *, as_json: bool, quiet: bool) -> None:
    from vidinterp._measure.sample import make_sample
    from vidinterp._media.ticks import SECOND, clock_time

    with Bars(quiet=quiet) as bars:
        display = Display(bars, source.name)
        sample = make_sample(source, output, options, display)
    display.warn(sample.warnings)
    if not quiet:
        say(f"{sample.output}: the sample, without sound")
        say(f"{sample.picture}: bicubic on the left, {options.method.name} on the right")
        length = clock_time(round(sample.estimated_seconds) * SECOND).removesuffix(".0")
        say(f"the whole will take about {length}, and {sample.estimated_bytes / 1e6:,.0f} MB")
    if as_json:
        print_json(asdict(sample))


def _dry_run(source: Path, output: Path | None, options: Options, as_json: bool) -> None:
    from vidinterp._pipeline.still import plan_still
    from vidinterp._planning.job import check_output, prepare

    plan: Plan | StillPlan
    if is_still(source, output):
        plan = plan_still(source, output, options)
    else:
        opened, plan = prepare(source, output, options, dry=True)
        opened.close()
        check_output(plan, overwrite=True)
    if as_json:
        width, height = plan.size
        decisions = [decision._asdict() for decision in plan.decisions]
        result = {"output": plan.output, "method": options.method.name, "width": width, "height": height}
        print_json(result | {"decisions": decisions, "warnings": plan.warnings})
    else:
        print_table(plan.decisions, words=3)
    for warning in plan.warnings:
        say(f"warning: {warning}")
