"""`upscale`: a job that is run at once."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from fractions import Fraction

from vidinterp._job.job import Job
from vidinterp._methods.method import Method
from vidinterp._methods.table import DEFAULT_METHOD
from vidinterp._options import (
    DEFAULT_CROP,
    DEFAULT_DEINTERLACE,
    DEFAULT_LEVELS,
    DEFAULT_MEND_SOUND,
    DEFAULT_SUBTITLES,
    DEFAULT_TRACKS,
)
from vidinterp._pipeline.report import Report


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
    job = Job(
        source,
        output,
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
    return job.run()
