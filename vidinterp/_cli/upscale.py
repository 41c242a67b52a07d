"""vidinterp upscale"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import SHARED, DryRun, Json, ProgressStyle, Quiet, takes_options, wants_json
from vidinterp._cli.progress import showing_progress
from vidinterp._errors import OptionError, counted
from vidinterp._job.results import Plan
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._pipeline.report import Report

if TYPE_CHECKING:
    from vidinterp._measure.sample import Sample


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
    progress: ProgressStyle = "auto",
    quiet: Quiet = False,
) -> None:
    """Convert a video or a still picture."""
    events_as_json = wants_json(progress)
    if as_json and output == STANDARD_STREAM and not (dry_run or sample):
        raise OptionError("--json and Y4M cannot share standard output; leave out one of them")
    from vidinterp._job.conversion import conversion_of
    from vidinterp._job.job import Job

    job = Job._of(conversion_of(source, output, options))
    step = job.plan if dry_run else job.sample if sample else job.run
    with showing_progress(source.name, quiet=quiet, as_json=events_as_json) as on_progress:
        result = step(on_progress)
    if isinstance(result, Plan):
        if not as_json:
            print_table([list(decision.values()) for decision in result.decisions], words=3)
    elif not (quiet or events_as_json):
        if isinstance(result, Report):
            say_report(result)
        else:
            _say_sample(result, options.method.name)
    if as_json:
        print_json(asdict(result))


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


def _say_sample(sample: Sample, method: str) -> None:
    from vidinterp._media.ticks import SECOND, clock_time

    say(f"{sample.output}: the sample, without sound")
    say(f"{sample.picture}: bicubic on the left, {method} on the right")
    length = clock_time(round(sample.estimated_seconds) * SECOND).removesuffix(".0")
    say(f"the whole will take about {length}, and {sample.estimated_bytes / 1e6:,.0f} MB")
