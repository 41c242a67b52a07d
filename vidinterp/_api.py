"""`upscale`, and the private form of it that the command line can watch."""

from __future__ import annotations

import contextlib
import datetime
import os
import time
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from vidinterp._methods.method import Method
from vidinterp._methods.table import DEFAULT_METHOD
from vidinterp._options import (
    DEFAULT_CROP,
    DEFAULT_DEINTERLACE,
    DEFAULT_LEVELS,
    DEFAULT_MEND_SOUND,
    DEFAULT_SUBTITLES,
    DEFAULT_TRACKS,
    Options,
    is_still,
    is_y4m,
    parse_options,
)
from vidinterp._pipeline.report import Observer, Report
from vidinterp._segments.state import sweep
from vidinterp._workers.pool import Workers, default_workers


def upscale(
    source: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    method: str | Method = DEFAULT_METHOD,
    params: Mapping[str, object] | None = None,
    model: str | os.PathLike[str] | None = None,
    size: str | tuple[int, int] | None = None,
    scale: float | None = None,
    sharpness: float | None = None,
    aspect: str | float | Fraction | None = None,
    pad: bool = False,
    crop: str | tuple[int, int, int, int] = DEFAULT_CROP,
    levels: str = DEFAULT_LEVELS,
    start: str | float | None = None,
    duration: str | float | None = None,
    deinterlace: str = DEFAULT_DEINTERLACE,
    title: int | None = None,
    program: int | None = None,
    subtitles: str | os.PathLike[str] = DEFAULT_SUBTITLES,
    burn_subtitles: str | None = None,
    mend_sound: str = DEFAULT_MEND_SOUND,
    tracks: str = DEFAULT_TRACKS,
    date: str | datetime.date | None = None,
    title_tag: str | None = None,
    codec: str | None = None,
    crf: float | None = None,
    preset: str | None = None,
    hardware: bool = False,
    workers: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
    resume: bool = False,
    cluster: str | None = None,
) -> Report:
    """Upscale a video, a DVD or a still picture, and return the report. Nothing is printed.

    Each keyword means what the option of that name means to `vidinterp upscale`. With no `output`,
    the result goes beside the source. Raises `OptionError` for a wrong argument, and
    `VidinterpError` if the work cannot be done; then no partial output is left.

    >>> upscale("holiday.vob", "holiday.mp4", method="neural", size="720p").fps  # doctest: +SKIP
    """
    options = parse_options(
        method=method,
        params=params,
        model=model,
        size=size,
        scale=scale,
        sharpness=sharpness,
        aspect=aspect,
        pad=pad,
        crop=crop,
        levels=levels,
        start=start,
        duration=duration,
        deinterlace=deinterlace,
        title=title,
        program=program,
        subtitles=subtitles,
        burn_subtitles=burn_subtitles,
        mend_sound=mend_sound,
        tracks=tracks,
        date=date,
        title_tag=title_tag,
        codec=codec,
        crf=crf,
        preset=preset,
        hardware=hardware,
        workers=workers,
        overwrite=overwrite,
        strict=strict,
        resume=resume,
        cluster=cluster,
    )
    return upscale_file(Path(source), None if output is None else Path(output), options, Observer())


def upscale_file(path: Path, output: Path | None, options: Options, observer: Observer) -> Report:
    if is_still(path, output):
        from vidinterp._pipeline.still import upscale_still

        return upscale_still(path, output, options, observer)
    began = time.perf_counter()
    with contextlib.ExitStack() as stack:
        workers = None
        if not options.cluster:
            count = options.workers or default_workers(options.method, encodes=not is_y4m(output))
            workers = stack.enter_context(Workers(count, observer.compiling))
        # Imported late, so that the workers load numba while this process loads av and probes.
        from vidinterp._pipeline.run import Run, run_whole
        from vidinterp._planning.job import check_output, prepare

        source, plan = prepare(path, output, options)
        stack.enter_context(source)
        if plan.output:
            sweep(plan.output)
        check_output(plan, overwrite=options.overwrite)
        observer.planned(plan)
        run = Run(plan, options, observer, began)
        if workers and not options.in_segments:
            run_whole(run, source, workers)
            return run.report(workers.count)
        from vidinterp._cluster.encoders import encoders_for
        from vidinterp._segments.resumable import run_resumably

        encoders = stack.enter_context(encoders_for(options, workers, observer.noted))
        return run_resumably(run, source, encoders)
