"""How a frame's samples are arranged and what they mean. Plain data, shared with the workers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape, canvas_bytes, canvas_in, sample_type

# Matrix codes of ITU-T H.273, which FFmpeg uses too.
BT709, UNSPECIFIED, BT470BG, BT601 = 1, 2, 5, 6
# The red and blue shares of luma for each matrix that is converted to BT.709.
LUMA_SHARES = {
    BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    BT470BG: (0.299, 0.114),
    BT601: (0.299, 0.114),
    7: (0.212, 0.087),
}


def is_hd(width: int, height: int) -> bool:
    """As players judge it, when they guess an untagged picture's matrix."""
    return width >= 1280 or height >= 720


def from_rgb(matrix: int) -> Plane:
    """The gains that take R, G and B to Y, Cb and Cr."""
    red, blue = LUMA_SHARES[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, (np.eye(3)[2] - luma) / (2 - 2 * blue), (np.eye(3)[0] - luma) / (2 - 2 * red)])


class Sampling(NamedTuple):
    """Along one axis, chroma sample i lies at `first + i * step`, in luma samples."""

    length: int
    first: float
    step: int

    @classmethod
    def of(cls, luma_count: int, step: int, *, centred: bool) -> Sampling:
        return cls(-(-luma_count // step), (step - 1) / 2 if centred else 0.0, step)

    def mirrored(self, luma_count: int) -> Sampling:
        return self._replace(first=luma_count - 1 - self.first - (self.length - 1) * self.step)


@dataclass(frozen=True)
class Layout:
    width: int
    height: int
    depth: int
    chroma: tuple[Sampling, Sampling] | None  # down, across; None for grey
    matrix: int = BT709
    full_range: bool = False
    is_sideways: bool = False  # its rows were columns as stored

    @classmethod
    def for_output(cls, width: int, height: int, depth: int, steps: tuple[int, int], matrix: int) -> Layout:
        """Limited range, with chroma sited left as H.264 and its successors assume."""
        chroma = Sampling.of(height, steps[0], centred=True), Sampling.of(width, steps[1], centred=False)
        return cls(width, height, depth, chroma, matrix)

    @property
    def shapes(self) -> list[Shape]:
        chroma = [(self.chroma[0].length, self.chroma[1].length)] * 2 if self.chroma else []
        return [(self.height, self.width), *chroma]

    @property
    def pixel_format(self) -> str:
        """FFmpeg's name for an output layout."""
        assert self.chroma
        sampling = {(2, 2): "420", (1, 2): "422", (1, 1): "444"}[self.chroma[0].step, self.chroma[1].step]
        return f"yuv{sampling}p" + ("" if self.depth == 8 else f"{self.depth}le")

    @property
    def black(self) -> list[int]:
        """In limited range."""
        return [level << self.depth - 8 for level in (16, 128, 128)]

    @property
    def canvas_bytes(self) -> int:
        return sum(canvas_bytes(shape, sample_type(self.depth)) for shape in self.shapes)

    @property
    def packed_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self.shapes) * sample_type(self.depth).itemsize

    def canvases(self, memory: Array) -> list[Plane]:
        """The planes as kernels read them, laid over `canvas_bytes` of memory."""
        planes, dtype = [], sample_type(self.depth)
        for shape in self.shapes:
            planes.append(canvas_in(memory, shape, dtype))
            memory = memory[canvas_bytes(shape, dtype) :]
        return planes

    def packed(self, memory: Array) -> list[Plane]:
        """The planes end to end, as in Y4M, laid over `packed_bytes` of memory."""
        planes, samples = [], memory[: self.packed_bytes].view(sample_type(self.depth))
        for rows, columns in self.shapes:
            planes.append(samples[: rows * columns].reshape(rows, columns))
            samples = samples[rows * columns :]
        return planes
