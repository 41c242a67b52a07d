"""Run the methods on frames of the user's clip: their pictures, their scores and their speed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean, median

import numpy as np

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Array, Plane, as_canvas
from vidinterp._measure import scores
from vidinterp._measure.sampling import as_it_was, picture_at, span_of
from vidinterp._measure.timing import alternate
from vidinterp._media.picture import Picture, as_rgb, in_8_bits
from vidinterp._media.probing.blank import is_blank
from vidinterp._media.probing.gaps.screens import Screen, screen_of
from vidinterp._media.stills import Still, encode_still
from vidinterp._media.ticks import SECOND
from vidinterp._methods.method import Method, WindowFrame
from vidinterp._methods.table import choose
from vidinterp._options import Options
from vidinterp._picture.frame import FrameScaler
from vidinterp._picture.geometry import Rectangle
from vidinterp._picture.layout import BT709, Layout
from vidinterp._picture.planes import resize
from vidinterp._picture.scaling import Scaling
from vidinterp._pipeline.in_process import InProcess
from vidinterp._planning.inputs import locate
from vidinterp._planning.plan import Plan, examine, make_plan
from vidinterp._values import Box, Crop

TIMING_SECONDS = 0.2
SAME_SHAPE = 0.03
MOST_HALVINGS = 3
ORIGINAL = "original"


@dataclass(frozen=True)
class Result:
    """Without a reference, the scores are of the halved input. They reward keeping noise, and are only in --json."""

    method: str
    psnr: float
    ssim: float
    vmaf: float | None
    fps: float  # whole frames on one thread, without decoding or encoding


@dataclass(frozen=True)
class Comparison:
    source: Path
    title: str  # the file's own tag
    reference: Path | None
    size: tuple[int, int]
    times: list[float]
    results: list[Result]
    pictures: dict[str, list[bytes]]  # JPEG files, by method


def compare(
    path: Path,
    reference: Path | None,
    methods: Sequence[Method],
    options: Options,
    count: int,
    note: Callable[[str], None],
) -> Comparison:
    plan, title = _plan(path, options)
    first, last = span_of(plan)
    samples = _telling_pictures(plan, first, last, count)
    if not samples:
        raise VidinterpError(f"no frame of {path} can be sampled; check that it plays")
    pictures: dict[str, list[bytes]] = {}
    if reference:
        plan, originals = _originals(plan, reference, options, [picture.time - first for picture in samples])
        truths = [plan.encoding.layout.packed(each)[0] for each in originals]
        pictures["reference"] = [_jpeg(each, plan) for each in originals]
    else:
        truths = [_luma(plan, picture) for picture in samples]
    if min(min(truth.shape) for truth in truths) < scores.SMALLEST_SIDE:
        raise VidinterpError(
            f"{path} is too small to score; give a video of {scores.SMALLEST_SIDE} pixels a side or more"
        )
    plain = as_it_was(plan)
    pictures[ORIGINAL] = [_jpeg(_upscaled(plain, each, plain.picture.scaling.method), plan) for each in samples]
    results = []
    for method in methods:
        note(f"trying {method.name}")
        own = plan.with_method(method)
        mended = own.picture.scaling.method
        # Dropouts and jitter are repaired as the fields are read.
        is_repaired = own.reading.repairs != plan.reading.repairs
        inputs = [(is_repaired and picture_at(own, each.time)) or each for each in samples]
        frames = [_upscaled(plan, picture, mended) for picture in inputs]
        pictures[method.name] = [_jpeg(frame, plan) for frame in frames]
        if reference:
            lumas = [plan.encoding.layout.packed(frame)[0] for frame in frames]
        else:
            lumas = [_halved_and_restored(plan, picture, method, options.fixed_sharpness) for picture in samples]
        call = partial(InProcess(plan.picture.mapping(inputs[0]), mended), inputs[0], frames[0].copy())
        seconds = median(alternate({"": call}, TIMING_SECONDS)[""])
        ssim = fmean(scores.ssim([luma], [truth]) for luma, truth in zip(lumas, truths, strict=True))
        psnr, vmaf = fmean(map(scores.psnr, lumas, truths)), scores.vmaf(lumas, truths, consecutive=False)
        results.append(Result(method.name, psnr, ssim, vmaf, 1 / seconds))
    times = [(options.start or 0) + picture.time / SECOND for picture in samples]
    return Comparison(path, title, reference, plan.size, times, results, pictures)


def _telling_pictures(plan: Plan, first: int, last: int, count: int) -> list[Picture]:
    """From the middles of equal parts. For each that shows only a blue screen, snow or black, it looks between them."""
    telling: dict[int, Picture] = {}
    blank: dict[int, Picture] = {}
    for parts in (count << halvings for halvings in range(MOST_HALVINGS + 1)):
        for index in range(parts):
            if len(telling) < count and (
                picture := picture_at(plan, first + (last - first) * (2 * index + 1) // (2 * parts))
            ):
                (blank if _is_blank(plan, picture) else telling)[picture.time] = picture
        if not blank:
            break
    return sorted((telling or blank).values(), key=lambda picture: picture.time)[:count]


def _is_blank(plan: Plan, picture: Picture) -> bool:
    mapping = plan.picture.mapping(picture)
    planes = [in_8_bits(plane, mapping.source.depth) for plane in mapping.planes(picture)]
    return is_blank(planes) or screen_of(planes)[0] != Screen.PICTURE


def _plan(path: Path, options: Options) -> tuple[Plan, str]:
    examined = examine(locate(path, replace(options, subtitles="off")), options)
    with examined.source as source:
        if not source.rereadable:
            raise VidinterpError(f"{path} can be read only once; give an ordinary file")
        tags = {key.lower(): value for key, value in source.container.metadata.items()}
        return make_plan(examined, None, options, any_method=True).for_any_method(), tags.get("title", "")


def _originals(plan: Plan, reference: Path, options: Options, times: list[int]) -> tuple[Plan, list[Plane]]:
    """The input's plan at a size that the reference can judge, and the reference's frames at that size."""
    untouched = replace(options, aspect=None, crop=Crop(), deinterlace="auto", title=None, program=None)
    own, _ = _plan(reference, untouched)
    if abs(own.size[0] * plan.size[1] / own.size[1] / plan.size[0] - 1) > SAME_SHAPE:
        raise VidinterpError(f"{reference} has another shape than the input; match them with --aspect or --crop")
    if own.picture.size[1] < plan.size[1]:
        plan, _ = _plan(
            plan.input.place or plan.input.paths[0], replace(options, size=Box(plan.size[0], own.picture.size[1]))
        )
    own, first = (
        replace(own, picture=replace(own.picture, scaling=plan.picture.scaling), encoding=plan.encoding),
        span_of(own)[0],
    )
    frames = []
    for time in times:
        picture = picture_at(own, first + time)
        if picture is None or abs(picture.time - first - time) > max(picture.duration, own.reading.period):
            raise VidinterpError(f"{reference} has no frame at {time / SECOND:.1f} s; give the same clip in HD")
        frames.append(_upscaled(own, picture, choose("lanczos")))
    return plan, frames


def _upscaled(plan: Plan, picture: Picture, method: Method) -> Plane:
    memory = np.empty(plan.encoding.layout.packed_bytes, np.uint8)
    InProcess(plan.picture.mapping(picture), method)(picture, memory)
    return memory


def _jpeg(memory: Array, plan: Plan) -> bytes:
    frame = as_rgb(memory, plan.encoding.layout)
    return encode_still(Still(frame.to_ndarray(), frame), ".jpg")


def _luma(plan: Plan, picture: Picture) -> Plane:
    mapping = plan.picture.mapping(picture)
    luma = in_8_bits(mapping.planes(picture)[0], mapping.source.depth)
    return luma[: len(luma) // 2 * 2, : luma.shape[1] // 2 * 2].copy()


def _halved_and_restored(plan: Plan, picture: Picture, method: Method, sharpness: float) -> Plane:
    rows, columns = _luma(plan, picture).shape
    window = {
        offset: WindowFrame([as_canvas(resize(_luma(plan, each), (columns // 2, rows // 2), "bicubic"))])
        for offset, each in picture.window(method.before, method.after).items()
    }
    output = Layout.for_output(columns, rows, 8, (2, 2), BT709)
    planes = output.packed(np.empty(output.packed_bytes, np.uint8))
    scaling = Scaling(method, sharpness, output, Rectangle(0, 0, columns, rows))
    FrameScaler(Layout(columns // 2, rows // 2, 8, None), scaling)(window, planes)
    return planes[0]
