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
from vidinterp._kernels.products import store_all
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    copy_row,
    load,
    maximum,
    multiply_add,
    peek,
    prefetch,
    splat,
    store,
)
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
    OWN,
    SIN_ACROSS,
    SIN_DOWN,
    SLOW,
    WIDE,
    Scratch,
    begin_band,
    begin_vector,
    changes,
    members,
    mismatch_at,
    near_at,
    wave_at,
)
from vidinterp._methods.restore.reference import FINE
from vidinterp._methods.restore.weights import Tuning, Weights

# The input's planes: the frame's own, five sums of luma, two of chroma, and three measures of doubt.
# A tape's guides follow those.
LUMA_SUMS, CHROMA_SUMS, DOUBTS, INPUTS = OWN, OWN + 5 * LUMA, OWN + 5 * LUMA + 4, OWN + 5 * LUMA + 7
SUMS, CUES = 7, 7  # of each neighbour
# A hidden unit's weights: for a neighbour's cues, to the four gates, and for the frame's own three cues.
OUTPUTS, OWN_CUES = CUES, CUES + 4
Two = tuple[Vector, Vector]


class Gate:
    def __init__(self, evidence: Evidence, weights: Weights) -> None:
        self._evidence, self._weights = evidence, weights
        count, columns = len(evidence.offsets), evidence.own.shape[2]
        self._guides = evidence.guidance.planes if evidence.guidance else evidence.own[:0]
        self._inputs = new_band(INPUTS + len(self._guides), (BAND, columns), np.float32)
        self._scratch = *Scratch.new(count, columns), aligned_zeros((count, SUMS * LANES_32), np.float32)
        self._shared = aligned_zeros((1, len(weights.gate_theirs) * LANES_32), np.float32)
        self._hidden = _spread(np.hstack([weights.gate_theirs, weights.gate_out.T, weights.gate_own]))

    def __call__(self, tuning: Tuning) -> Iterator[Plane]:
        """The network's input, a band at a time from the top. Each overwrites the last."""
        evidence, weights = self._evidence, self._weights
        biases = _spread(weights.gate_distance[np.abs(evidence.offsets) - 1] + tuning.gate_bias)
        given = *evidence.differences, np.flatnonzero(evidence.present), evidence.own, self._guides
        rest = self._hidden, biases, weights.gate_bias, *self._scratch, self._shared, self._inputs
        for top in range(0, evidence.own.shape[1], BAND):
            _fuse(*given, top, *rest)
            yield self._inputs


def _spread(weights: Array) -> Array:
    """Each weight fills a vector, which spares the inner loop an instruction for it."""
    return aligned(np.repeat(weights, LANES_32, axis=1))


@inline
def _lanes(plane: Array, row: int, index: int) -> Vector:
    return load(plane, row, index * LANES_32, np.float32)


@inline
def _weigh(
    cues: tuple[Vector, ...], n: int, shared: Array, hidden: Array, biases: Array, out_biases: Array
) -> tuple[Vector, Vector, Vector, Vector]:
    """For the plain sum, for detail between rows, for detail between columns, and for chroma."""
    a, b = splat(out_biases[0], np.float32), splat(out_biases[1], np.float32)
    c, d = splat(out_biases[2], np.float32), splat(out_biases[3], np.float32)
    for unit in range(len(hidden)):
        first, second = _lanes(shared, 0, unit), _lanes(biases, n, unit)
        for index in range(CUES // 2):
            first = multiply_add(cues[2 * index], _lanes(hidden, unit, 2 * index), first)
            second = multiply_add(cues[2 * index + 1], _lanes(hidden, unit, 2 * index + 1), second)
        total = maximum(multiply_add(cues[CUES - 1], _lanes(hidden, unit, CUES - 1), first + second), 0)
        a = multiply_add(total, _lanes(hidden, unit, OUTPUTS), a)
        b = multiply_add(total, _lanes(hidden, unit, OUTPUTS + 1), b)
        c = multiply_add(total, _lanes(hidden, unit, OUTPUTS + 2), c)
        d = multiply_add(total, _lanes(hidden, unit, OUTPUTS + 3), d)
    a, b, c, d = maximum(a, 0), maximum(b, 0), maximum(c, 0), maximum(d, 0)
    return a * a, b * b, c * c, d * d


@inline
def _add(sums: Two, samples: Two, shares: Array, n: int, which: int) -> Two:
    share = _lanes(shares, n, which)
    return multiply_add(samples[0], share, sums[0]), multiply_add(samples[1], share, sums[1])


@inline
def _put(out: Plane, first: int, row: int, x: int, sums: Two, doubt: Vector) -> None:
    store(out[first], row, x, sums[0] * (doubt * (1 / FINE)))
    store(out[first + 1], row, x, sums[1] * (doubt * (1 / FINE)))


@kernel
def _fuse(
    luma: Array,
    chroma: Array,
    drifts: Array,
    waves: Array,
    present: Array,
    own: Array,
    guides: Array,
    top: int,
    hidden: Array,
    biases: Array,
    out_biases: Array,
    mismatches: Array,
    spread: Array,
    shares: Array,
    shared: Array,
    out: Plane,
) -> None:
    """`present` lists the neighbours to read."""
    zero, one, width = splat(0, np.float32), splat(1, np.float32), out.shape[2]
    for row in range(BAND):
        for index in range(OWN):
            copy_row(out[index], row, 0, own[index], top + row, 0, width)
        for index in range(len(guides)):
            copy_row(out[INPUTS + index], row, 0, guides[index], top + row, 0, width)
    for n in present:
        begin_band(luma[n], chroma[n], (peek(drifts, n, 0), peek(drifts, n, 1)), top, mismatches[n])
    for x in range(0, width, LANES_32):
        for n in present:
            begin_vector(waves[n], top, x, spread, n)
        for row in range(BAND):
            y, mismatch = top + row, zero
            for n in present:
                wide = mismatch_at(mismatches[n], WIDE, row, x)
                store(shares, n, 0, wide)
                prefetch(luma[n], 2 * (y + BAND + 1), 2 * x)  # for the next band
                prefetch(luma[n], 2 * (y + BAND + 1) + 1, 2 * x)
                prefetch(chroma[n], y + BAND + 1, 2 * x)
                mismatch += wide
            contrast, line = load(out[CONTRAST], row, x, np.float32), load(out[CHROMA_LINE], row, x, np.float32)
            for index in range(OWN):
                prefetch(own[index], y + BAND, x)
            mismatch *= 1 / max(len(present), 1)
            for unit in range(len(hidden)):
                total = multiply_add(
                    contrast, _lanes(hidden, unit, OWN_CUES), line * _lanes(hidden, unit, OWN_CUES + 1)
                )
                store(shared, 0, unit * LANES_32, multiply_add(mismatch, _lanes(hidden, unit, OWN_CUES + 2), total))
            plains = rows = columns = colours = one
            for n in present:
                cues = (
                    near_at(luma[n], peek(drifts, n, 0), y, x),
                    _lanes(shares, n, 0),
                    mismatch_at(mismatches[n], SLOW, row, x),
                    mismatch_at(mismatches[n], COLOUR, row, x),
                    wave_at(spread, n, COS_ACROSS, row),
                    wave_at(spread, n, COS_DOWN, row),
                    wave_at(spread, n, COS_CHROMA, row),
                )
                plain, down, across, colour = _weigh(cues, n, shared, hidden, biases, out_biases)
                by_row, by_column = down * (1 - cues[5]), across * (1 - cues[4])
                plains, rows, columns, colours = plains + plain, rows + by_row, columns + by_column, colours + colour
                down, across = down * wave_at(spread, n, SIN_DOWN, row), across * wave_at(spread, n, SIN_ACROSS, row)
                store_all(shares, n, 0, (plain, by_row, down, by_column, across, colour, colour * cues[6]))
            plains, rows, columns, colours = one / plains, one / rows, one / columns, one / colours
            for lower in range(2):
                a = b = c = d = e = zero, zero
                for n in present:
                    two = members(changes(luma[n], 2 * y + lower, x, peek(drifts, n, 0)))
                    a, b, c = _add(a, two, shares, n, 0), _add(b, two, shares, n, 1), _add(c, two, shares, n, 2)
                    d, e = _add(d, two, shares, n, 3), _add(e, two, shares, n, 4)
                first = LUMA_SUMS + 2 * lower
                _put(out, first, row, x, a, plains)
                _put(out, first + LUMA, row, x, b, rows)
                _put(out, first + 2 * LUMA, row, x, c, rows)
                _put(out, first + 3 * LUMA, row, x, d, columns)
                _put(out, first + 4 * LUMA, row, x, e, columns)
            a = b = zero, zero
            for n in present:
                two = members(changes(chroma[n], y, x, peek(drifts, n, 1)))
                a, b = _add(a, two, shares, n, 5), _add(b, two, shares, n, 6)
            _put(out, CHROMA_SUMS, row, x, a, colours)
            _put(out, CHROMA_SUMS + 2, row, x, b, colours)
            store(out[DOUBTS], row, x, plains)
            store(out[DOUBTS + 1], row, x, rows)
            store(out[DOUBTS + 2], row, x, colours)
