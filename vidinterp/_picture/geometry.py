"""Which way up a picture goes, how large it comes out and where it sits in the frame."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Plane
from vidinterp._picture.layout import Layout, Sampling
from vidinterp._values import MAX_SIDE, Box, Crop

SNAP = 0.005  # a shape this close to the box's fills it: 854x480 is meant to be 16:9


class Rectangle(NamedTuple):
    left: int
    top: int
    width: int
    height: int


class Orientation(NamedTuple):
    """What turns a stored picture upright, applied in this order."""

    transpose: bool = False
    flip_down: bool = False
    flip_across: bool = False

    def size(self, width: int, height: int) -> tuple[int, int]:
        return (height, width) if self.transpose else (width, height)

    def plane(self, plane: Plane) -> Plane:
        turned = plane.swapaxes(0, 1) if self.transpose else plane
        return turned[:: -1 if self.flip_down else 1, :: -1 if self.flip_across else 1]

    def crop(self, stored: Crop) -> Crop:
        left, top, right, bottom = (stored.top, stored.left, stored.bottom, stored.right) if self.transpose else stored
        left, right = (right, left) if self.flip_across else (left, right)
        return Crop(left, bottom, right, top) if self.flip_down else Crop(left, top, right, bottom)

    def layout(self, stored: Layout) -> Layout:
        width, height = self.size(stored.width, stored.height)
        chroma = stored.chroma
        if chroma:
            down, across = chroma[::-1] if self.transpose else chroma
            chroma = (
                down.mirrored(height) if self.flip_down else down,
                across.mirrored(width) if self.flip_across else across,
            )
        return replace(
            stored, width=width, height=height, chroma=chroma, is_sideways=stored.is_sideways != self.transpose
        )


def cropped(layout: Layout, crop: Crop) -> tuple[Layout, list[tuple[slice, slice]]]:
    """The layout inside `crop`, and the part of each plane that it keeps."""
    rows, columns = slice(crop.top, layout.height - crop.bottom), slice(crop.left, layout.width - crop.right)
    inner = replace(layout, width=columns.stop - columns.start, height=rows.stop - rows.start)
    if not layout.chroma:
        return inner, [(rows, columns)]
    (down, chroma_rows), (across, chroma_columns) = map(_crop_chroma, layout.chroma, (rows, columns))
    parts = [(rows, columns), (chroma_rows, chroma_columns), (chroma_rows, chroma_columns)]
    return replace(inner, chroma=(down, across)), parts


def _crop_chroma(sampling: Sampling, luma: slice) -> tuple[Sampling, slice]:
    start = min(luma.start // sampling.step, sampling.length - 1)
    stop = min(-(-luma.stop // sampling.step), sampling.length)
    return Sampling(stop - start, sampling.first + start * sampling.step - luma.start, sampling.step), slice(
        start, stop
    )


def fit(shape: Fraction, box: Box) -> tuple[int, int]:
    """The largest even size of this shape (width over height) in the box."""
    width, height = turned(shape, box)
    if abs(shape * height / width - 1) <= SNAP:
        return width, height
    return min(width, _even(height * shape)), min(height, _even(width / shape))


def turned(shape: Fraction, box: Box) -> tuple[int, int]:
    width, height = box.width // 2 * 2, box.height // 2 * 2
    return (height, width) if box.turns and shape < 1 else (width, height)


def scaled(width: int, height: int, scale: float) -> tuple[int, int]:
    return _even(Fraction(width * scale)), _even(Fraction(height * scale))


def centred(size: tuple[int, int], frame: tuple[int, int]) -> Rectangle:
    """Offsets are even, so that the picture starts on a chroma sample."""
    return Rectangle((frame[0] - size[0]) // 4 * 2, (frame[1] - size[1]) // 4 * 2, *size)


def _even(length: Fraction) -> int:
    return max(2, 2 * round(length / 2))


def refuse_oversize(what: str, width: int, height: int, remedy: str) -> None:
    if max(width, height) > MAX_SIDE:
        raise VidinterpError(f"{what} is {width}x{height}, over the limit of {MAX_SIDE} a side; {remedy}")
