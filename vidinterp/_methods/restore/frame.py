"""A frame as the restorer works on it: floats in 8-bit levels, 4:2:0, and a pyramid of its luma."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane, Shape, new_canvas, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges
from vidinterp._kernels.vectors import LANES_32, Vector, load, load_alternating, store

GRID = 8  # pixels between motion vectors; a frame is padded to whole cells
LEVELS = 4


def padded(shape: Shape) -> Shape:
    return -(-shape[0] // GRID) * GRID, -(-shape[1] // GRID) * GRID


class Frame:
    def __init__(self, shape: Shape) -> None:
        """`shape` is padded."""
        self.luma = new_canvas(shape, np.float32)
        self.pyramid = [
            new_canvas((-(-shape[0] >> level), -(-shape[1] >> level)), np.float32) for level in range(1, LEVELS + 1)
        ]
        self.chroma = new_canvases(2, (shape[0] // 2, shape[1] // 2), np.float32)
        self.planes = [self.luma, *self.chroma]

    def fill(self, planes: list[Plane], depths: tuple[int, int], lead: int, *, flipped: bool) -> None:
        """From canvases. Luma goes `lead` rows down, and the edges are repeated to fill the rest."""
        for index, (plane, target) in enumerate(zip(planes, self.planes, strict=True)):
            _to_levels(plane, np.float32(2.0 ** (8 - depths[index > 0])), 0 if index else lead, flipped, target)
            extend_edges(target)
        for larger, smaller in zip([self.luma, *self.pyramid], self.pyramid, strict=False):
            _halve(larger, smaller)
            extend_edges(smaller)


@kernel
def _to_levels(source: Plane, unit: np.float32, lead: int, flipped: bool, out: Plane) -> None:
    rows, columns = source.shape
    for y in range(len(out)):
        row = min(max((len(out) - 1 - y if flipped else y) - lead, 0), rows - 1)
        for x in range(0, columns, LANES_32):
            store(out, y, x, load(source, row, x, np.float32) * unit)
        for x in range(columns, out.shape[1]):
            out[y, x] = out[y, columns - 1]


@inline
def _halved_row(source: Plane, y: int, x: int) -> Vector:
    a, b = load_alternating(source, y, 2 * x - 1)
    c, d = load_alternating(source, y, 2 * x + 1)
    return (a + d) + (b + c) * 3


@kernel
def _halve(source: Plane, out: Plane) -> None:
    """With taps of 1, 3, 3, 1, which also remove what differs between the two fields' lines."""
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], LANES_32):
            outer = _halved_row(source, 2 * y - 1, x) + _halved_row(source, 2 * y + 2, x)
            inner = _halved_row(source, 2 * y, x) + _halved_row(source, 2 * y + 1, x)
            store(out, y, x, (outer + inner * 3) * (1 / 64))
