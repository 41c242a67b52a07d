"""Filter taps for one axis of a resample, worked out once in double precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array

TAP_BITS = 13
FINISH_TAPS = 8


class Axis(NamedTuple):
    """Output sample i lies at `first + i * step`, in source samples."""

    length: int
    first: float
    step: float

    @classmethod
    def spanning(cls, source: int, count: int) -> Axis:
        """The outer edges of the two pictures coincide, as in video."""
        return cls(count, source / count / 2 - 0.5, source / count)

    @property
    def positions(self) -> Array:
        return self.first + self.step * np.arange(self.length)


class Taps(NamedTuple):
    starts: Array  # each output's first source sample; it may lie outside the picture
    weights: Array  # an even number for each output, summing to exactly 1 << TAP_BITS


def _catmull_rom(x: Array) -> Array:
    return np.where(x < 1, (1.5 * x - 2.5) * x * x + 1, ((2.5 - 0.5 * x) * x - 4) * x + 2)


FILTERS: dict[str, tuple[int, Callable[[Array], Array]]] = {  # radius, shape
    "bilinear": (1, lambda x: 1 - x),
    "bicubic": (2, _catmull_rom),
    "lanczos": (3, lambda x: np.sinc(x) * np.sinc(x / 3)),
}


def filter_taps(name: str, axis: Axis) -> Taps:
    """A classic filter, stretched when shrinking so that nothing aliases."""
    radius, shape = FILTERS[name]
    stretch = max(1.0, axis.step)
    half = math.ceil(radius * stretch)
    starts = np.floor(axis.positions).astype(np.int64) - half + 1
    distances = np.abs(starts[:, None] + np.arange(2 * half) - axis.positions[:, None]) / stretch
    return quantise(starts, np.where(distances < radius, shape(distances), 0))


def finish_weights(finish: Sequence[float], axis: Axis) -> tuple[Array, Array]:
    """Starts and weights for the symmetric filter `finish`, centred on each position.

    Its taps fall between samples, so they read a cubic spline through the eight nearest.
    A spline keeps levels and slopes exactly, so no edge moves at any phase.
    """
    nodes = np.arange(FINISH_TAPS, dtype=float)

    def basis(x: Array) -> Array:
        x = x[..., None]
        return np.concatenate([np.abs(x - nodes) ** 3, np.ones_like(x), x], axis=-1)

    system = np.zeros((FINISH_TAPS + 2, FINISH_TAPS + 2))
    system[:FINISH_TAPS] = basis(nodes)
    system[FINISH_TAPS:, :FINISH_TAPS] = system[:FINISH_TAPS, FINISH_TAPS:].T
    starts = np.floor(axis.positions).astype(np.int64) - FINISH_TAPS // 2 + 1
    places = (axis.positions - starts)[:, None] + np.arange(len(finish)) - (len(finish) - 1) / 2
    filtered = np.einsum("k,okb->ob", np.asarray(finish), basis(places))
    return starts, (filtered @ np.linalg.inv(system))[:, :FINISH_TAPS]


def quantise(starts: Array, weights: Array) -> Taps:
    # Rounding the running sum carries each tap's error into the next, so the total is exact.
    running = np.rint(np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True) * (1 << TAP_BITS))
    whole = np.diff(running, axis=1, prepend=0).astype(np.int16)
    while whole.shape[1] > 2 and not whole[:, [0, -1]].any():
        starts, whole = starts + 1, whole[:, 1:-1]
    return Taps(starts, whole)
