"""Planes that see further than the network does, for tape, whose colour is smeared and blotched over tens of pixels.

They are the parts of a guided filter (He, Sun and Tang): how colour and luma differ from their
surroundings, and the colour that the luma would give where the two are seen to change together.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import MARGIN, Array, Plane, Shape, new_canvas, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.products import store_all
from vidinterp._kernels.vectors import LANES_32, Vector, load, maximum, minimum, multiply_add, peek, splat, store
from vidinterp._methods.restore.features import Differences, changes, members
from vidinterp._methods.restore.reference import FINE as STEPS

# Luma's detail at two scales. Then for blue and red in turn: the same, and three guesses from the luma.
FINE_LUMA, COARSE_LUMA, COLOURS, PER_COLOUR = 0, 1, 2, 5
FINE, COARSE, FINE_BY_FINE, FINE_BY_COARSE, COARSE_BY_COARSE = range(PER_COLOUR)
GUIDES = COLOURS + 2 * PER_COLOUR
NARROW, MIDDLING, WIDE = (0.8, 2.0), (1.5, 2.5), (3.0, 5.0)  # deviations down and across, in blocks
DAMPING = 12.0  # squared levels; luma that varies less than this says little about the colour
LARGEST_CHANGE = 12.0  # levels; a neighbour's colour that is further off is another object's
Two = tuple[Vector, Vector]


def gaussian_taps(deviation: float) -> Array:
    """From the middle outwards."""
    taps = np.exp(-((np.arange(round(2.4 * deviation) + 1) / deviation) ** 2) / 2)
    return np.asarray(taps / (2 * taps.sum() - taps[0]), np.float32)


class Guidance:
    def __init__(self, blocks: Shape) -> None:
        self.planes = new_canvases(GUIDES, blocks, np.float32)
        self._steady, self._variances = new_canvases(3, blocks, np.float32), new_canvases(2, blocks, np.float32)
        self._soft, self._product, self._covariance = new_canvases(3, blocks, np.float32)
        self._row = new_canvas((1, blocks[1]), np.float32)
        self._taps = {size: (gaussian_taps(size[0]), gaussian_taps(size[1])) for size in (NARROW, MIDDLING, WIDE)}

    def __call__(self, half: Plane, chroma: Plane, differences: Differences, present: Array) -> None:
        """`half` and `chroma` are the frame's, in 16 bits."""
        planes, (fine_variance, coarse_variance), (*colours, luma) = self.planes, self._variances, self._steady
        fine, coarse = planes[FINE_LUMA], planes[COARSE_LUMA]
        _average_in_time(half, chroma, differences.chroma, differences.drifts, np.flatnonzero(present), self._steady)
        self._detail(luma, NARROW, self._soft, fine)
        self._detail(self._soft, WIDE, coarse, coarse)
        self._local_mean(fine, fine, MIDDLING, fine_variance)
        self._local_mean(coarse, coarse, WIDE, coarse_variance)
        for index, colour in enumerate(colours):
            out = planes[COLOURS + index * PER_COLOUR :]
            self._detail(colour, NARROW, out[FINE], out[FINE])
            self._detail(colour, WIDE, out[COARSE], out[COARSE])
            self._local_mean(out[FINE], fine, MIDDLING, self._covariance)
            _predict(self._covariance, fine_variance, fine, out[FINE_BY_FINE])
            self._local_mean(out[COARSE], coarse, WIDE, self._covariance)
            _predict(self._covariance, coarse_variance, fine, out[FINE_BY_COARSE])
            _predict(self._covariance, coarse_variance, coarse, out[COARSE_BY_COARSE])

    def _detail(self, plane: Plane, size: tuple[float, float], blurred: Plane, out: Plane) -> None:
        """`blurred` may be `out`."""
        _blur(plane, *self._taps[size], self._row, blurred, True, out)

    def _local_mean(self, first: Plane, second: Plane, size: tuple[float, float], out: Plane) -> None:
        """Of the two planes' product."""
        _multiply(first, second, self._product)
        _blur(self._product, *self._taps[size], self._row, out, False, out)


@kernel
def _average_in_time(half: Plane, chroma: Plane, moved: Array, drifts: Array, present: Array, out: Array) -> None:
    """Blue and red, and then the frame's own luma, in levels."""
    share, limit = np.float32(1 / (1 + len(present))), round(LARGEST_CHANGE * STEPS)
    for y in range(out.shape[1]):
        for x in range(0, out.shape[2], LANES_32):
            total = splat(0, np.int16)
            for n in present:
                total += minimum(maximum(changes(moved[n], y, x, peek(drifts, n, 1)), -limit), limit)
            own, theirs = members(load(chroma, y, 2 * x, np.int16)), members(total)
            for index in range(2):
                store(out[index], y, x, multiply_add(theirs[index], share, own[index]) * (1 / STEPS))
            store(out[2], y, x, load(half, y, x, np.float32) * (1 / STEPS))


@inline
def _add_taps(sums: Two, plane: Plane, first: Shape, second: Shape, weight: np.float32) -> Two:
    """Two vectors at a time, so that neither sum waits for the other."""
    (a, x), (b, u) = first, second
    left = load(plane, a, x, np.float32) + load(plane, b, u, np.float32)
    right = load(plane, a, x + LANES_32, np.float32) + load(plane, b, u + LANES_32, np.float32)
    return multiply_add(left, weight, sums[0]), multiply_add(right, weight, sums[1])


@kernel
def _blur(plane: Plane, down: Array, across: Array, row: Plane, out: Plane, wants_rest: bool, rest: Plane) -> None:
    """`rest` gets what the blur takes away."""
    last, zero = len(plane) - 1, splat(0, np.float32)
    for y in range(len(plane)):
        for x in range(0, plane.shape[1], 2 * LANES_32):
            sums = _add_taps((zero, zero), plane, (y, x), (y, x), down[0] * np.float32(0.5))
            for tap in range(1, len(down)):
                sums = _add_taps(sums, plane, (max(y - tap, 0), x), (min(y + tap, last), x), down[tap])
            store_all(row, 0, x, sums)
        extend_row(row, 0, MARGIN)
        for x in range(0, plane.shape[1], 2 * LANES_32):
            sums = _add_taps((zero, zero), row, (0, x), (0, x), across[0] * np.float32(0.5))
            for tap in range(1, len(across)):
                sums = _add_taps(sums, row, (0, x - tap), (0, x + tap), across[tap])
            store_all(out, y, x, sums)
            if wants_rest:
                store(rest, y, x, load(plane, y, x, np.float32) - sums[0])
                store(rest, y, x + LANES_32, load(plane, y, x + LANES_32, np.float32) - sums[1])


@kernel
def _multiply(first: Plane, second: Plane, out: Plane) -> None:
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES_32):
            store(out, y, x, load(first, y, x, np.float32) * load(second, y, x, np.float32))


@kernel
def _predict(covariance: Plane, variance: Plane, luma: Plane, out: Plane) -> None:
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES_32):
            slope = load(covariance, y, x, np.float32) / (load(variance, y, x, np.float32) + DAMPING)
            store(out, y, x, slope * load(luma, y, x, np.float32))
