"""Means over tiles of 16x16 pixels, from which a whole frame's noise, sharpness and cuts are judged."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane, Shape
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import Vector, absolute, load_eight, load_sixteen, maximum, reinterpret, sum_lanes
from vidinterp._methods.restore.reference import FINE, Planes

TILE = 16
ROWS = 8  # of each tile: every row of a half-size plane, and the even rows of luma


class Tiles:
    def __init__(self, luma: Shape) -> None:
        self._rows, self.shape = luma[0], (max(1, luma[0] // TILE), max(1, luma[1] // TILE))

    def means(self, planes: Planes) -> tuple[Plane, Plane]:
        """In levels: of luma, blue and red, and of the sizes of luma and of chroma."""
        luma, chroma = np.empty((2, 3, *self.shape), np.float32)
        _sums(planes.luma, 2, luma)
        _sums(planes.chroma, 1, chroma)
        means = np.array([luma[0] + luma[1], 2 * chroma[0], 2 * chroma[1], luma[2], chroma[2]]) / (ROWS * TILE * FINE)
        return means[:3].reshape(3, -1), means[3:].reshape(2, -1)

    def roughness(self, plane: Plane, spacing: int = 1) -> Plane:
        """The mean size of the second difference across, down over `spacing` rows, and both ways at once."""
        out = np.empty((3, *self.shape), np.float32)
        _roughness(plane, len(plane) * 2 // self._rows, spacing, out)
        return out.reshape(3, -1)


@kernel
def _sums(plane: Plane, step: int, out: Plane) -> None:
    """Of the even samples, of the odd ones, and of the sizes of both."""
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            evens = odds = sizes = reinterpret(load_sixteen(plane, 0, 0), np.int32) & 0
            for row in range(ROWS):
                pairs = reinterpret(load_sixteen(plane, step * (ROWS * i + row), TILE * j), np.int32)
                even, odd = pairs << 16 >> 16, pairs >> 16
                evens, odds, sizes = evens + even, odds + odd, sizes + maximum(even, 0 - even) + maximum(odd, 0 - odd)
            out[0, i, j], out[1, i, j], out[2, i, j] = sum_lanes(evens), sum_lanes(odds), sum_lanes(sizes)


@inline
def _bend(plane: Plane, y: int, x: int) -> Vector:
    return load_eight(plane, y, x - 1) + load_eight(plane, y, x + 1) - load_eight(plane, y, x) * 2


@kernel
def _roughness(plane: Plane, step: int, spacing: int, out: Plane) -> None:
    side = ROWS * step
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            across = down = both = load_eight(plane, 0, 0) * 0
            for y in range(side * i, side * (i + 1), step):
                for x in range(side * j, side * (j + 1), 8):
                    bend = _bend(plane, y, x)
                    around = load_eight(plane, y - spacing, x) + load_eight(plane, y + spacing, x)
                    across += absolute(bend)
                    down += absolute(around - load_eight(plane, y, x) * 2)
                    both += absolute(_bend(plane, y - spacing, x) + _bend(plane, y + spacing, x) - bend * 2)
            out[0, i, j], out[1, i, j] = sum_lanes(across) / (ROWS * side), sum_lanes(down) / (ROWS * side)
            out[2, i, j] = sum_lanes(both) / (ROWS * side)
