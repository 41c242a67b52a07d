"""A decoded frame on its way to the workers, and its planes as arrays."""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter

from vidinterp._kernels.canvas import Array, Plane, Shape, sample_type
from vidinterp._picture.layout import BT601, BT709, UNSPECIFIED, Layout, Sampling, is_hd

LIMITED_RANGE, FULL_RANGE = 1, 2
Siting = tuple[bool, bool]  # whether chroma lies between luma samples: down, across

_PLANAR = re.compile(r"(?:yuv[aj]?(4\d\d)p|gray)(?:(9|10|12|14|16)le)?")
_CHROMA_STEPS = {"444": (1, 1), "422": (1, 2), "420": (2, 2), "440": (2, 1), "411": (1, 4), "410": (4, 4)}


class Fields(Enum):
    """Which fields make a whole picture."""

    STORED = "both of this frame's"
    NEXT = "both of the next frame's"
    WOVEN = "this frame's second and the next frame's first"
    FIRST = "the first alone"
    SECOND = "the second alone"


class Output(NamedTuple):
    fields: Fields
    time: int
    duration: int


@dataclass
class Picture:
    frame: av.VideoFrame
    pts: int | None  # in ticks, if the file gives one
    duration: int
    pixel_aspect: Fraction  # the codec's own
    time: int = 0
    is_film: bool = False  # whole frames under soft telecine
    flagged: bool = False  # as interlaced, by the file
    is_repeat: bool = False  # a copy of the frame before, so no neighbour for a deinterlacer
    cadence: str = "progressive"
    parity: int = 0  # of the field that comes first: 0 for the top one, 1 for the bottom one
    outputs: tuple[Output, ...] | None = None  # the whole pictures that begin in it; None leaves it as it is
    true_row: int | None = None  # of a frame made from one field: the first row, as stored, that is that field's
    format: tuple[int, int, str] = (0, 0, "")  # width, height and pixel format, which PyAV is slow to give
    neighbours: dict[int, Picture] = field(default_factory=dict)  # by distance in frames

    def window(self, before: int, after: int) -> dict[int, Picture]:
        return {0: self} | {offset: each for offset, each in self.neighbours.items() if -before <= offset <= after}


class Planar:
    """Converts the formats that kernels cannot read in place: RGB, palettes and packed YUV."""

    def __init__(self) -> None:
        self._reformatter = VideoReformatter()

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        given = frame.format
        if _PLANAR.fullmatch(given.name):
            return frame
        depth = "" if max(part.bits for part in given.components) <= 8 else "12le"
        if given.is_rgb or given.has_palette or given.is_bayer:
            converted = self._reformatter.reformat(
                frame,
                format=f"yuv444p{depth}",
                dst_colorspace=Colorspace.ITU709,
                src_color_range=FULL_RANGE,
                dst_color_range=LIMITED_RANGE,
                threads=1,
            )
            converted.colorspace, converted.color_range = BT709, LIMITED_RANGE
            return converted
        if len(given.components) < 3:
            return self._reformatter.reformat(frame, format=f"gray{depth}", threads=1)
        sampling = "420" if given.chroma_height(4) < 4 else "422" if given.chroma_width(4) < 4 else "444"
        return self._reformatter.reformat(frame, format=f"yuv{sampling}p{depth}", threads=1)


def layout_of(frame: av.VideoFrame, siting: Siting) -> Layout:
    """The layout of a frame that has been through `Planar`."""
    name, width, height = frame.format.name, frame.width, frame.height
    match = _PLANAR.fullmatch(name)
    assert match
    chroma = None
    if match[1]:
        down, across = _CHROMA_STEPS[match[1]]
        chroma = Sampling.of(height, down, centred=siting[0]), Sampling.of(width, across, centred=siting[1])
    matrix = int(frame.colorspace)
    if matrix in (0, UNSPECIFIED, 3):
        matrix = BT709 if is_hd(width, height) else BT601
    full_range = (
        frame.color_range == FULL_RANGE or "yuvj" in name or (not chroma and frame.color_range != LIMITED_RANGE)
    )
    return Layout(width, height, int(match[2] or 8), chroma, matrix, full_range)


def planes_of(frame: av.VideoFrame, layout: Layout) -> list[Plane]:
    """Views of the luma and chroma planes, without row padding and right way up."""
    pairs = zip(frame.planes, layout.shapes, strict=False)  # alpha is left out
    return [_view(plane, shape, layout.depth) for plane, shape in pairs]


def checksum_of(frame: av.VideoFrame) -> int:
    """Of its pixels, and of whether it is flagged as interlaced."""
    checksum = int(frame.interlaced_frame)
    for plane in planes_of(frame, layout_of(frame, (True, True))):
        checksum = zlib.crc32(plane.tobytes(), checksum)
    return checksum


def luma_of(frame: av.VideoFrame) -> Plane:
    """In 8 bits."""
    depth = _depth_of(frame.format.name)
    return in_8_bits(_view(frame.planes[0], (frame.height, frame.width), depth), depth)


def in_8_bits(plane: Plane, depth: int) -> Plane:
    """The plane itself, if it has no more."""
    return plane if depth == 8 else (plane >> depth - 8).astype(np.uint8)


@cache
def _depth_of(pixel_format: str) -> int:
    return av.VideoFormat(pixel_format).components[0].bits


def _view(plane: VideoPlane, shape: Shape, depth: int) -> Plane:
    padded = np.frombuffer(memoryview(plane), sample_type(depth)).reshape(shape[0], -1)
    return padded[:: 1 if plane.line_size > 0 else -1, : shape[1]]


def fill_frame(frame: av.VideoFrame, memory: Array, layout: Layout) -> None:
    """Copy an output from its packed form."""
    frame.colorspace, frame.color_range = layout.matrix, LIMITED_RANGE
    for target, plane in zip(planes_of(frame, layout), layout.packed(memory), strict=True):
        target[:] = plane


def as_rgb(memory: Array, layout: Layout) -> av.VideoFrame:
    frame = av.VideoFrame(layout.width, layout.height, layout.pixel_format)
    fill_frame(frame, memory, layout)
    exact = Interpolation.BICUBIC | Interpolation.FULL_CHR_H_INT | Interpolation.ACCURATE_RND
    return frame.reformat(
        format="rgb24", interpolation=exact, src_color_range=LIMITED_RANGE, dst_color_range=FULL_RANGE
    )
