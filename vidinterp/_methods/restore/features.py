"""The planes that the gate and the network read, with one sample for each block of 2x2 pixels.

None holds a level, only differences, so a flat picture gives zeros whatever its colour.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape, aligned_zeros, new_band
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges, extend_row
from vidinterp._kernels.pairs import dot
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    absolute,
    convert,
    lane_numbers,
    load,
    load_quadrupled,
    multiply_add,
    peek,
    reinterpret,
    splat,
    store,
)
from vidinterp._methods.restore.reference import FINE, GRID, Planes
from vidinterp._methods.restore.tiles import BOTH

# Both kinds begin with a block's four luma samples and its two of chroma.
LUMA, SAMPLES = 4, 6
# A frame's own planes: the samples less their surroundings, then
CONTRAST, CHROMA_LINE, OWN = range(SAMPLES, SAMPLES + 3)
# A neighbour's planes: its samples less the frame's, then how badly it matches, then where its samples fell.
NEAR, WIDE, SLOW, COLOUR, COS_ACROSS, COS_DOWN, COS_CHROMA, SIN_ACROSS, SIN_DOWN, THEIRS = range(SAMPLES, SAMPLES + 10)
WAVES = THEIRS - COS_ACROSS
BAND = GRID // 2  # rows of blocks that are described at once: those between two rows of vectors
FLOOR = 0.25  # levels; keeps a logarithm finite


class Differences(NamedTuple):
    """What a neighbour's planes are made from. Each array has an entry for every neighbour."""

    luma: Array  # its warped samples less the frame's, in 16 bits
    chroma: Array
    drifts: Array  # what a fade or flicker adds to those: a pair for luma, and one for blue and red
    waves: Array  # the last WAVES planes, for each motion vector


class Scratch(NamedTuple):
    """For each neighbour. Whole, their planes would be larger than any cache, so they are never stored."""

    mismatches: Array  # of a band: WIDE, SLOW and COLOUR, summed down the columns
    waves: Array  # of one vector of a band: each wave at the top, and its change to the bottom

    @classmethod
    def new(cls, neighbours: int, columns: int) -> Scratch:
        mismatches = new_band(1, (neighbours * 3 * BAND, columns), np.int32).reshape(neighbours, 3 * BAND, columns)
        return cls(mismatches, aligned_zeros((neighbours, 2 * WAVES * LANES_32), np.float32))


def describe_own(frame: Planes, half: Plane, chroma_row: int | None, sizes: Plane, detail: Plane, out: Plane) -> None:
    """`detail` gets the summed sizes of the first SAMPLES planes, and `sizes` is scratch."""
    _details(frame.luma, half, frame.chroma, sizes, detail, out)
    extend_edges(sizes)
    extend_edges(detail)
    _contrast(sizes, -1 if chroma_row is None else chroma_row, out)


def describe_theirs(differences: Differences, top: int) -> Plane:
    """Every neighbour's planes, for the band from that row. The gate makes the same values as it needs them."""
    count, columns = len(differences.waves), differences.luma.shape[2] // 2
    out = new_band(count * THEIRS, (BAND, columns), np.float32).reshape(count, THEIRS, BAND, columns)
    _describe(*differences, top, *Scratch.new(count, columns), out)
    return out


def new_waves(neighbours: int, grid: Shape) -> Array:
    return new_band(neighbours * WAVES, grid, np.float32).reshape(neighbours, WAVES, *grid)


@inline
def _log(sizes: Vector, unit: float) -> Vector:
    """Base 2, and straight between the powers of two: a float's own bits."""
    bits = reinterpret(multiply_add(sizes, unit, FLOOR), np.int32)
    return convert(bits - (127 << 23), np.float32) * 2.0**-23


@inline
def members(pairs: Vector) -> tuple[Vector, Vector]:
    """As floats."""
    whole = reinterpret(pairs, np.int32)
    return convert(whole << 16 >> 16, np.float32), convert(whole >> 16, np.float32)


@inline
def _across(plane: Plane, y: int, x: int) -> Vector:
    return load(plane, y, x - 1, np.int32) + load(plane, y, x, np.int32) + load(plane, y, x + 1, np.int32)


@inline
def _colours_across(chroma: Plane, y: int, x: int) -> tuple[Vector, Vector]:
    """Three 14-bit samples still fit a member, if it has no sign."""
    words = (
        load(chroma, y, 2 * x - 2, np.int16) + load(chroma, y, 2 * x, np.int16) + load(chroma, y, 2 * x + 2, np.int16)
    )
    pairs = reinterpret(words, np.int32)
    return pairs & 0xFFFF, pairs >> 16 & 0xFFFF


@inline
def _detail(sample: Vector, around: Vector, out: Plane, y: int, x: int) -> Vector:
    """`around` is a sum of nine. Returns the size of what is stored."""
    detail = multiply_add(sample, 9, 0 - convert(around, np.float32)) * (1 / (9 * FINE))
    store(out, y, x, detail)
    return absolute(detail)


@kernel
def _details(luma: Plane, half: Plane, chroma: Plane, sizes: Plane, detail: Plane, out: Plane) -> None:
    for y in range(half.shape[0]):
        for x in range(0, half.shape[1], LANES_32):
            around, total = (
                _across(half, y - 1, x) + _across(half, y, x) + _across(half, y + 1, x),
                splat(0, np.float32),
            )
            for row in range(2):
                even, odd = members(load(luma, 2 * y + row, 2 * x, np.int16))
                total += _detail(even, around, out[2 * row], y, x) + _detail(odd, around, out[2 * row + 1], y, x)
            store(sizes, y, x, total)
            a, b, c = (
                _colours_across(chroma, y - 1, x),
                _colours_across(chroma, y, x),
                _colours_across(chroma, y + 1, x),
            )
            blue, red = members(load(chroma, y, 2 * x, np.int16))
            total += _detail(blue, a[0] + b[0] + c[0], out[LUMA], y, x)
            store(detail, y, x, total + _detail(red, a[1] + b[1] + c[1], out[LUMA + 1], y, x))


@kernel
def _contrast(sizes: Plane, chroma_row: int, out: Plane) -> None:
    """And CHROMA_LINE, which is zero for a `chroma_row` of -1."""
    for y in range(sizes.shape[0]):
        line = splat(0 if chroma_row < 0 else 1 if y % 2 == chroma_row else -1, np.float32)
        for x in range(0, sizes.shape[1], LANES_32):
            total = splat(0, np.float32)
            for row in range(y - 1, y + 2):
                beside = load(sizes, row, x - 1, np.float32) + load(sizes, row, x + 1, np.float32)
                total += beside + load(sizes, row, x, np.float32)
            store(out[CONTRAST], y, x, _log(total, 1 / (9 * LUMA)))
            store(out[CHROMA_LINE], y, x, line)


@inline
def changes(plane: Plane, y: int, x: int, drift: int) -> Vector:
    """The pairs of a vector of blocks, less the drift."""
    return load(plane, y, 2 * x, np.int16) - reinterpret(splat(drift, np.int32), np.int16)


@inline
def _summed(first: Vector, second: Vector) -> Vector:
    ones = splat(BOTH, np.int32)
    return dot(dot(splat(0, np.int32), first, ones), second, ones)


@inline
def _mismatches(luma: Plane, chroma: Plane, drifts: tuple[int, int], y: int, x: int) -> tuple[Vector, Vector, Vector]:
    upper, lower = changes(luma, 2 * y, x, drifts[0]), changes(luma, 2 * y + 1, x, drifts[0])
    colour = dot(splat(0, np.int32), absolute(changes(chroma, y, x, drifts[1])), splat(BOTH, np.int32))
    return _summed(absolute(upper), absolute(lower)), _summed(upper, lower), colour


@inline
def begin_band(luma: Plane, chroma: Plane, drifts: tuple[int, int], top: int, out: Plane) -> None:
    """Fill one neighbour's `Scratch.mismatches`."""
    for x in range(0, out.shape[1], LANES_32):
        above, middle = _mismatches(luma, chroma, drifts, max(top - 1, 0), x), _mismatches(luma, chroma, drifts, top, x)
        for row in range(BAND):
            below = _mismatches(luma, chroma, drifts, min(top + row + 1, len(chroma) - 1), x)
            for index in range(3):
                store(out, 3 * row + index, x, above[index] + middle[index] + below[index])
            above, middle = middle, below
    for row in range(len(out)):
        extend_row(out, row, 1)


@inline
def _spread(values: Plane, i: int, j: int) -> Vector:
    """From a value for each vector to one for each block, in straight lines, as the warp's windows fall."""
    left, ramp = load_quadrupled(values, i, j), (convert(lane_numbers() & BAND - 1, np.float32) + 0.5) * (1 / BAND)
    return multiply_add(load_quadrupled(values, i, j + 1) - left, ramp, left)


@inline
def begin_vector(waves: Array, top: int, x: int, out: Array, n: int) -> None:
    """Fill one neighbour's `Scratch.waves`."""
    for index in range(WAVES):
        upper = _spread(waves[index], top // BAND, x // BAND)
        store(out, n, 2 * index * LANES_32, upper)
        store(out, n, (2 * index + 1) * LANES_32, _spread(waves[index], top // BAND + 1, x // BAND) - upper)


@inline
def near_at(luma: Plane, drift: int, y: int, x: int) -> Vector:
    sizes = _summed(absolute(changes(luma, 2 * y, x, drift)), absolute(changes(luma, 2 * y + 1, x, drift)))
    return _log(convert(sizes, np.float32), 1 / (LUMA * FINE))


@inline
def mismatch_at(mismatches: Plane, which: int, row: int, x: int) -> Vector:
    """WIDE, SLOW or COLOUR."""
    total = convert(_across(mismatches, 3 * row + which - WIDE, x), np.float32)
    return _log(absolute(total) if which == SLOW else total, 1 / (9 * FINE * (2 if which == COLOUR else LUMA)))


@inline
def wave_at(waves: Array, n: int, which: int, row: int) -> Vector:
    at = 2 * (which - COS_ACROSS) * LANES_32
    share = (np.float32(row) + np.float32(0.5)) * np.float32(1 / BAND)
    return multiply_add(load(waves, n, at + LANES_32, np.float32), share, load(waves, n, at, np.float32))


@kernel
def _describe(
    luma: Array, chroma: Array, drifts: Array, waves: Array, top: int, mismatches: Array, spread: Array, out: Array
) -> None:
    for n in range(len(out)):
        drift = peek(drifts, n, 0), peek(drifts, n, 1)
        begin_band(luma[n], chroma[n], drift, top, mismatches[n])
        for x in range(0, out.shape[3], LANES_32):
            begin_vector(waves[n], top, x, spread, n)
            for row in range(BAND):
                y = top + row
                pairs = (
                    changes(luma[n], 2 * y, x, drift[0]),
                    changes(luma[n], 2 * y + 1, x, drift[0]),
                    changes(chroma[n], y, x, drift[1]),
                )
                for which in range(SAMPLES):
                    store(out[n, which], row, x, members(pairs[which // 2])[which % 2] * (1 / FINE))
                store(out[n, NEAR], row, x, near_at(luma[n], drift[0], y, x))
                for which in range(WIDE, COS_ACROSS):
                    store(out[n, which], row, x, mismatch_at(mismatches[n], which, row, x))
                for which in range(COS_ACROSS, THEIRS):
                    store(out[n, which], row, x, wave_at(spread, n, which, row))
