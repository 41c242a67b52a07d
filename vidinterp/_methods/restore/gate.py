"""Weigh each neighbour, block by block, and sum their differences into the network's input.

A neighbour whose samples fell on the frame's own can only average noise away. One whose samples
fell between them shows detail that the frame lacks. So there are sums by the cosine and the sine
of each axis's phase, as well as a plain one. A badly matching neighbour gets a weight of zero.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, aligned, aligned_zeros, new_band
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import LANES_32, Vector, load, maximum, multiply_add, splat, store
from vidinterp._methods.restore.evidence import Evidence
from vidinterp._methods.restore.features import (
    BAND,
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
from vidinterp._methods.restore.guidance import GUIDES
from vidinterp._methods.restore.weights import Tuning, Weights

# The input's planes: the frame's own, five sums of luma, two of chroma, and three measures of doubt.
# A tape's guides follow those.
LUMA_SUMS, CHROMA_SUMS, DOUBTS, INPUTS = OWN, OWN + 5 * LUMA, OWN + 5 * LUMA + 4, OWN + 5 * LUMA + 7
SUMS, CUES = 7, 7  # of each neighbour


class Gate:
    def __init__(self, evidence: Evidence, weights: Weights) -> None:
        self._evidence, self._weights = evidence, weights
        self._inputs = new_band(
            INPUTS + (GUIDES if evidence.guidance else 0), (BAND, evidence.own.shape[2]), np.float32
        )
        self._shares = aligned_zeros((len(evidence.offsets), SUMS * LANES_32), np.float32)
        self._shared = aligned_zeros((1, len(weights.gate_theirs) * LANES_32), np.float32)

    def __call__(self, tuning: Tuning) -> Iterator[Plane]:
        """The network's input, a band at a time from the top. Each overwrites the last."""
        evidence, weights = self._evidence, self._weights
        # Each weight fills a vector, which spares the inner loop an instruction for it.
        theirs, own, biases = (
            np.repeat(each, LANES_32, axis=1)
            for each in (
                np.hstack([weights.gate_theirs, weights.gate_out.T]),
                weights.gate_own,
                weights.gate_distance[np.abs(evidence.offsets) - 1] + tuning.gate_bias,
            )
        )
        layers = aligned(theirs), aligned(own), aligned(biases), weights.gate_bias
        self._shares[:] = 0  # and they stay so for an absent neighbour
        present = tuple(evidence.present.tolist())  # a tuple's length is compiled in, so its loops are unrolled
        for top in range(0, evidence.own.shape[1], BAND):
            self._inputs[:OWN] = evidence.own[:, top : top + BAND]
            if evidence.guidance:
                self._inputs[INPUTS:] = evidence.guidance.planes[:, top : top + BAND]
            _fuse(evidence.theirs(top), present, layers, self._shares, self._shared, self._inputs)
            yield self._inputs


@inline
def _at(planes: Plane, index: int, y: int, x: int) -> Vector:
    return load(planes[index], y, x, np.float32)


@inline
def _lanes(plane: Array, row: int, index: int) -> Vector:
    return load(plane, row, index * LANES_32, np.float32)


@inline
def _weigh(
    planes: Plane, y: int, x: int, n: int, shared: Array, layers: tuple[Array, Array, Array, Array]
) -> tuple[Vector, Vector, Vector, Vector]:
    """For the plain sum, for detail between rows, for detail between columns, and for chroma."""
    hidden, _, biases, out_biases = layers
    cues = (
        *(_at(planes, NEAR, y, x), _at(planes, WIDE, y, x), _at(planes, SLOW, y, x), _at(planes, COLOUR, y, x)),
        *(_at(planes, COS_ACROSS, y, x), _at(planes, COS_DOWN, y, x), _at(planes, COS_CHROMA, y, x)),
    )
    a, b = splat(out_biases[0], np.float32), splat(out_biases[1], np.float32)
    c, d = splat(out_biases[2], np.float32), splat(out_biases[3], np.float32)
    for unit in range(len(hidden)):
        first, second = _lanes(shared, 0, unit), _lanes(biases, n, unit)
        for index in range(CUES // 2):
            first = multiply_add(cues[2 * index], _lanes(hidden, unit, 2 * index), first)
            second = multiply_add(cues[2 * index + 1], _lanes(hidden, unit, 2 * index + 1), second)
        total = maximum(multiply_add(cues[CUES - 1], _lanes(hidden, unit, CUES - 1), first + second), 0)
        a, b = (
            multiply_add(total, _lanes(hidden, unit, CUES), a),
            multiply_add(total, _lanes(hidden, unit, CUES + 1), b),
        )
        c = multiply_add(total, _lanes(hidden, unit, CUES + 2), c)
        d = multiply_add(total, _lanes(hidden, unit, CUES + 3), d)
    a, b, c, d = maximum(a, 0), maximum(b, 0), maximum(c, 0), maximum(d, 0)
    return a * a, b * b, c * c, d * d


@inline
def _add(total: Vector, difference: Vector, shares: Array, neighbour: int, which: int) -> Vector:
    return multiply_add(difference, _lanes(shares, neighbour, which), total)


@kernel
def _fuse(
    theirs: Plane,
    present: tuple[bool, ...],
    layers: tuple[Array, Array, Array, Array],
    shares: Array,
    shared: Array,
    out: Plane,
) -> None:
    zero, one, count = splat(0, np.float32), splat(1, np.float32), 0
    for n in range(len(present)):
        count += present[n]
    for y in range(out.shape[1]):
        for x in range(0, out.shape[2], LANES_32):
            mismatch = zero
            for n in range(len(present)):
                mismatch += _at(theirs[n], WIDE, y, x) if present[n] else zero
            own = _at(out, CONTRAST, y, x), _at(out, CHROMA_LINE, y, x), mismatch / max(count, 1)
            for unit in range(len(layers[1])):
                total = multiply_add(own[0], _lanes(layers[1], unit, 0), own[1] * _lanes(layers[1], unit, 1))
                store(shared, 0, unit * LANES_32, multiply_add(own[2], _lanes(layers[1], unit, 2), total))
            plains = rows = columns = colours = one
            for n in range(len(present)):
                if not present[n]:
                    continue
                planes = theirs[n]
                plain, down, across, colour = _weigh(planes, y, x, n, shared, layers)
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
                    change = _at(theirs[n], sample, y, x)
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
                    change = _at(theirs[n], LUMA + sample, y, x)
                    a, b = _add(a, change, shares, n, 5), _add(b, change, shares, n, 6)
                store(out[CHROMA_SUMS + sample], y, x, a * colours)
                store(out[CHROMA_SUMS + 2 + sample], y, x, b * colours)
            store(out[DOUBTS], y, x, plains)
            store(out[DOUBTS + 1], y, x, rows)
            store(out[DOUBTS + 2], y, x, colours)
