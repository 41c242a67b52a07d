"""Find where each part of a frame lies in a neighbour: block matching down a pyramid, then Lucas-Kanade.

A motion field holds a vector, down and across, for each corner of the grid's cells. Where noise
or a plain edge leaves a vector in doubt, it follows the vectors around it.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape, aligned_zeros, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.patches import (
    PATCH,
    PHASES,
    SCRATCH,
    in_phases,
    lanczos_table,
    patch_row,
    take_patch,
    within,
)
from vidinterp._kernels.vectors import LANES_32, absolute, load, load_eight, multiply_add, store, sum_lanes
from vidinterp._methods.restore.frame import GRID, Frame

STEP = GRID // 2  # between vectors, on every level of the pyramid
RADIUS = 4  # of the full search on the smallest level
MOST_STEPS = 4
INERTIA = 0.08  # the share by which a match must be better, for each sample that it strays from its parent
LEAST_COST = 16.0
STIFFNESS, LEAST_ERROR = 24.0, 0.25  # the pull between vectors, for each squared level of a patch's error
SWEEPS = 4


class MotionSearch:
    def __init__(self, like: Frame) -> None:
        grids = [(len(level) // STEP + 1, level.shape[1] // STEP + 1) for level in like.pyramid]
        self.grid = grids[0]
        self._matches = [np.zeros((*grid, 2), np.int64) for grid in [*grids, (1, 1)]]
        self._slopes = [new_canvases(2, (len(each), each.shape[1]), np.float32) for each in like.planes[1::-1]]
        self._equations = np.zeros((*self.grid, 6), np.float32)
        self._table, self._scratch = lanczos_table(), aligned_zeros(SCRATCH, np.float32)
        self._own = like

    def look_from(self, own: Frame) -> None:
        self._own = own
        for plane, slopes in zip((own.pyramid[0], own.luma), self._slopes, strict=True):
            _sobel(plane, slopes[0], slopes[1])

    def __call__(self, other: Frame, guess: Array) -> Plane:
        """The motion field in pixels. `guess` is another field that is worth a try."""
        own, matches = self._own, self._matches
        for level in reversed(range(len(own.pyramid))):
            radius = RADIUS if level == len(own.pyramid) - 1 else 0
            _match(own.pyramid[level], other.pyramid[level], matches[level + 1], guess, level, radius, matches[level])
        motion: Array = (2 * matches[0]).astype(np.float32)
        half, whole = (own.pyramid[0], other.pyramid[0], self._slopes[0], 2), (own.luma, other.luma, self._slopes[1], 1)
        for mine, theirs, slopes, unit in (half, whole):
            _linearise(mine, theirs, slopes, unit, motion, self._table, self._scratch, self._equations)
            _relax(self._equations, motion)
        return motion


@inline
def _cost(own: Plane, other: Plane, at: Shape, vector: Shape, parent: Shape) -> float:
    y, x = within(at[0] + vector[0], other.shape[0]), within(at[1] + vector[1], other.shape[1])
    total = absolute(load_eight(own, at[0], at[1]) - load_eight(other, y, x))
    for row in range(1, PATCH):
        total += absolute(load_eight(own, at[0] + row, at[1]) - load_eight(other, y + row, x))
    strayed = min(abs(vector[0] - parent[0]) + abs(vector[1] - parent[1]), 3)
    cost: float = (sum_lanes(total) + LEAST_COST) * (1 + INERTIA * strayed)
    return cost


@inline
def _better(
    own: Plane, other: Plane, at: Shape, parent: Shape, best: tuple[float, Shape], vector: Shape
) -> tuple[float, Shape]:
    if vector[0] == best[1][0] and vector[1] == best[1][1]:
        return best
    cost = _cost(own, other, at, vector, parent)
    return (cost, vector) if cost < best[0] else best


@inline
def _inherited(parents: Array, i: int, j: int) -> Shape:
    i, j = min(max(i, 0), parents.shape[0] - 1), min(max(j, 0), parents.shape[1] - 1)
    return 2 * parents[i, j, 0], 2 * parents[i, j, 1]


@kernel
def _match(own: Plane, other: Plane, parents: Array, guess: Array, level: int, radius: int, out: Plane) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            at, parent = (STEP * i - PATCH // 2, STEP * j - PATCH // 2), _inherited(parents, i // 2, j // 2)
            best = _cost(own, other, at, parent, parent), parent
            row, column = min(i << level, guess.shape[0] - 1), min(j << level, guess.shape[1] - 1)
            unit = 2 << level
            for vector in (
                (int(np.floor(guess[row, column, 0] / unit + 0.5)), int(np.floor(guess[row, column, 1] / unit + 0.5))),
                _inherited(parents, i // 2 + 1, j // 2),
                _inherited(parents, i // 2, j // 2 + 1),
                (out[i - 1, j, 0], out[i - 1, j, 1]) if i else parent,
                (out[i, j - 1, 0], out[i, j - 1, 1]) if j else parent,
                (0, 0),
            ):
                best = _better(own, other, at, parent, best, vector)
            if radius:
                for down in range(-radius, radius + 1):
                    for across in range(-radius, radius + 1):
                        best = _better(own, other, at, parent, best, (down, across))
            for _ in range(MOST_STEPS):
                before, (down, across) = best
                for vector in ((down - 1, across), (down + 1, across), (down, across - 1), (down, across + 1)):
                    best = _better(own, other, at, parent, best, vector)
                if best[0] == before:
                    break
            out[i, j, 0], out[i, j, 1] = best[1]


@kernel
def _sobel(plane: Plane, down: Plane, across: Plane) -> None:
    for y in range(-PATCH // 2, plane.shape[0] + PATCH // 2):
        for x in range(-PATCH // 2, plane.shape[1] + PATCH // 2, LANES_32):
            falling = load(plane, y + 1, x + 1, np.float32) - load(plane, y - 1, x - 1, np.float32)
            rising = load(plane, y - 1, x + 1, np.float32) - load(plane, y + 1, x - 1, np.float32)
            below = load(plane, y + 1, x, np.float32) - load(plane, y - 1, x, np.float32)
            beside = load(plane, y, x + 1, np.float32) - load(plane, y, x - 1, np.float32)
            store(down, y, x, (falling - rising + below * 2) * (1 / 8))
            store(across, y, x, (falling + rising + beside * 2) * (1 / 8))


@kernel
def _linearise(
    own: Plane, other: Plane, slopes: Array, unit: int, motion: Array, table: Array, scratch: Plane, out: Plane
) -> None:
    """For each vector, its patch's normal equations in pixels, and the mean squared error."""
    slopes_down, slopes_across, step, share = slopes[0], slopes[1], GRID // unit, 1 / unit
    for i in range(motion.shape[0]):
        for j in range(motion.shape[1]):
            y, x = step * i - PATCH // 2, step * j - PATCH // 2
            down, across = in_phases(motion[i, j, 0] * share), in_phases(motion[i, j, 1] * share)
            take_patch(other, y, x, down, across, table, scratch)
            yy = xy = xx = ye = xe = ee = load_eight(own, y, x) * 0
            for row in range(PATCH):
                error = load_eight(own, y + row, x) - patch_row(scratch, row)
                dy, dx = load_eight(slopes_down, y + row, x), load_eight(slopes_across, y + row, x)
                yy, xy, xx = multiply_add(dy, dy, yy), multiply_add(dx, dy, xy), multiply_add(dx, dx, xx)
                ye, xe, ee = multiply_add(dy, error, ye), multiply_add(dx, error, xe), multiply_add(error, error, ee)
            a, b, c = sum_lanes(yy) * share**2, sum_lanes(xy) * share**2, sum_lanes(xx) * share**2
            v, u = down * unit / PHASES, across * unit / PHASES
            out[i, j, 0], out[i, j, 1], out[i, j, 2] = a, b, c
            out[i, j, 3], out[i, j, 4] = a * v + b * u + sum_lanes(ye) * share, b * v + c * u + sum_lanes(xe) * share
            out[i, j, 5] = sum_lanes(ee) / PATCH**2


@kernel
def _relax(equations: Array, motion: Array) -> None:
    """Gauss-Seidel in a chequerboard's order. A vector far from this one belongs to another object, and pulls less."""
    rows, columns = motion.shape[:2]
    one = np.float32(1)
    for sweep in range(2 * SWEEPS):
        for i in range(rows):
            for j in range((i + sweep) % 2, columns, 2):
                v, u = motion[i, j, 0], motion[i, j, 1]
                total, sum_v, sum_u = one, v, u
                for y, x in (
                    (max(i - 1, 0), j),
                    (min(i + 1, rows - 1), j),
                    (i, max(j - 1, 0)),
                    (i, min(j + 1, columns - 1)),
                ):
                    far_v, far_u = motion[y, x, 0], motion[y, x, 1]
                    weight = one / (one + (far_v - v) * (far_v - v) + (far_u - u) * (far_u - u))
                    total, sum_v, sum_u = total + weight, sum_v + weight * far_v, sum_u + weight * far_u
                pull = np.float32(STIFFNESS) * (equations[i, j, 5] + np.float32(LEAST_ERROR))
                a, b, c = equations[i, j, 0] + pull * total, equations[i, j, 1], equations[i, j, 2] + pull * total
                p, q = equations[i, j, 3] + pull * sum_v, equations[i, j, 4] + pull * sum_u
                inverse = one / (a * c - b * b)
                motion[i, j, 0], motion[i, j, 1] = (c * p - b * q) * inverse, (a * q - b * p) * inverse
