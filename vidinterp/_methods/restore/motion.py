"""Refine a motion field to a fraction of a pixel, by Lucas-Kanade.

A motion field is two planes, down and across, with a vector for each corner of the grid's cells.
Where noise or a plain edge leaves a vector in doubt, it follows the vectors around it.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape, aligned_zeros, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.pairs import dot
from vidinterp._kernels.patches import (
    ABREAST,
    BLOCK,
    PATCH,
    PHASE_BITS,
    PHASES,
    filtered,
    in_phases,
    load_abreast,
    load_two_rows,
    shifted_abreast,
    tap_table,
    within,
)
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    convert,
    lane_numbers,
    load,
    load_eight,
    multiply_add,
    peek,
    reinterpret,
    select,
    splat,
    store,
    sum_lanes,
    unzip_lanes,
    zip_lanes,
)
from vidinterp._methods.restore.reference import FINE, GRID

STIFFNESS, LEAST_ERROR = 24.0, 0.25  # the pull between vectors, for each squared level of a patch's error
SWEEPS, TAPS = 4, 4
# The rows of scratch, for one row of patches. Where each begins in the other plane, and its taps in their table:
CORNER, DOWN, ACROSS = range(3)
ROUNDED = 6  # three sums for the even patches and three for the odd ones, and then their vectors in whole phases


class Refiner:
    """One step of Lucas-Kanade, at full or half size."""

    def __init__(self, like: Plane, grid: Shape, unit: int) -> None:
        """`unit` is the pixels in a sample of the planes."""
        self._own, self._unit, self._table = like, unit, tap_table(TAPS)
        self._slopes = new_canvases(2, (len(like), like.shape[1]), np.int16)
        # For each vector, its patch's normal equations in pixels: the matrix; then the right side, and the pull.
        self._matrices, self._sides = (new_canvases(3, grid, np.float32) for _ in range(2))
        length = grid[1] + 2 * LANES_32
        self._scratch = np.zeros((3, length), np.int64), aligned_zeros((ROUNDED + 2, 4 * length), np.float32)
        self._spare = new_canvases(2, grid, np.float32)

    def look_from(self, own: Plane) -> None:
        self._own = own
        _sobel(own, self._slopes[0], self._slopes[1])
        _sum_slopes(self._slopes[0], self._slopes[1], self._unit, self._matrices)

    def __call__(self, other: Plane, motion: Array) -> None:
        """`motion` is a pair of canvases, in pixels."""
        _linearise(
            self._own, other, self._slopes, self._unit, motion, self._table, self._matrices, *self._scratch, self._sides
        )
        _relax(self._matrices, self._sides, motion, self._spare)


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
def _taps(table: Array, starts: Array, which: int) -> tuple[Vector, Vector, Vector, Vector]:
    return (
        load_abreast(table, 0, 0, starts, which),
        load_abreast(table, 0, BLOCK, starts, which),
        load_abreast(table, 0, 2 * BLOCK, starts, which),
        load_abreast(table, 0, 3 * BLOCK, starts, which),
    )


@inline
def _moved_row(other: Plane, row: int, starts: Array, taps: tuple[Vector, ...]) -> Vector:
    left, right = load_abreast(other, row, 0, starts, CORNER), load_abreast(other, row, PATCH, starts, CORNER)
    return filtered(shifted_abreast(left, right), taps)


@inline
def _at(plane: Plane, y: int, x: int) -> Vector:
    return load(plane, y, x, np.float32)


@inline
def _of_patches(sums: Array, row: int, first: int) -> Vector:
    """Each has four partial sums."""
    a, b = unzip_lanes(_at(sums, row, 4 * first), _at(sums, row, 4 * first + LANES_32))
    c, d = unzip_lanes(_at(sums, row, 4 * first + 2 * LANES_32), _at(sums, row, 4 * first + 3 * LANES_32))
    left, right = unzip_lanes(a + b, c + d)
    return left + right


@inline
def _totals(sums: Array, row: int, j: int, apart: int) -> Vector:
    if apart == 1:
        return _of_patches(sums, row, j)
    return zip_lanes(_of_patches(sums, row, j // 2), _of_patches(sums, row + 3, j // 2))[0]


@kernel
def _linearise(
    own: Plane,
    other: Plane,
    slopes: Array,
    unit: int,
    motion: Array,
    table: Array,
    matrices: Array,
    starts: Array,
    sums: Array,
    out: Array,
) -> None:
    levels = np.float32(1 / (unit * FINE**2))
    step, share, pixels = GRID // unit, np.float32(1 / unit), np.float32(unit / PHASES)
    apart, (rows, columns), pitch = PATCH // step, motion.shape[1:], other.strides[0] // 2
    for i in range(rows):
        y = step * i - PATCH // 2
        # Patches that lie side by side go together. At half size, those are every other one.
        for first in range(apart):
            for index, j in enumerate(range(first, columns, apart)):
                down, across = in_phases(peek(motion[0], i, j) * share), in_phases(peek(motion[1], i, j) * share)
                top = within(y + (down >> PHASE_BITS) - 1, other.shape[0], PATCH + TAPS - 1)
                left = within(step * j - PATCH // 2 + (across >> PHASE_BITS) - 1, other.shape[1], PATCH + TAPS - 1)
                starts[CORNER, index] = top * pitch + left
                starts[DOWN, index], starts[ACROSS, index] = (
                    down % PHASES * TAPS * BLOCK,
                    across % PHASES * TAPS * BLOCK,
                )
                sums[ROUNDED, j], sums[ROUNDED + 1, j] = np.float32(down) * pixels, np.float32(across) * pixels
            for index in range(0, (columns - first + apart - 1) // apart, ABREAST):
                x, these = step * first + PATCH * index - PATCH // 2, starts[:, index:]
                taps, taps_down = _taps(table, these, ACROSS), _taps(table, these, DOWN)
                a, b, c = (
                    _moved_row(other, 0, these, taps),
                    _moved_row(other, 1, these, taps),
                    _moved_row(other, 2, these, taps),
                )
                ye = xe = ee = splat(0, np.float32)
                for row in range(PATCH):
                    d = _moved_row(other, row + TAPS - 1, these, taps)
                    error = load(own, y + row, x, np.int16) - filtered((a, b, c, d), taps_down)
                    ye += _products(load(slopes[0], y + row, x, np.int16), error)
                    xe += _products(load(slopes[1], y + row, x, np.int16), error)
                    ee += _products(error, error)
                    a, b, c = b, c, d
                store(sums, 3 * first, 4 * index, ye)
                store(sums, 3 * first + 1, 4 * index, xe)
                store(sums, 3 * first + 2, 4 * index, ee)
        for j in range(0, columns, LANES_32):
            a, b, c = _at(matrices[0], i, j), _at(matrices[1], i, j), _at(matrices[2], i, j)
            v, u = _at(sums, ROUNDED, j), _at(sums, ROUNDED + 1, j)
            store(out[0], i, j, a * v + b * u + _totals(sums, 0, j, apart) * levels)
            store(out[1], i, j, b * v + c * u + _totals(sums, 1, j, apart) * levels)
            store(out[2], i, j, (_totals(sums, 2, j, apart) * (1 / (PATCH * FINE) ** 2) + LEAST_ERROR) * STIFFNESS)


@inline
def _pulled(sums: tuple[Vector, ...], v: Vector, u: Vector, motion: Plane, y: int, x: int) -> tuple[Vector, ...]:
    """A vector far from this one belongs to another object, and pulls less."""
    far_v, far_u = load(motion[0], y, x, np.float32), load(motion[1], y, x, np.float32)
    weight = 1 / multiply_add(far_u - u, far_u - u, multiply_add(far_v - v, far_v - v, 1))
    return sums[0] + weight, multiply_add(weight, far_v, sums[1]), multiply_add(weight, far_u, sums[2])


@inline
def _half_sweep(matrices: Plane, sides: Plane, colour: int, motion: Plane, out: Plane) -> None:
    rows, columns = motion.shape[1:]
    for plane in motion:
        for i in range(rows):
            extend_row(plane, i, 1)
    for i in range(rows):
        chosen = lane_numbers() + (i + colour) & 1 == 0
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
def _relax(matrices: Plane, sides: Plane, motion: Plane, spare: Plane) -> None:
    """Gauss-Seidel in a chequerboard's order."""
    for half in range(2 * SWEEPS):
        _half_sweep(matrices, sides, half % 2, motion, spare)
        motion, spare = spare, motion
