"""Decide the picture's way from a decoded frame to the output's layout."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Plane
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.picture import Picture, Siting, layout_of, planes_of
from vidinterp._media.probing.bars import find_bars
from vidinterp._media.probing.blank import is_blank
from vidinterp._media.probing.survey import Survey
from vidinterp._media.tracks.subpictures import View
from vidinterp._media.writing.codecs import Codec, sample_format
from vidinterp._methods.method import Field, Method, Window, WindowFrame
from vidinterp._options import Options
from vidinterp._picture import geometry
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import BT709, LUMA_SHARES, Layout, is_hd
from vidinterp._picture.levels import UNCHANGED
from vidinterp._picture.scaling import Scaling
from vidinterp._planning.decisions import Decision
from vidinterp._planning.levels_plan import plan_levels
from vidinterp._values import Box, Crop

Size = tuple[int, int]  # width, height

SAME_SHAPE = 0.03  # a later frame this close to the first one's shape fills the same rectangle
MOSTLY = 0.75
# From where the whole finish scores best to where none of it does, on training material.
NOISE_SHARES, WHITENESSES = (0.4, 0.95), (0.5, 0.7)
# The widths at which television is captured, by the number of lines. Sizes that are also usual with square
# pixels are left out: 360x480 is a phone held upright, 480x480 a square, and 720x288 a wide film.
TELEVISION_WIDTHS = {
    range(480, 489): (352, 528, 544, 704, 720),
    range(572, 579): (352, 360, 480, 528, 544, 704, 720),
    range(240, 244): (352, 704, 720),
    range(288, 289): (352,),
}
HDR_TRANSFERS = 16, 18  # H.273 codes of PQ and HLG


class FrameMapping(NamedTuple):
    """How frames of one size and format are handed to the workers."""

    stored: Layout
    orientation: Orientation
    parts: list[tuple[slice, slice]]  # of each upright plane
    source: Layout  # upright and cropped
    scaling: Scaling

    def planes(self, picture: Picture) -> list[Plane]:
        return _upright_parts(planes_of(picture.frame, self.stored), self.orientation, self.parts)

    def window(self, picture: Picture) -> Window:
        """What the method needs of the picture and its neighbours, as views of the decoded frames."""
        method = self.scaling.method
        return {
            offset: WindowFrame(self.planes(each), self._field(each) if method.takes_fields else None)
            for offset, each in picture.window(method.before, method.after).items()
        }

    def _field(self, picture: Picture) -> Field | None:
        """Turning and cropping change which lines are true."""
        if (row := picture.true_row) is None:
            return None
        axis = int(self.orientation.transpose)
        flipped = self.orientation.flip_across if axis else self.orientation.flip_down
        firsts = [
            ((count - 1 - row if flipped else row) - part[axis].start) % 2
            for (count, _), part in zip(self.stored.shapes, self.parts, strict=True)
        ]
        return Field(firsts[0], firsts[1] if self.stored.chroma and self.stored.chroma[0].step == 2 else None)


def _upright_parts(planes: list[Plane], orientation: Orientation, parts: list[tuple[slice, slice]]) -> list[Plane]:
    return [orientation.plane(plane)[part] for plane, part in zip(planes, parts, strict=True)]


@dataclass(frozen=True)
class PicturePlan:
    siting: Siting
    orientation: Orientation
    size: tuple[int, int]  # upright, of the frames that `crop` was measured on
    depth: int
    crop: Crop
    codec_shape: Fraction | None  # what fills the rectangle, by the codec's word; None if everything does
    scaling: Scaling
    pixel_aspect: Fraction  # the output's

    @property
    def view(self) -> View:
        (width, height), output, placed = self.size, self.scaling.output, self.scaling.picture
        across = (width - self.crop.left - self.crop.right) / width / placed.width  # for each pixel of the output
        down = (height - self.crop.top - self.crop.bottom) / height / placed.height
        left, top = self.crop.left / width - placed.left * across, self.crop.top / height - placed.top * down
        return View(*(round(each, 6) for each in (left, top, output.width * across, output.height * down)))

    def mapping(self, picture: Picture) -> FrameMapping:
        stored = layout_of(picture.frame, self.siting)
        upright = self.orientation.layout(stored)
        now = upright.width, upright.height
        crop = Crop(*(edge * now[side % 2] // self.size[side % 2] for side, edge in enumerate(self.crop)))
        source, parts = geometry.cropped(upright, crop)
        scaling = self.scaling
        change = (
            picture.pixel_aspect * stored.width / stored.height / self.codec_shape if self.codec_shape else Fraction(1)
        )
        if abs(change - 1) > SAME_SHAPE:
            output, usual = scaling.output, scaling.picture
            shape = Fraction(usual.width, usual.height) * (1 / change if self.orientation.transpose else change)
            frame = output.width, output.height
            scaling = replace(scaling, picture=geometry.centred(geometry.fit(shape, Box(*frame)), frame))
        return FrameMapping(stored, self.orientation, parts, source, scaling)


def plan_picture(
    found: Survey, noted_shape: Fraction | None, options: Options, codec: Codec
) -> tuple[PicturePlan, list[Decision], list[str]]:
    """The plan, its decisions, and warnings."""
    upright = found.orientation.layout(found.layout)
    shown, parts = geometry.cropped(upright, tagged := _believed(found.orientation.crop(found.crop_tags), upright))
    recorded = [planes for planes in found.samples if not is_blank(planes)] if options.crop == "auto" else []
    lumas = [found.orientation.plane(planes[0])[parts[0]] for planes in recorded or found.samples]
    crop, crop_decision = plan_crop(options, lumas, 0 if upright.full_range else 16, (shown.width, shown.height))
    if any(tagged):
        crop = Crop(*map(sum, zip(crop, tagged, strict=True)))
        crop_decision = Decision("crop", ":".join(map(str, crop)), f"the file's crop tags; {crop_decision.why}")
    source, parts = geometry.cropped(upright, crop)
    levels, levels_decisions = UNCHANGED, []
    if options.levels == "auto":
        samples = [_upright_parts(planes, found.orientation, parts) for planes in found.samples]
        levels, levels_decision = plan_levels(samples, source)
        levels_decisions = [levels_decision]
    pixel_aspect, codec_shape, shape_reason = _pixel_aspect(found, noted_shape, options, shown)
    shape = pixel_aspect * source.width / source.height
    size, frame, size_decision = plan_size(options, shape, partial(geometry.scaled, source.width, source.height))
    pixel_aspect = pixel_aspect if options.scale else Fraction(1)
    # Y4M has no matrix tag, so its readers go by the size.
    converts = source.matrix in LUMA_SHARES and (is_hd(*frame) or bool(codec.encoder))
    output = Layout.for_output(*frame, *sample_format(codec, source), BT709 if converts else source.matrix)
    allows = _noise_allows(found) if options.sharpness is None else 1.0
    scaling = Scaling(options.method, options.fixed_sharpness, output, geometry.centred(size, frame), allows, levels)
    plan = PicturePlan(
        found.siting,
        found.orientation,
        (upright.width, upright.height),
        upright.depth,
        crop,
        codec_shape,
        scaling,
        pixel_aspect,
    )
    colour = "converted to BT.709" if source.matrix != output.matrix else "matrix kept"
    decisions = [
        Decision("shape", f"{float(shape):.3f} to 1", shape_reason),
        *([Decision("rotation", "turned upright", "the file's display matrix")] if any(found.orientation) else []),
        crop_decision,
        size_decision,
        Decision("method", options.method.name, options.method.summary),
        *(
            [Decision("sharpness", f"{scaling.strength:g}", "the source is noisy")]
            if scaling.strength != scaling.sharpness
            else []
        ),
        Decision(
            "colour",
            f"{output.pixel_format}, limited range, {colour}",
            f"the source is {found.pixel_format}, {'full' if source.full_range else 'limited'} range",
        ),
        *levels_decisions,
    ]
    warnings = only_resampled((source.width, source.height), size, options.method)
    warnings += _disputed_shape(found, noted_shape, options)
    if output.depth == 8 < source.depth and (codec.keeps_depth or found.transfer in HDR_TRANSFERS):
        warnings.append(
            f"{codec.name} is written in 8 bits here; use --codec hevc or av1 to keep {min(source.depth, 10)}"
        )
    return plan, decisions, warnings


def _noise_allows(found: Survey) -> float:
    share, white = np.interp(found.noise_share, NOISE_SHARES, (0, 1)), np.interp(found.whiteness, WHITENESSES, (0, 1))
    return round(float(1 - share * white), 1)


def plan_size(options: Options, shape: Fraction, scaled: Callable[[float], Size]) -> tuple[Size, Size, Decision]:
    """The picture's size and the frame's. `scaled` gives the size for a --scale."""
    if options.scale:
        size = frame = scaled(options.scale)
        why = f"--scale {options.scale:g}"
    else:
        size, box = geometry.fit(shape, options.box), geometry.turned(shape, options.box)
        frame, why = box if options.pad else size, "the largest of that shape in {}x{}".format(*box)
    geometry.refuse_oversize("the output", *frame, "ask for a smaller --scale")
    return size, frame, Decision("size", "{}x{}{}".format(*frame, "" if size == frame else ", with black bars"), why)


def only_resampled(source: tuple[int, int], size: tuple[int, int], method: Method) -> list[str]:
    is_larger = size[0] > source[0] or size[1] > source[1]
    return (
        []
        if is_larger or method.is_windowed
        else ["the source is already {}x{}, so it is only resampled".format(*source)]
    )


def plan_crop(options: Options, lumas: list[Plane], black: int, size: tuple[int, int]) -> tuple[Crop, Decision]:
    if options.crop == "auto":
        crop = find_bars(lumas, black)
        why = "bars, borders or torn lines in the sampled frames" if any(crop) else "no black bars were found"
    else:
        crop, why = options.crop, "--crop" if any(options.crop) else "--crop auto would look for black bars"
    if crop.left + crop.right >= size[0] or crop.top + crop.bottom >= size[1]:
        raise VidinterpError("--crop leaves nothing of {}x{}; crop less".format(*size))
    return crop, Decision("crop", ":".join(map(str, crop)) if any(crop) else "none", why)


def _believed(tags: Crop, upright: Layout) -> Crop:
    return tags if tags.left + tags.right < upright.width and tags.top + tags.bottom < upright.height else Crop()


def _has_television_size(stored: Layout) -> bool:
    return any(stored.height in heights and stored.width in widths for heights, widths in TELEVISION_WIDTHS.items())


def _disputed_shape(found: Survey, noted_shape: Fraction | None, options: Options) -> list[str]:
    """Disc players follow the IFO and most others the stream, and either may be the one that is wrong."""
    [(usual, _)] = found.shapes.most_common(1)
    if options.aspect or noted_shape != NARROW or abs(usual / WIDE - 1) > SAME_SHAPE:
        return []
    return [
        "the video says it is 16:9, but its IFO or MOI file says 4:3, which is followed; "
        "if people look too thin, add --aspect 16:9"
    ]


def _pixel_aspect(
    found: Survey, noted_shape: Fraction | None, options: Options, upright: Layout
) -> tuple[Fraction, Fraction | None, str]:
    """The upright pixel aspect, the frame shape that it goes with, and the reason."""
    if options.aspect:
        return options.aspect * upright.height / upright.width, None, "--aspect"
    stored, aspect = found.layout, found.pixel_aspect
    first = found.codec_aspect * stored.width / stored.height
    usual, count = found.shapes.most_common(1)[0]
    why = f"{stored.width}x{stored.height} with pixel aspect {aspect.numerator}:{aspect.denominator}"
    codec_shape: Fraction | None = first
    seen = {*found.inventory.frame_shapes, *found.shapes}
    narrow, wide = ([each for each in seen if abs(each / like - 1) <= SAME_SHAPE] for like in (NARROW, WIDE))
    if noted_shape:
        aspect, codec_shape = noted_shape * stored.height / stored.width, None
        why = "its disc or its camcorder says so"
    elif not found.states_shape and _has_television_size(stored):
        aspect = NARROW * stored.height / stored.width
        why = f"{stored.width}x{stored.height} with no word of its shape is television"
    elif found.has_one_shape and not (found.is_television and narrow and wide):
        codec_shape = None
    elif narrow and wide:
        codec_shape = first if first in wide else min(wide)
        aspect = codec_shape * stored.height / stored.width
        why = "it changes between 4:3 and 16:9; the 4:3 pictures get side bars"
    elif abs(usual / first - 1) > SAME_SHAPE and count >= MOSTLY * found.shapes.total():
        aspect, codec_shape = aspect * usual / first, usual
        why = "most of the file has this shape; other frames get black bars"
    return 1 / aspect if found.orientation.transpose else aspect, codec_shape, why
