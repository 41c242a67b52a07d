"""Jha, Kumar, Schaefer and Ahad: weigh each diagonal by how little it changes."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import LANES_32, Vector, absolute, load, select, store_alternating
from vidinterp._methods.method import Doubler, Doubling


def build(doubling: Doubling, position: float) -> Doubler:
    near = 0.5 / (1 + 2 / position)  # equations 5 and 6
    return lambda source, out: _double(source, out, np.float32(near), np.float32(near / position))


@inline
def _three(source: Plane, y: int, x: int) -> tuple[Vector, Vector, Vector]:
    return (
        load(source, y, x - 1, np.float32),
        load(source, y, x, np.float32),
        load(source, y, x + 1, np.float32),
    )


@kernel
def _double(source: Plane, out: Plane, near: np.float32, far: np.float32) -> None:
    rows, columns = source.shape
    for y in range(rows):
        for x in range(0, columns, LANES_32):
            over_a, over_b = load(source, y - 1, x, np.float32), load(source, y - 1, x + 1, np.float32)
            left_of_a, a, b = _three(source, y, x)
            left_of_c, c, d = _three(source, y + 1, x)
            falling, rising = absolute(a - d), absolute(b - c)
            weight = select(falling + rising > 0, rising / (falling + rising), 0.5)
            centre = ((b + c) + weight * ((a + d) - (b + c))) * 0.5
            right = (a + b) * near + (over_a + over_b + c + d) * far
            below = (a + c) * near + (left_of_a + left_of_c + b + d) * far
            store_alternating(out, 2 * y, 2 * x, a, right)
            store_alternating(out, 2 * y + 1, 2 * x, below, centre)
