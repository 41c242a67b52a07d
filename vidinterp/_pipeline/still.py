"""Plan and upscale a still picture."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from vidinterp._errors import OptionError
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.stills import ENCODERS, Still, encode_still, read_still
from vidinterp._media.writing.destination import Destination, check_destination, writing
from vidinterp._methods.table import METHODS
from vidinterp._options import DEFAULTS, STANDARD_STREAM, VIDEO_ONLY, Options
from vidinterp._picture import geometry
from vidinterp._picture.geometry import Rectangle
from vidinterp._pipeline.report import Report
from vidinterp._planning.decisions import Decision
from vidinterp._planning.picture_plan import only_resampled, plan_crop, plan_size
from vidinterp._planning.plan import default_name
from vidinterp._progress import checkpoint, phase
from vidinterp._workers.pool import Workers
from vidinterp._workers.still import scale_still


@dataclass(frozen=True)
class StillPlan:
    still: Still  # cropped
    output: Path
    size: tuple[int, int]
    picture: Rectangle
    decisions: list[Decision]
    warnings: list[str]


def plan_still(path: Path, output: Path | None, options: Options) -> StillPlan:
    for name in VIDEO_ONLY:
        if getattr(options, name) and getattr(options, name) != DEFAULTS[name]:
            raise OptionError(f"--{name.replace('_', '-')} is for video; leave it out for a still picture")
    with Source.open(Input() if path == STANDARD_STREAM else Input.of(path)) as source:
        still = read_still(source)
    output = output or path.with_name(default_name(path.stem, options, path.suffix))
    rows, columns, channels = still.pixels.shape
    brightness = still.pixels[..., channels // 3] >> 8 * (still.pixels.itemsize - 1)  # grey, or green
    crop, crop_decision = plan_crop(options, [brightness], 0, (columns, rows))
    pixel_aspect = options.aspect * rows / columns if options.aspect else Fraction(1)
    still = replace(still, pixels=still.pixels[crop.top : rows - crop.bottom, crop.left : columns - crop.right])
    rows, columns, _ = still.pixels.shape
    size, frame, size_decision = plan_size(
        options,
        pixel_aspect * columns / rows,
        lambda scale: (max(1, round(columns * pixel_aspect * scale)), max(1, round(rows * scale))),
    )
    encoder, warnings = ENCODERS[output.suffix.lower()], only_resampled((columns, rows), size, options.method)
    lost = {
        "transparency, so it is flattened onto white": encoder == "mjpeg" and channels % 2 == 0,
        "16 bits": encoder == "mjpeg" and still.pixels.itemsize == 2,
        "the colour profile": encoder == "tiff" and still.has_profile,
    }
    warnings += [f"this {output.suffix} cannot keep {what}; name the output .png" for what in lost if lost[what]]
    decisions = [
        Decision("picture", f"{columns}x{rows} upright", f"a still in {still.frame.format.name}"),
        crop_decision,
        size_decision,
        Decision("method", options.method.name, options.method.summary),
        Decision("output", str(output), "its name ends as a still picture's does"),
    ]
    return StillPlan(still, output, frame, geometry.centred(size, frame), decisions, warnings)


def upscale_still(path: Path, output: Path | None, options: Options, workers: Workers) -> Report:
    began = time.perf_counter()
    plan = plan_still(path, output, options)
    check_destination(plan.output, [path], overwrite=options.overwrite)
    decoded = time.perf_counter()
    method, keeps_alpha = options.method, ENCODERS[plan.output.suffix.lower()] != "mjpeg"
    scale = partial(
        scale_still,
        plan.still.pixels,
        method,
        options.fixed_sharpness,
        plan.picture,
        plan.size,
        keeps_alpha=keeps_alpha,
    )
    with phase("converting"):
        # A user's own filter is called here, as by `resize`, so that it need not be one that can be pickled.
        pixels = workers.call(scale) if method.name in METHODS else scale()
    upscaled = time.perf_counter()
    with phase("finishing"), writing(plan.output), Destination(plan.output, overwrite=options.overwrite) as destination:
        destination.temporary.write_bytes(encode_still(replace(plan.still, pixels=pixels), plan.output.suffix))
        checkpoint()
        warnings = plan.warnings + destination.publish()
    ended = time.perf_counter()
    stages = {"decode": decoded - began, "upscale": upscaled - decoded, "encode": ended - upscaled}
    return Report(
        output=destination.output,
        method=options.method.name,
        width=plan.size[0],
        height=plan.size[1],
        frames=1,
        seconds=ended - began,
        fps=1 / (ended - began),
        stages=stages,
        limited_by=max(stages, key=lambda stage: stages[stage]),
        warnings=warnings,
    )
