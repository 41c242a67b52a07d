"""Means over tiles of 16x16 pixels, from which a whole frame's noise, sharpness and cuts are judged."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape, new_band
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import dot
from vidinterp._kernels.vectors import LANES_16, Vector, absolute, load, load_four, splat, store, sum_lanes
from vidinterp._methods.restore.reference import FINE

TILE = 16
ROWS = 8  # of each tile: every row of a half-size plane, and the even rows of luma
BOTH, EVEN, ODD = 1 | 1 << 16, 1, 1 << 16  # the members of a pair that are added
HEADROOM = 2  # bits that a second difference of second differences needs


class Tiles:
    """It measures planes of 16 bits: luma, luma at half the size, and chroma with blue and red in turn."""

    def __init__(self, luma: Shape) -> None:
        self._rows, self.shape = luma[0], (max(1, luma[0] // TILE), max(1, luma[1] // TILE))
        self._columns = new_band(1, (3, self.shape[1] * TILE // 2), np.int32)[0]

    def means(self, luma: Array, chroma: Array) -> tuple[Array, Array]:
        """For each of several frames, in levels: of luma, blue and red, and of the sizes of luma and of chroma."""
        out = np.zeros((len(luma), 5, *self.shape), np.float32)
        _means(luma, chroma, self._columns, out)
        return out[:, :3].reshape(len(out), 3, -1), out[:, 3:].reshape(len(out), 2, -1)

    def roughness(self, plane: Plane, spacing: int = 1, *, across: int = 1, width: int = TILE) -> Plane:
        """The mean size of the second difference across, down over `spacing` rows, and both ways at once.

        `across` is from a sample to the next of its kind, and `width` is a tile's samples.
        """
        out = np.zeros((3, *self.shape), np.float32)
        _roughness(plane, len(plane) * 2 // self._rows, spacing, across, width, self._columns, out)
        return out.reshape(3, -1)


@inline
def _total(columns: Array, row: int, width: int, out: Plane, i: int) -> None:
    """From a sum for each pair of columns to a mean in levels for each tile."""
    for j in range(out.shape[1]):
        four = load_four(columns, row, j * width // 2)
        if width == TILE:
            four += load_four(columns, row, j * width // 2 + 4)
        out[i, j] = sum_lanes(four) * np.float32(1 / (ROWS * width * FINE))


@kernel
def _means(luma: Array, chroma: Array, columns: Array, out: Array) -> None:
    zero, both = splat(0, np.int32), splat(BOTH, np.int32)
    for n in range(len(out)):
        for i in range(out.shape[2]):
            for x in range(0, out.shape[3] * TILE, LANES_16):
                total = sizes = zero
                for row in range(ROWS):
                    words = load(luma[n], 2 * (ROWS * i + row), x, np.int16)
                    total, sizes = dot(total, words, both), dot(sizes, absolute(words), both)
                store(columns, 0, x // 2, total)
                store(columns, 1, x // 2, sizes)
            for index in range(2):
                _total(columns, index, TILE, out[n, 3 * index], i)
            for x in range(0, out.shape[3] * TILE, LANES_16):
                blues = reds = sizes = zero
                for row in range(ROWS):
                    words = load(chroma[n], ROWS * i + row, x, np.int16)
                    blues, reds = dot(blues, words, splat(EVEN, np.int32)), dot(reds, words, splat(ODD, np.int32))
                    sizes = dot(sizes, absolute(words), both)
                store(columns, 0, x // 2, blues + blues)
                store(columns, 1, x // 2, reds + reds)
                store(columns, 2, x // 2, sizes)
            for index in range(3):
                _total(columns, index, TILE, out[n, 1 << index], i)


@inline
def _bend(plane: Plane, y: int, x: int, down: int, across: int) -> Vector:
    middle = load(plane, y, x, np.int16)
    return load(plane, y - down, x - across, np.int16) - middle + load(plane, y + down, x + across, np.int16) - middle


@kernel
def _roughness(plane: Plane, step: int, spacing: int, beside: int, width: int, columns: Array, out: Plane) -> None:
    ones = splat(BOTH, np.int32)
    for i in range(out.shape[1]):
        for x in range(0, out.shape[2] * width, LANES_16):
            across = down = both = splat(0, np.int32)
            for row in range(ROWS):
                y = step * (ROWS * i + row)
                bend = _bend(plane, y, x, 0, beside)
                above, below = _bend(plane, y - spacing, x, 0, beside), _bend(plane, y + spacing, x, 0, beside)
                across = dot(across, absolute(bend), ones)
                down = dot(down, absolute(_bend(plane, y, x, spacing, 0)), ones)
                both = dot(both, absolute((above >> HEADROOM) + (below >> HEADROOM) - (bend >> HEADROOM) * 2), ones)
            store(columns, 0, x // 2, across)
            store(columns, 1, x // 2, down)
            store(columns, 2, x // 2, both << HEADROOM)
        for index in range(3):
            _total(columns, index, width, out[index], i)
