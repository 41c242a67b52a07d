"""Where a neighbour's samples fell, as cosines and sines: a whole turn is the distance between two true samples."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import LANES_32, Vector, convert, load, multiply_add, splat, store

# In the square of the turns from the nearest whole one. It is within 3e-6.
_SERIES = np.polynomial.Chebyshev.interpolate(lambda squared: np.cos(2 * np.pi * np.sqrt(squared)), 5, (0, 0.25))
COSINE = tuple(map(float, _SERIES.convert(kind=np.polynomial.Polynomial).coef[::-1]))


@inline
def _cosine(turns: Vector) -> Vector:
    rest, total = turns - convert(convert(turns, np.int32), np.float32), splat(0, np.float32)
    for index in range(len(COSINE)):
        total = multiply_add(total, rest * rest, COSINE[index])
    return total


@kernel
def fill_waves(
    motion: Array, flipped: bool, other_field: bool, is_field: bool, chroma_by_field: bool, out: Array
) -> None:
    """In the order of `features.py`. If the frame is `flipped`, then `motion`'s rows are, but not its signs."""
    for i in range(motion.shape[1]):
        for j in range(0, motion.shape[2], LANES_32):
            down, across = load(motion[0], i, j, np.float32) * (-1 if flipped else 1), load(motion[1], i, j, np.float32)
            lines = (down + int(other_field)) * 0.5 if is_field else down
            chroma = (down * 0.5 + int(other_field)) * 0.5 if chroma_by_field else down * 0.5
            turns = across, lines, chroma, across - 0.25, lines - 0.25
            for index in range(len(turns)):
                store(out[index], i, j, _cosine(turns[index]))
