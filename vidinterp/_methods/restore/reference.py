"""A frame as motion is searched in it and compensated from it: 4:2:0 in 14-bit integers, and a pyramid of its luma."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import MARGIN, Plane, Shape, new_canvas
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges, extend_row
from vidinterp._kernels.pairs import dot
from vidinterp._kernels.vectors import LANES_32, Vector, load, minimum, splat, store, store_alternating

GRID = 8  # pixels between motion vectors; a frame is padded to whole cells
LEVELS = 4
FINE_BITS = 6
FINE = 1 << FINE_BITS  # steps to an 8-bit level
SIDE_MARGIN = 2 * MARGIN  # so that a block and its taps can lie wholly outside the picture


def padded(shape: Shape) -> Shape:
    return -(-shape[0] // GRID) * GRID, -(-shape[1] // GRID) * GRID


class Planes:
    """Luma, and chroma with blue and red in turn, so that one vector moves both."""

    def __init__(self, luma: Plane, pairs: Plane) -> None:
        """Canvases of 16 and 32 bits."""
        self.luma, self._pairs, self.chroma = luma, pairs, pairs.view(np.int16)

    def extend_edges(self) -> None:
        extend_edges(self.luma)
        extend_edges(self._pairs)


class Reference(Planes):
    def __init__(self, shape: Shape) -> None:
        """`shape` is padded."""
        super().__init__(new_canvas(shape, np.int16), new_canvas((shape[0] // 2, shape[1] // 2), np.int32))
        shapes = [(-(-shape[0] >> level), -(-shape[1] >> level)) for level in range(1, LEVELS + 1)]
        self._halves = [new_canvas(each, np.int16) for each in shapes]
        self.half, self.pyramid = self._halves[0], [new_canvas(each, np.uint8) for each in shapes]

    def fill(self, planes: list[Plane], depths: tuple[int, int], lead: int, *, flipped: bool) -> None:
        """From canvases. Luma goes `lead` rows down, and the edges are repeated to fill the rest."""
        luma_unit, chroma_unit = (np.float32(FINE * 2.0 ** (8 - depth)) for depth in depths)
        _fill_luma(planes[0], luma_unit, lead, flipped, self.luma)
        _fill_chroma(planes[1], planes[2], chroma_unit, flipped, self.chroma)
        self.extend_edges()
        for larger, smaller, coarse in zip([self.luma, *self._halves], self._halves, self.pyramid, strict=False):
            _halve(larger, smaller, coarse)
            extend_edges(smaller)
            extend_edges(coarse)


@kernel
def _fill_luma(source: Plane, unit: np.float32, lead: int, flipped: bool, out: Plane) -> None:
    rows, columns = source.shape
    for y in range(len(out)):
        row = min(max((len(out) - 1 - y if flipped else y) - lead, 0), rows - 1)
        for x in range(0, columns, LANES_32):
            store(out, y, x, load(source, row, x, np.float32) * unit)
        for x in range(columns, out.shape[1]):
            out[y, x] = out[y, columns - 1]
        extend_row(out, y, SIDE_MARGIN)


@kernel
def _fill_chroma(blue: Plane, red: Plane, unit: np.float32, flipped: bool, out: Plane) -> None:
    rows, columns = blue.shape
    for y in range(len(out)):
        row = min(len(out) - 1 - y if flipped else y, rows - 1)
        for x in range(0, columns, LANES_32):
            store_alternating(
                out, y, 2 * x, load(blue, row, x, np.float32) * unit, load(red, row, x, np.float32) * unit
            )
        for x in range(2 * columns, out.shape[1]):
            out[y, x] = out[y, x - 2]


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
