"""The planes that the gate and the network read, with one sample for each block of 2x2 pixels.

None holds a level, only differences, so a flat picture gives zeros whatever its colour.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges
from vidinterp._kernels.vectors import LANES_32, Vector, absolute, convert, load, load_alternating, reinterpret, store

# Both kinds begin with a block's four luma samples and its two of chroma.
LUMA, SAMPLES = 4, 6
# A frame's own planes: the samples less their surroundings, then
CONTRAST, CHROMA_LINE, OWN = range(SAMPLES, SAMPLES + 3)
# A neighbour's planes: its samples less the frame's, then how badly it matches, then where its samples fell.
NEAR, WIDE, SLOW, COLOUR, COS_ACROSS, COS_DOWN, COS_CHROMA, SIN_ACROSS, SIN_DOWN, THEIRS = range(SAMPLES, SAMPLES + 10)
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
    _details(luma, half, chroma, scratch[0], out)
    extend_edges(scratch[0])
    _log_smoothed(scratch[0], out[CONTRAST])


def describe_difference(luma: Plane, offsets: Array, scratch: Plane, out: Plane) -> None:
    """The samples and the mismatches. Chroma's difference is in `out` already; `offsets` are taken from all three."""
    _split(luma, offsets, scratch, out)
    for plane, index in zip(scratch, (WIDE, SLOW, COLOUR), strict=True):
        extend_edges(plane)
        _log_smoothed(plane, out[index])


@inline
def _store_block(luma: Plane, y: int, x: int, less: Vector, out: Plane) -> tuple[Vector, Vector]:
    """Returns the mean of what is stored, and its mean size."""
    (a, b), (c, d) = load_alternating(luma, 2 * y, 2 * x), load_alternating(luma, 2 * y + 1, 2 * x)
    a, b, c, d = a - less, b - less, c - less, d - less
    store(out[0], y, x, a)
    store(out[1], y, x, b)
    store(out[2], y, x, c)
    store(out[3], y, x, d)
    return (a + b + c + d) * 0.25, (absolute(a) + absolute(b) + absolute(c) + absolute(d)) * 0.25


@kernel
def _details(luma: Plane, half: Plane, chroma: Plane, sizes: Plane, out: Plane) -> None:
    for y in range(half.shape[0]):
        for x in range(0, half.shape[1], LANES_32):
            store(sizes, y, x, _store_block(luma, y, x, _smoothed(half, y, x), out)[1])
            for index in range(2):
                store(out[LUMA + index], y, x, load(chroma[index], y, x, np.float32) - _smoothed(chroma[index], y, x))


@kernel
def _split(luma: Plane, offsets: Array, scratch: Plane, out: Plane) -> None:
    for y in range(out.shape[1]):
        for x in range(0, out.shape[2], LANES_32):
            mean, size = _store_block(luma, y, x, offsets[0], out)
            blue = load(out[LUMA], y, x, np.float32) - offsets[1]
            red = load(out[LUMA + 1], y, x, np.float32) - offsets[2]
            store(out[LUMA], y, x, blue)
            store(out[LUMA + 1], y, x, red)
            store(out[NEAR], y, x, _log(size))
            store(scratch[0], y, x, size)
            store(scratch[1], y, x, mean)
            store(scratch[2], y, x, (absolute(blue) + absolute(red)) * 0.5)


@kernel
def _log_smoothed(plane: Plane, out: Plane) -> None:
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], LANES_32):
            store(out, y, x, _log(absolute(_smoothed(plane, y, x))))
