"""The planes that the gate and the network read, with one sample for each block of 2x2 pixels.

None holds a level, only differences, so a flat picture gives zeros whatever its colour.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_band
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges, extend_row
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    absolute,
    convert,
    load,
    load_alternating,
    load_four,
    multiply_add,
    peek,
    reinterpret,
    store,
)
from vidinterp._methods.restore.reference import FINE, GRID

# Both kinds begin with a block's four luma samples and its two of chroma.
LUMA, SAMPLES = 4, 6
# A frame's own planes: the samples less their surroundings, then
CONTRAST, CHROMA_LINE, OWN = range(SAMPLES, SAMPLES + 3)
# A neighbour's planes: its samples less the frame's, then how badly it matches, then where its samples fell.
NEAR, WIDE, SLOW, COLOUR, COS_ACROSS, COS_DOWN, COS_CHROMA, SIN_ACROSS, SIN_DOWN, THEIRS = range(SAMPLES, SAMPLES + 10)
WAVES = THEIRS - COS_ACROSS
BAND = GRID // 2  # rows of blocks that are described at once: those between two rows of vectors
FLOOR = 0.25  # levels; keeps a logarithm finite


@inline
def _log(sizes: Vector) -> Vector:
    """Base 2, and straight between the powers of two: a float's own bits."""
    return convert(reinterpret(sizes + FLOOR, np.int32) - (127 << 23), np.float32) * 2.0**-23


@inline
def _smoothed_row(plane: Plane, y: int, x: int) -> Vector:
    return load(plane, y, x - 1, np.float32) + load(plane, y, x, np.float32) + load(plane, y, x + 1, np.float32)


@inline
def _smoothed(plane: Plane, y: int, x: int) -> Vector:
    return (_smoothed_row(plane, y - 1, x) + _smoothed_row(plane, y, x) + _smoothed_row(plane, y + 1, x)) * (1 / 9)


def describe_own(luma: Plane, half: Plane, chroma: Plane, scratch: Plane, out: Plane) -> None:
    """All but CHROMA_LINE."""
    _details(luma, half, chroma, scratch, out)
    extend_edges(scratch)
    _contrast(scratch, out[CONTRAST])


class NeighbourBands:
    """The neighbours' planes, a band at a time. Whole, they would be larger than any cache."""

    def __init__(self, neighbours: int, columns: int) -> None:
        self._out = new_band(neighbours * THEIRS, (BAND, columns), np.float32).reshape(
            neighbours, THEIRS, BAND, columns
        )
        self._mismatches = new_band(3, (BAND + 2, columns), np.float32)
        self._ramp = (np.arange(BAND, dtype=np.float32)[None] + 0.5) / BAND

    def __call__(self, luma: Plane, chroma: Plane, offsets: Array, waves: Array, present: Array, top: int) -> Plane:
        """Each array has an entry for every neighbour. `offsets` are taken from the differences in luma and chroma."""
        _describe(luma, chroma, offsets, waves, present, top, self._ramp, self._mismatches, self._out)
        return self._out


@inline
def _store_block(out: Plane, y: int, x: int, a: Vector, b: Vector, c: Vector, d: Vector) -> None:
    store(out[0], y, x, a)
    store(out[1], y, x, b)
    store(out[2], y, x, c)
    store(out[3], y, x, d)


@inline
def _mean_size(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    return (absolute(a) + absolute(b) + absolute(c) + absolute(d)) * 0.25


@kernel
def _details(luma: Plane, half: Plane, chroma: Plane, sizes: Plane, out: Plane) -> None:
    for y in range(half.shape[0]):
        for x in range(0, half.shape[1], LANES_32):
            (a, b), (c, d) = load_alternating(luma, 2 * y, 2 * x), load_alternating(luma, 2 * y + 1, 2 * x)
            around = _smoothed(half, y, x)
            a, b, c, d = a - around, b - around, c - around, d - around
            _store_block(out, y, x, a, b, c, d)
            store(sizes, y, x, _mean_size(a, b, c, d))
            for index in range(2):
                store(out[LUMA + index], y, x, load(chroma[index], y, x, np.float32) - _smoothed(chroma[index], y, x))


@kernel
def _contrast(sizes: Plane, out: Plane) -> None:
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], LANES_32):
            store(out, y, x, _log(_smoothed(sizes, y, x)))


@inline
def in_levels(plane: Plane, y: int, x: int, first_offset: float, second_offset: float) -> tuple[Vector, Vector]:
    pairs = reinterpret(load(plane, y, 2 * x, np.int16), np.int32)
    even, odd = convert(pairs << 16 >> 16, np.float32), convert(pairs >> 16, np.float32)
    return multiply_add(even, 1 / FINE, -first_offset), multiply_add(odd, 1 / FINE, -second_offset)


@inline
def _split(luma: Plane, chroma: Plane, offsets: Array, top: int, mismatches: Plane, out: Plane) -> None:
    """`mismatches` also has the rows above and below the band."""
    level, blueness, redness = offsets[0], offsets[1], offsets[2]
    for row in range(BAND + 2):
        y = min(max(top + row - 1, 0), len(chroma) - 1)
        for x in range(0, out.shape[2], LANES_32):
            (a, b), (c, d) = in_levels(luma, 2 * y, x, level, level), in_levels(luma, 2 * y + 1, x, level, level)
            (blue, red), size = in_levels(chroma, y, x, blueness, redness), _mean_size(a, b, c, d)
            store(mismatches[0], row, x, size)
            store(mismatches[1], row, x, (a + b + c + d) * 0.25)
            store(mismatches[2], row, x, (absolute(blue) + absolute(red)) * 0.5)
            if 0 < row <= BAND:
                _store_block(out, row - 1, x, a, b, c, d)
                store(out[LUMA], row - 1, x, blue)
                store(out[LUMA + 1], row - 1, x, red)
                store(out[NEAR], row - 1, x, _log(size))


@inline
def _log_smoothed(plane: Plane, out: Plane) -> None:
    for row in range(BAND + 2):
        extend_row(plane, row, 1)
    for x in range(0, out.shape[1], LANES_32):
        above, middle = _smoothed_row(plane, 0, x), _smoothed_row(plane, 1, x)
        for row in range(BAND):
            below = _smoothed_row(plane, row + 2, x)
            store(out, row, x, _log(absolute((above + middle + below) * (1 / 9))))
            above, middle = middle, below


@inline
def _spread(values: Array, i: int, ramp: Vector, out: Plane) -> None:
    """From a value for each vector to one for each block, in straight lines, as the warp's windows fall."""
    for j in range(values.shape[1] - 1):
        upper = multiply_add(ramp, peek(values, i, j + 1), (1 - ramp) * peek(values, i, j))
        lower = multiply_add(ramp, peek(values, i + 1, j + 1), (1 - ramp) * peek(values, i + 1, j))
        for row in range(BAND):
            store(out, row, BAND * j, multiply_add(lower - upper, (row + 0.5) / BAND, upper))


@kernel
def _describe(
    luma: Plane,
    chroma: Plane,
    offsets: Array,
    waves: Array,
    present: Array,
    top: int,
    ramp: Array,
    mismatches: Plane,
    out: Plane,
) -> None:
    for n in range(len(present)):
        if present[n]:
            _split(luma[n], chroma[n], offsets[n], top, mismatches, out[n])
            for index in range(3):
                _log_smoothed(mismatches[index], out[n, WIDE + index])
            for index in range(WAVES):
                _spread(waves[n, index], top // BAND, load_four(ramp, 0, 0), out[n, COS_ACROSS + index])
