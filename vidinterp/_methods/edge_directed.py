"""Zhang, Ma, Zhang, Zhang and Gao: fit each new pixel's four weights to the known pixels around it.

A known pixel stands to its neighbours at twice the distance as the new one does to its own. With
the neighbours' mean removed, three contrasts are left, so each pixel solves a 3x3 system.
NLEDI weighs each known pixel by how alike the two places look; NEDI weighs them equally.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from vidinterp._kernels.canvas import SLACK, Array, Plane, aligned_zeros
from vidinterp._kernels.exponential import decay
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges
from vidinterp._kernels.phases import BELOW, CENTRE, RIGHT, SOURCE, Phases, Step, turned
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    any_lane,
    load,
    maximum,
    minimum,
    multiply_add,
    peek,
    select,
    splat,
    square_root,
    store,
)
from vidinterp._methods.method import Doubler, Doubling

NEIGHBOURS = (-1, 0), (1, 0), (0, -1), (0, 1)
REACH = 3  # of the largest similarity window
SPAN = 2 * REACH + 1
CHUNK = 8 * LANES_32  # pixels whose weights are held at once, in the first-level cache


def build(doubling: Doubling, radius: int, threshold: float, ridge: float, window: int = 0, h: float = 1.0) -> Doubler:
    known, guide = Phases(doubling.shape, np.float32), Phases(doubling.shape, np.float32)
    unit = 2.0 ** (doubling.depth - 8)
    limits = threshold * unit**2, ridge * unit**2, 2.0**doubling.depth - 1
    likeness = (_window_weights(window) / np.float32(h * unit)) ** 2
    passes = [(phase, _places(known, phase, radius)) for phase in (CENTRE, RIGHT, BELOW)]
    weights = aligned_zeros((max(len(places[1]) for _, places in passes), CHUNK), np.float32)
    weights[:] = 1
    columns = aligned_zeros((REACH + 1, CHUNK + SLACK), np.float32)

    def double(source: Plane, out: Plane) -> None:
        known[SOURCE][:] = source
        extend_edges(known[SOURCE])
        if window:
            _bicubic(source, guide)
        for phase, places in passes:
            _fill(known.stack, guide.stack, known[phase], places, likeness, window > 0, limits, weights, columns)
            extend_edges(known[phase])
        known.interleave(out)

    return double


def _window_weights(window: int) -> Plane:
    """Equation 14, by row and by distance from the middle column."""
    down, across = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]
    weights = np.exp(-np.hypot(down, across)) * (np.maximum(abs(down), abs(across)) <= window)
    half: Plane = (weights / weights.sum())[:, REACH:]
    return half.astype(np.float32)


def _places(phases: Phases, phase: Step, radius: int) -> tuple[Plane, Plane, Plane, Plane]:
    """Offsets of the pixel's neighbours, of each sample with its neighbours, and of the similarity windows."""
    near = [turned(step) if phase == CENTRE else step for step in NEIGHBOURS]
    square = product(range(-radius, radius + 1), repeat=2)
    samples = [
        (y, x)
        for y, x in square
        if (y * x % 2 if phase == CENTRE else (y + x) % 2) and y * y + x * x <= radius * (radius + 1)
    ]

    def two_columns(y: int, x: int) -> Plane:
        return phases.offsets(phase, product(range(y - REACH, y + REACH + 1), (x - 2, x - 3)))

    stars = [phases.offsets(phase, [*((y + 2 * dy, x + 2 * dx) for dy, dx in near), (y, x)]) for y, x in samples]
    return (
        phases.offsets(phase, near),
        np.array(stars),
        two_columns(0, 0),
        np.array([two_columns(*each) for each in samples]),
    )


def _bicubic(source: Plane, guide: Phases) -> None:
    def halfway(plane: Plane) -> Plane:
        padded = np.pad(plane, ((1, 2), (0, 0)), mode="edge")
        between: Plane = (9 * (padded[1:-2] + padded[2:-1]) - (padded[:-3] + padded[3:])) / 16
        return between

    guide[SOURCE][:] = source
    guide[RIGHT][:] = halfway(guide[SOURCE].T).T
    guide[BELOW][:], guide[CENTRE][:] = halfway(guide[SOURCE]), halfway(guide[RIGHT])
    for phase in (SOURCE, RIGHT, BELOW, CENTRE):
        extend_edges(guide[phase])


@inline
def _contrasts(known: Plane, y: int, x: int, places: Array) -> tuple[Vector, Vector, Vector, Vector]:
    """The mean of four neighbours, and how they differ from it along three orthogonal axes."""
    a, b = load(known, y, x + places[0], np.float32), load(known, y, x + places[1], np.float32)
    c, d = load(known, y, x + places[2], np.float32), load(known, y, x + places[3], np.float32)
    return ((a + b) + (c + d)) * 0.25, a - b, c - d, (a + b) - (c + d)


@inline
def _weigh(
    guide: Plane, y: int, left: int, count: int, own: Plane, other: Plane, likeness: Plane, columns: Plane, out: Plane
) -> None:
    """Equation 12 for one sample of `count` pixels. Windows overlap, so each column is summed once."""
    for x in range(0, count + REACH, LANES_32):
        middle = first = second = third = splat(0, np.float32)
        for row in range(SPAN):
            even = load(guide, y, left + x + own[2 * row], np.float32) - load(
                guide, y, left + x + other[2 * row], np.float32
            )
            odd = load(guide, y, left + x + own[2 * row + 1], np.float32) - load(
                guide, y, left + x + other[2 * row + 1], np.float32
            )
            even, odd = even * even, odd * odd
            middle, first = (
                multiply_add(even, peek(likeness, row, 0), middle),
                multiply_add(odd, peek(likeness, row, 1), first),
            )
            second, third = (
                multiply_add(even, peek(likeness, row, 2), second),
                multiply_add(odd, peek(likeness, row, 3), third),
            )
        store(columns, 0, x, middle)
        store(columns, 1, x, first)
        store(columns, 2, x, second)
        store(columns, 3, x, third)
    for x in range(0, count, LANES_32):
        distance = load(columns, 0, x + 1, np.float32)
        distance += load(columns, 1, x + 1, np.float32) + load(columns, 1, x + 2, np.float32)
        distance += load(columns, 2, x, np.float32) + load(columns, 2, x + 2, np.float32)
        distance += load(columns, 3, x, np.float32) + load(columns, 3, x + 3, np.float32)
        store(out, 0, x, decay(square_root(distance)))


@inline
def _fit(
    known: Plane, y: int, x: int, stars: Plane, weights: Array, lane: int, ridge: float
) -> tuple[Vector, Vector, Vector]:
    """Equation 9: the weights of the three contrasts."""
    uu = uv = uw = vv = vw = ww = ur = vr = wr = total = splat(0, np.float32)
    for sample in range(stars.shape[0]):
        mean, u, v, w = _contrasts(known, y, x, stars[sample])
        rest, p = load(known, y, x + peek(stars, sample, 4), np.float32) - mean, load(weights, sample, lane, np.float32)
        pu, pv, pw = p * u, p * v, p * w
        uu, uv, uw = multiply_add(pu, u, uu), multiply_add(pu, v, uv), multiply_add(pu, w, uw)
        vv, vw, ww = multiply_add(pv, v, vv), multiply_add(pv, w, vw), multiply_add(pw, w, ww)
        ur, vr, wr = multiply_add(pu, rest, ur), multiply_add(pv, rest, vr), multiply_add(pw, rest, wr)
        total += p
    pull = total * ridge
    uu, vv, ww = uu + pull * 2, vv + pull * 2, ww + pull * 4  # the contrasts' squared lengths
    v_on_u, w_on_u = uv / uu, uw / uu
    vv, vw, vr = maximum(vv - v_on_u * uv, pull), vw - v_on_u * uw, vr - v_on_u * ur
    w_on_v = vw / vv
    third = (wr - w_on_u * ur - w_on_v * vr) / maximum(ww - w_on_u * uw - w_on_v * vw, pull)
    second = vr / vv - w_on_v * third
    return ur / uu - v_on_u * second - w_on_u * third, second, third


@kernel
def _fill(
    known: Plane,
    guide: Plane,
    out: Plane,
    places: tuple[Plane, Plane, Plane, Plane],
    likeness: Plane,
    nonlocal_: bool,
    limits: tuple[float, float, float],
    weights: Array,
    columns: Plane,
) -> None:
    near, stars, own_window, windows = places
    threshold, ridge, peak = limits
    for y in range(out.shape[0]):
        for left in range(0, out.shape[1], CHUNK):
            count, weighed = min(CHUNK, out.shape[1] - left), not nonlocal_
            for x in range(0, count, LANES_32):
                value, u, v, w = _contrasts(known, y, left + x, near)
                on_edge = (u * u + v * v) * 0.125 + w * w * 0.0625 >= threshold
                if any_lane(on_edge):
                    if not weighed:
                        for sample in range(stars.shape[0]):
                            _weigh(
                                guide, y, left, count, own_window, windows[sample], likeness, columns, weights[sample:]
                            )
                        weighed = True
                    first, second, third = _fit(known, y, left + x, stars, weights, x, ridge)
                    value = select(on_edge, value + first * u + second * v + third * w, value)
                store(out, y, left + x, minimum(maximum(value, 0), peak))
