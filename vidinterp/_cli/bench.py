"""vidinterp bench"""

from __future__ import annotations

import tempfile
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import Json, Methods, Quiet, chosen_methods, takes_options
from vidinterp._cli.progress import COMPILING
from vidinterp._errors import OptionError, counted
from vidinterp._options import MAX_WORKERS, STANDARD_STREAM, Options

CLIP_SECONDS = 10.0
LEVELS = {
    "kernel": "doubling the luma plane",
    "frame": "a whole frame",
    "pipeline": "decoding and upscaling",
    "encoding": "decoding, upscaling and encoding",
    "whole run": "the whole command",
}


@takes_options("size", "duration", "codec", "crf", "preset")
def bench(
    source: Annotated[
        Path | None, Argument(metavar="INPUT", readable=False, help="A video; by default, a made-up DVD clip.")
    ] = None,
    *,
    methods: Methods = None,
    workers: Annotated[
        list[int] | None,
        Option(
            metavar="N",
            min=1,
            max=MAX_WORKERS,
            help="A worker count to try; repeat it for more.  [default: 1, and one a core]",
        ),
    ] = None,
    seconds: Annotated[
        float, Option(metavar="S", min=0.01, max=3600, help="About how long to measure each figure.")
    ] = 1.0,
    options: Options,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Measure throughput on this machine, beside OpenCV, swscale and ffmpeg."""
    chosen = chosen_methods(methods)
    if source == STANDARD_STREAM:
        raise OptionError("bench reads its input many times; give a file")
    from vidinterp._kernels.jit import on_compiling
    from vidinterp._measure.bench import in_the_pipeline, on_one_thread
    from vidinterp._measure.made_clip import write_clip
    from vidinterp._measure.whole_runs import whole_runs
    from vidinterp._planning.job import prepare
    from vidinterp._workers.pool import usable_cores

    note = (lambda _: None) if quiet else say
    options = replace(options, method=chosen[0], duration=options.duration or CLIP_SECONDS)
    figures = []
    with tempfile.TemporaryDirectory(prefix="vidinterp-") as folder, on_compiling(lambda: note(COMPILING)):
        clip = source or Path(folder, "clip.mkv")
        if not source:
            write_clip(clip, options.duration or CLIP_SECONDS)
        opened, plan = prepare(clip, Path(folder, "output.mkv"), options if source else replace(options, duration=None))
        opened.close()
        plan = plan.for_any_method()
        size, counts = plan.picture.size, workers or sorted({1, usable_cores()})
        note("measuring {}x{} to {}x{}; keep the machine idle".format(*size, *plan.size))
        for figure in chain(
            on_one_thread(plan, chosen, seconds),
            in_the_pipeline(plan, chosen, counts, seconds),
            whole_runs(plan, options),
        ):
            if figure.level in ("encoding", "whole run"):
                note(f"measured {figure.name} with {counted(figure.workers, 'worker')}")
            figures.append(figure)
    figures.sort(key=lambda figure: list(LEVELS).index(figure.level))
    if as_json:
        about = {"source": size, "size": plan.size, "rate": float(plan.encoding.rate), "cores": usable_cores()}
        print_json(about | {"codec": plan.encoding.codec.name, "results": list(map(asdict, figures))})
        return
    rows = [("level", "method or peer", "workers", "fps", "median ms", "99% ms", "real time")]
    for figure in figures:
        median, p99 = ("" if ms is None else f"{ms:.2f}" for ms in (figure.median_ms, figure.p99_ms))
        rows.append(
            (
                LEVELS[figure.level],
                figure.name,
                str(figure.workers),
                f"{figure.fps:.1f}",
                median,
                p99,
                "yes" if figure.real_time else "no",
            )
        )
    print_table(rows, words=2)
