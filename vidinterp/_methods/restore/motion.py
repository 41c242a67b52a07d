"""Find where each part of a frame lies in a neighbour: block matching, refined by Lucas-Kanade.

A motion field is two planes, down and across, with a vector for each corner of the grid's cells.
Where noise or a plain edge leaves a vector in doubt, it follows the vectors around it.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.pairs import dot
from vidinterp._kernels.patches import (
    BEFORE,
    PATCH,
    PHASE_BITS,
    PHASES,
    in_phases,
    lanczos_table,
    load_two_rows,
    take_patch,
    taps_for,
    within,
)
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    convert,
    load,
    load_eight,
    multiply_add,
    peek,
    reinterpret,
    select,
    splat,
    store,
    sum_lanes,
)
from vidinterp._methods.restore.matching import Matcher
from vidinterp._methods.restore.reference import FINE, GRID, Reference

STIFFNESS, LEAST_ERROR = 24.0, 0.25  # the pull between vectors, for each squared level of a patch's error
SWEEPS = 4


class MotionSearch:
    def __init__(self, like: Reference) -> None:
        self._own, self._match, self._table = like, Matcher(like), lanczos_table()
        self.grid = self._match.grid
        self._slopes = [new_canvases(2, (len(each), each.shape[1]), np.int16) for each in (like.half, like.luma)]
        # For each vector, its patch's normal equations in pixels: the matrix; then the right side, and the pull.
        self._matrices, self._sides = (
            [new_canvases(3, self.grid, np.float32) for _ in range(2)],
            new_canvases(3, self.grid, np.float32),
        )
        self._motion, self._spare = (new_canvases(2, self.grid, np.float32) for _ in range(2))
        self._chequers = np.arange(LANES_32 + 1, dtype=np.int32)[None] % 2

    def look_from(self, own: Reference) -> None:
        self._own = own
        for plane, slopes, matrices, unit in zip(
            (own.half, own.luma), self._slopes, self._matrices, (2, 1), strict=True
        ):
            _sobel(plane, slopes[0], slopes[1])
            _sum_slopes(slopes[0], slopes[1], unit, matrices)

    def __call__(self, other: Reference, guess: Array) -> Plane:
        """The motion field in pixels. `guess` is another field that is worth a try."""
        own, motion = self._own, self._motion
        motion[:] = self._match(own, other, guess)
        levels = (own.half, other.half, 2), (own.luma, other.luma, 1)
        for (mine, theirs, unit), slopes, matrices in zip(levels, self._slopes, self._matrices, strict=True):
            _linearise(mine, theirs, slopes, unit, motion, self._table, matrices, self._sides)
            _relax(matrices, self._sides, self._chequers, motion, self._spare)
        return motion.copy()


@kernel
def _sobel(plane: Plane, down: Plane, across: Plane) -> None:
    for y in range(-PATCH // 2, plane.shape[0] + PATCH // 2):
        for x in range(-PATCH // 2, plane.shape[1] + PATCH // 2, LANES_32):
            falling = load(plane, y + 1, x + 1, np.int32) - load(plane, y - 1, x - 1, np.int32)
            rising = load(plane, y - 1, x + 1, np.int32) - load(plane, y + 1, x - 1, np.int32)
            below = load(plane, y + 1, x, np.int32) - load(plane, y - 1, x, np.int32)
            beside = load(plane, y, x + 1, np.int32) - load(plane, y, x - 1, np.int32)
            store(down, y, x, falling - rising + below * 2 + 4 >> 3)
            store(across, y, x, falling + rising + beside * 2 + 4 >> 3)


@inline
def _products(first: Vector, second: Vector) -> Vector:
    """In floats, because a whole patch's could overflow."""
    return convert(dot(reinterpret(first, np.int32) & 0, first, second), np.float32)


@kernel
def _sum_slopes(down: Plane, across: Plane, unit: int, out: Plane) -> None:
    step, share = GRID // unit, np.float32(1 / (FINE * unit) ** 2)
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            top, x = step * i - PATCH // 2, step * j - PATCH // 2
            yy = xy = xx = load_eight(out[0], 0, 0) * 0
            for y in range(top, top + PATCH, 2):
                dy, dx = load_two_rows(down, y, x), load_two_rows(across, y, x)
                yy, xy, xx = yy + _products(dy, dy), xy + _products(dx, dy), xx + _products(dx, dx)
            out[0, i, j], out[1, i, j], out[2, i, j] = (
                sum_lanes(yy) * share,
                sum_lanes(xy) * share,
                sum_lanes(xx) * share,
            )


@inline
def _add_errors(
    sums: tuple[Vector, ...], own: Plane, slopes: Array, y: int, x: int, moved: Vector
) -> tuple[Vector, ...]:
    error, down, across = (
        load_two_rows(own, y, x) - moved,
        load_two_rows(slopes[0], y, x),
        load_two_rows(slopes[1], y, x),
    )
    return sums[0] + _products(down, error), sums[1] + _products(across, error), sums[2] + _products(error, error)


@kernel
def _linearise(
    own: Plane, other: Plane, slopes: Array, unit: int, motion: Array, table: Array, matrices: Plane, out: Plane
) -> None:
    step, share = GRID // unit, np.float32(1 / unit)
    pixels, levels, zero = np.float32(unit / PHASES), share * np.float32(1 / FINE**2), load_eight(matrices[0], 0, 0) * 0
    for i in range(motion.shape[1]):
        for j in range(motion.shape[2]):
            y, x = step * i - PATCH // 2, step * j - PATCH // 2
            down, across = in_phases(peek(motion[0], i, j) * share), in_phases(peek(motion[1], i, j) * share)
            top = within(y + (down >> PHASE_BITS), other.shape[0]) - BEFORE
            left = within(x + (across >> PHASE_BITS), other.shape[1]) - BEFORE
            patch = take_patch(other, top, left, taps_for(table, down), taps_for(table, across))
            sums = _add_errors((zero, zero, zero), own, slopes, y, x, patch[0])
            sums = _add_errors(sums, own, slopes, y + 2, x, patch[1])
            sums = _add_errors(sums, own, slopes, y + 4, x, patch[2])
            ye, xe, ee = _add_errors(sums, own, slopes, y + 6, x, patch[3])
            a, b, c = peek(matrices[0], i, j), peek(matrices[1], i, j), peek(matrices[2], i, j)
            v, u = np.float32(down) * pixels, np.float32(across) * pixels
            out[0, i, j], out[1, i, j] = a * v + b * u + sum_lanes(ye) * levels, b * v + c * u + sum_lanes(xe) * levels
            error = sum_lanes(ee) * np.float32(1 / (PATCH * FINE) ** 2)
            out[2, i, j] = np.float32(STIFFNESS) * (error + np.float32(LEAST_ERROR))


@inline
def _pulled(sums: tuple[Vector, ...], v: Vector, u: Vector, motion: Plane, y: int, x: int) -> tuple[Vector, ...]:
    """A vector far from this one belongs to another object, and pulls less."""
    far_v, far_u = load(motion[0], y, x, np.float32), load(motion[1], y, x, np.float32)
    weight = 1 / multiply_add(far_u - u, far_u - u, multiply_add(far_v - v, far_v - v, 1))
    return sums[0] + weight, multiply_add(weight, far_v, sums[1]), multiply_add(weight, far_u, sums[2])


@inline
def _half_sweep(matrices: Plane, sides: Plane, chequers: Array, colour: int, motion: Plane, out: Plane) -> None:
    rows, columns = motion.shape[1:]
    for plane in motion:
        for i in range(rows):
            extend_row(plane, i, 1)
    for i in range(rows):
        chosen = load(chequers, 0, (i + colour) & 1, np.int32) == 0
        for j in range(0, columns, LANES_32):
            v, u = load(motion[0], i, j, np.float32), load(motion[1], i, j, np.float32)
            sums = _pulled((splat(1, np.float32), v, u), v, u, motion, max(i - 1, 0), j)
            sums = _pulled(sums, v, u, motion, min(i + 1, rows - 1), j)
            total, sum_v, sum_u = _pulled(_pulled(sums, v, u, motion, i, j - 1), v, u, motion, i, j + 1)
            pull, b = load(sides[2], i, j, np.float32), load(matrices[1], i, j, np.float32)
            a, c = (
                load(matrices[0], i, j, np.float32) + pull * total,
                load(matrices[2], i, j, np.float32) + pull * total,
            )
            p, q = load(sides[0], i, j, np.float32) + pull * sum_v, load(sides[1], i, j, np.float32) + pull * sum_u
            inverse = 1 / (a * c - b * b)
            store(out[0], i, j, select(chosen, (c * p - b * q) * inverse, v))
            store(out[1], i, j, select(chosen, (a * q - b * p) * inverse, u))


@kernel
def _relax(matrices: Plane, sides: Plane, chequers: Array, motion: Plane, spare: Plane) -> None:
    """Gauss-Seidel in a chequerboard's order."""
    for _ in range(SWEEPS):
        _half_sweep(matrices, sides, chequers, 0, motion, spare)
        _half_sweep(matrices, sides, chequers, 1, spare, motion)
