"""A frame as motion is searched in it and compensated from it: 4:2:0 in 14-bit integers, and a pyramid of its luma."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import MARGIN, Plane, Shape, new_canvas
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges, extend_row
from vidinterp._kernels.pairs import dot, rounded_pairs
from vidinterp._kernels.vectors import LANES_16, LANES_32, Vector, load, minimum, peek, splat, store

GRID = 8  # pixels between motion vectors; a frame is padded to whole cells
LEVELS = 4
FINE_BITS = 6
FINE = 1 << FINE_BITS  # steps to an 8-bit level
SIDE_MARGIN = 2 * MARGIN  # so that a block and its taps can lie wholly outside the picture


def padded(shape: Shape) -> Shape:
    return -(-shape[0] // GRID) * GRID, -(-shape[1] // GRID) * GRID


class Planes(NamedTuple):
    """Canvases of 16 bits. Chroma has blue and red in turn, so that one vector moves both."""

    luma: Plane
    chroma: Plane


class Reference:
    def __init__(self, shape: Shape) -> None:
        """`shape` is padded."""
        self.luma, self._pairs = new_canvas(shape, np.int16), new_canvas((shape[0] // 2, shape[1] // 2), np.int32)
        self.chroma = self._pairs.view(np.int16)
        shapes = [(-(-shape[0] >> level), -(-shape[1] >> level)) for level in range(1, LEVELS + 1)]
        self._halves = [new_canvas(each, np.int16) for each in shapes]
        self.half, self.pyramid = self._halves[0], [new_canvas(each, np.uint8) for each in shapes]

    def fill(self, planes: list[Plane], depths: tuple[int, int], lead: int) -> None:
        """From canvases. Luma goes `lead` rows down, and the edges are repeated to fill the rest."""
        self.contents = object()  # stands for these pixels in a cache's key
        luma_unit, chroma_unit = (np.float32(FINE * 2.0 ** (8 - depth)) for depth in depths)
        _fill_luma(planes[0], luma_unit, lead, self.luma)
        _fill_chroma(planes[1], planes[2], chroma_unit, self.chroma)
        extend_edges(self._pairs)
        for larger, smaller, coarse in zip([self.luma, *self._halves], self._halves, self.pyramid, strict=False):
            _halve(larger, smaller, coarse)
            extend_edges(smaller)
            extend_edges(coarse)


@kernel
def _fill_luma(source: Plane, unit: np.float32, lead: int, out: Plane) -> None:
    rows, columns = source.shape
    for y in range(-MARGIN, len(out) + MARGIN):
        row = min(max(y - lead, 0), rows - 1)
        for x in range(0, columns, LANES_32):
            store(out, y, x, load(source, row, x, np.float32) * unit)
        last = splat(peek(out, y, columns - 1), np.int16)
        for x in range(columns, out.shape[1], LANES_16):
            store(out, y, x, last)
        extend_row(out, y, SIDE_MARGIN)


@kernel
def _fill_chroma(blue: Plane, red: Plane, unit: np.float32, out: Plane) -> None:
    (rows, columns), units = blue.shape, splat(unit, np.float32)
    for y in range(len(out)):
        row = min(y, rows - 1)
        for x in range(0, columns, LANES_32):
            blues, reds = load(blue, row, x, np.float32), load(red, row, x, np.float32)
            store(out, y, 2 * x, rounded_pairs(blues, reds, units, units))
        for x in range(2 * columns, out.shape[1]):
            out[y, x] = peek(out, y, x - 2)


@inline
def _add_row(total: Vector, source: Plane, y: int, x: int, weight: int) -> Vector:
    total = dot(total, load(source, y, 2 * x - 1, np.int16), splat(weight * (1 | 3 << 16), np.int32))
    return dot(total, load(source, y, 2 * x + 1, np.int16), splat(weight * (3 | 1 << 16), np.int32))


@kernel
def _halve(source: Plane, out: Plane, coarse: Plane) -> None:
    """With taps of 1, 3, 3, 1, which also remove what differs between the two fields' lines. `coarse` is in levels."""
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], LANES_32):
            total = _add_row(_add_row(splat(32, np.int32), source, 2 * y - 1, x, 1), source, 2 * y, x, 3)
            total = _add_row(_add_row(total, source, 2 * y + 1, x, 3), source, 2 * y + 2, x, 1) >> 6
            store(out, y, x, total)
            store(coarse, y, x, minimum(total >> FINE_BITS, 255))
