"""Pan: each source pixel becomes four, each a smoothing filter of it and its three neighbours on that side.

Four new pixels meet in the middle of each cell a b / c d and filter the same samples, so they are made together.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._kernels.exponential import decay
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    absolute,
    load,
    maximum,
    minimum,
    multiply_add,
    store_alternating,
)
from vidinterp._methods.method import Doubler, Doubling

MEAN, MEDIAN, PROBABILITY = range(3)


def build_mean(doubling: Doubling) -> Doubler:
    return lambda source, out: _double(source, out, MEAN, 0.0)


def build_median(doubling: Doubling) -> Doubler:
    return lambda source, out: _double(source, out, MEDIAN, 0.0)


def build_probability(doubling: Doubling, weight: float) -> Doubler:
    return lambda source, out: _double(source, out, PROBABILITY, weight - 1.0)


@inline
def _probable(a: Vector, b: Vector, c: Vector, d: Vector, extra: float) -> tuple[Vector, Vector, Vector, Vector]:
    """Equations 7 to 14, on the differences from the mean."""
    mean = (a + b + c + d) * 0.25
    a, b, c, d = a - mean, b - mean, c - mean, d - mean
    spread = maximum(absolute(a) + absolute(b) + absolute(c) + absolute(d), 0.25)  # zero only if all are equal
    scale = 8 / (spread * spread)
    p, q, r, s = decay(a * a * scale), decay(b * b * scale), decay(c * c * scale), decay(d * d * scale)
    a, b, c, d = a * p, b * q, c * r, d * s
    total, norm = a + b + c + d, p + q + r + s
    return (
        mean + multiply_add(a, extra, total) / multiply_add(p, extra, norm),
        mean + multiply_add(b, extra, total) / multiply_add(q, extra, norm),
        mean + multiply_add(c, extra, total) / multiply_add(r, extra, norm),
        mean + multiply_add(d, extra, total) / multiply_add(s, extra, norm),
    )


@kernel
def _double(source: Plane, out: Plane, kind: int, extra: float) -> None:
    rows, columns = source.shape
    for y in range(-1, rows):
        for x in range(-1, columns, LANES_32):
            a, b = load(source, y, x, np.float32), load(source, y, x + 1, np.float32)
            c, d = load(source, y + 1, x, np.float32), load(source, y + 1, x + 1, np.float32)
            if kind == PROBABILITY:
                a, b, c, d = _probable(a, b, c, d, extra)
            elif kind == MEDIAN:
                a = b = c = d = (maximum(minimum(a, b), minimum(c, d)) + minimum(maximum(a, b), maximum(c, d))) * 0.5
            else:
                a = b = c = d = (a + b + c + d) * 0.25
            store_alternating(out, 2 * y + 1, 2 * x + 1, a, b)
            store_alternating(out, 2 * y + 2, 2 * x + 1, c, d)
