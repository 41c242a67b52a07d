"""Weigh each neighbour, block by block, and sum their differences into the network's input.

A neighbour whose samples fell on the frame's own can only average noise away. One whose samples
fell between them shows detail that the frame lacks. So there are sums by the cosine and the sine
of each axis's phase, as well as a plain one. A badly matching neighbour gets a weight of zero.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, aligned_zeros, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import LANES_32, Vector, load, maximum, multiply_add, peek, prefetch, splat, store
from vidinterp._methods.restore.evidence import OFFSETS, Evidence
from vidinterp._methods.restore.features import (
    CHROMA_LINE,
    COLOUR,
    CONTRAST,
    COS_ACROSS,
    COS_CHROMA,
    COS_DOWN,
    LUMA,
    NEAR,
    OWN,
    SAMPLES,
    SIN_ACROSS,
    SIN_DOWN,
    SLOW,
    WIDE,
)
from vidinterp._methods.restore.weights import Tuning, Weights

# The input's planes: the frame's own, five sums of luma, two of chroma, and three measures of doubt.
LUMA_SUMS, CHROMA_SUMS, DOUBTS, INPUTS = OWN, OWN + 5 * LUMA, OWN + 5 * LUMA + 4, OWN + 5 * LUMA + 7
SUMS, AHEAD = 7, 32


class Gate:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self.inputs = new_canvases(INPUTS, evidence.own.shape[1:], np.float32)
        self._shares = aligned_zeros((len(OFFSETS), SUMS * LANES_32), np.float32)

    def __call__(self, weights: Weights, tuning: Tuning) -> Plane:
        evidence = self._evidence
        present = np.flatnonzero(evidence.present)
        biases = weights.gate_distance[np.abs(OFFSETS) - 1] + tuning.gate_bias
        hidden = np.hstack([weights.gate_theirs, weights.gate_own, weights.gate_out.T])
        self.inputs[:OWN] = evidence.own
        _fuse(evidence.theirs, present, hidden, biases, weights.gate_bias, self._shares, self.inputs)
        return self.inputs


@inline
def _at(planes: Plane, index: int, y: int, x: int) -> Vector:
    prefetch(planes[index], y, x + AHEAD)  # there are more planes than the hardware follows
    return load(planes[index], y, x, np.float32)


@inline
def _weigh(
    planes: Plane, y: int, x: int, own: tuple[Vector, ...], hidden: Array, biases: Array, out_biases: Array
) -> tuple[Vector, Vector, Vector, Vector]:
    """For the plain sum, for detail between rows, for detail between columns, and for chroma."""
    cues = (
        *(_at(planes, NEAR, y, x), _at(planes, WIDE, y, x), _at(planes, SLOW, y, x), _at(planes, COLOUR, y, x)),
        *(_at(planes, COS_ACROSS, y, x), _at(planes, COS_DOWN, y, x), _at(planes, COS_CHROMA, y, x)),
    )
    a, b = splat(out_biases[0], np.float32), splat(out_biases[1], np.float32)
    c, d = splat(out_biases[2], np.float32), splat(out_biases[3], np.float32)
    for unit in range(len(hidden)):
        total = splat(biases[unit], np.float32)
        for index in range(7):
            total = multiply_add(cues[index], peek(hidden, unit, index), total)
        for index in range(3):
            total = multiply_add(own[index], peek(hidden, unit, 7 + index), total)
        total = maximum(total, 0)
        a, b = multiply_add(total, peek(hidden, unit, 10), a), multiply_add(total, peek(hidden, unit, 11), b)
        c, d = multiply_add(total, peek(hidden, unit, 12), c), multiply_add(total, peek(hidden, unit, 13), d)
    a, b, c, d = maximum(a, 0), maximum(b, 0), maximum(c, 0), maximum(d, 0)
    return a * a, b * b, c * c, d * d


@inline
def _add(total: Vector, difference: Vector, shares: Array, neighbour: int, which: int) -> Vector:
    return multiply_add(difference, load(shares, neighbour, which * LANES_32, np.float32), total)


@kernel
def _fuse(
    theirs: Plane, present: Array, hidden: Array, biases: Array, out_biases: Array, shares: Array, out: Plane
) -> None:
    zero, one = splat(0, np.float32), splat(1, np.float32)
    for y in range(out.shape[1]):
        for x in range(0, out.shape[2], LANES_32):
            mismatch = zero
            for n in range(len(present)):
                mismatch += _at(theirs[present[n]], WIDE, y, x)
            own = _at(out, CONTRAST, y, x), _at(out, CHROMA_LINE, y, x), mismatch / max(len(present), 1)
            plains = rows = columns = colours = one
            for n in range(len(present)):
                planes = theirs[present[n]]
                plain, down, across, colour = _weigh(planes, y, x, own, hidden, biases[present[n]], out_biases)
                row, column = down * (1 - _at(planes, COS_DOWN, y, x)), across * (1 - _at(planes, COS_ACROSS, y, x))
                plains, rows, columns, colours = plains + plain, rows + row, columns + column, colours + colour
                store(shares, n, 0, plain)
                store(shares, n, LANES_32, row)
                store(shares, n, 2 * LANES_32, down * _at(planes, SIN_DOWN, y, x))
                store(shares, n, 3 * LANES_32, column)
                store(shares, n, 4 * LANES_32, across * _at(planes, SIN_ACROSS, y, x))
                store(shares, n, 5 * LANES_32, colour)
                store(shares, n, 6 * LANES_32, colour * _at(planes, COS_CHROMA, y, x))
            plains, rows, columns, colours = one / plains, one / rows, one / columns, one / colours
            for sample in range(LUMA):
                a = b = c = d = e = zero
                for n in range(len(present)):
                    change = _at(theirs[present[n]], sample, y, x)
                    a, b, c = (
                        _add(a, change, shares, n, 0),
                        _add(b, change, shares, n, 1),
                        _add(c, change, shares, n, 2),
                    )
                    d, e = _add(d, change, shares, n, 3), _add(e, change, shares, n, 4)
                store(out[LUMA_SUMS + sample], y, x, a * plains)
                store(out[LUMA_SUMS + LUMA + sample], y, x, b * rows)
                store(out[LUMA_SUMS + 2 * LUMA + sample], y, x, c * rows)
                store(out[LUMA_SUMS + 3 * LUMA + sample], y, x, d * columns)
                store(out[LUMA_SUMS + 4 * LUMA + sample], y, x, e * columns)
            for sample in range(SAMPLES - LUMA):
                a = b = zero
                for n in range(len(present)):
                    change = _at(theirs[present[n]], LUMA + sample, y, x)
                    a, b = _add(a, change, shares, n, 5), _add(b, change, shares, n, 6)
                store(out[CHROMA_SUMS + sample], y, x, a * colours)
                store(out[CHROMA_SUMS + 2 + sample], y, x, b * colours)
            store(out[DOUBTS], y, x, plains)
            store(out[DOUBTS + 1], y, x, rows)
            store(out[DOUBTS + 2], y, x, colours)
