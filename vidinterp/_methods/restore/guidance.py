"""Planes that see further than the network does, for tape, whose colour is smeared and blotched over tens of pixels.

They are the parts of a guided filter (He, Sun and Tang): how colour and luma differ from their
surroundings, and the colour that the luma would give where the two are seen to change together.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import MARGIN, Array, Plane, Shape, new_canvas, new_canvases
from vidinterp._kernels.jit import kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.vectors import LANES_32, load, maximum, minimum, multiply_add, splat, store
from vidinterp._methods.restore.features import in_levels
from vidinterp._methods.restore.frame import Frame

# Luma's detail at two scales. Then for blue and red in turn: the same, and three guesses from the luma.
FINE_LUMA, COARSE_LUMA, COLOURS, PER_COLOUR = 0, 1, 2, 5
FINE, COARSE, FINE_BY_FINE, FINE_BY_COARSE, COARSE_BY_COARSE = range(PER_COLOUR)
GUIDES = COLOURS + 2 * PER_COLOUR
NARROW, MIDDLING, WIDE = (0.8, 2.0), (1.5, 2.5), (3.0, 5.0)  # deviations down and across, in blocks
DAMPING = 12.0  # squared levels; luma that varies less than this says little about the colour
LARGEST_CHANGE = 12.0  # levels; a neighbour's colour that is further off is another object's


def gaussian_taps(deviation: float) -> Array:
    """From the middle outwards."""
    taps = np.exp(-((np.arange(round(2.4 * deviation) + 1) / deviation) ** 2) / 2)
    return np.asarray(taps / (2 * taps.sum() - taps[0]), np.float32)


class Guidance:
    def __init__(self, blocks: Shape) -> None:
        self.planes = new_canvases(GUIDES, blocks, np.float32)
        self._steady, self._variances = (new_canvases(2, blocks, np.float32) for _ in range(2))
        self._soft, self._product, self._covariance = new_canvases(3, blocks, np.float32)
        self._row = new_canvas((1, blocks[1]), np.float32)
        self._taps = {size: tuple(map(gaussian_taps, size)) for size in (NARROW, MIDDLING, WIDE)}

    def __call__(self, own: Frame, changes: Plane, offsets: Array, present: Array) -> None:
        """`changes` is each neighbour's chroma less the frame's, and `offsets` what is left out of that."""
        planes, (fine_variance, coarse_variance) = self.planes, self._variances
        fine, coarse = planes[FINE_LUMA], planes[COARSE_LUMA]
        _average_in_time(own.chroma, changes, offsets, present, self._steady)
        self._detail(own.half, NARROW, fine)
        np.subtract(own.half, fine, out=self._soft)
        self._detail(self._soft, WIDE, coarse)
        self._local_mean(fine, fine, MIDDLING, fine_variance)
        self._local_mean(coarse, coarse, WIDE, coarse_variance)
        for index, colour in enumerate(self._steady):
            out = planes[COLOURS + index * PER_COLOUR :]
            self._detail(colour, NARROW, out[FINE])
            self._detail(colour, WIDE, out[COARSE])
            self._local_mean(out[FINE], fine, MIDDLING, self._covariance)
            _predict(self._covariance, fine_variance, fine, out[FINE_BY_FINE])
            self._local_mean(out[COARSE], coarse, WIDE, self._covariance)
            _predict(self._covariance, coarse_variance, fine, out[FINE_BY_COARSE])
            _predict(self._covariance, coarse_variance, coarse, out[COARSE_BY_COARSE])

    def _detail(self, plane: Plane, size: tuple[float, float], out: Plane) -> None:
        _blur(plane, self._taps[size], self._row, out)
        np.subtract(plane, out, out=out)

    def _local_mean(self, first: Plane, second: Plane, size: tuple[float, float], out: Plane) -> None:
        """Of the two planes' product."""
        _blur(np.multiply(first, second, out=self._product), self._taps[size], self._row, out)


@kernel
def _average_in_time(chroma: Plane, changes: Plane, offsets: Array, present: Array, out: Plane) -> None:
    count = 1
    for n in range(len(present)):
        count += present[n]
    share = np.float32(1 / count)
    for y in range(chroma.shape[1]):
        for x in range(0, chroma.shape[2], LANES_32):
            blues = reds = splat(0, np.float32)
            for n in range(len(present)):
                if present[n]:
                    blue, red = in_levels(changes[n], y, x, offsets[n, 1], offsets[n, 2])
                    blues += minimum(maximum(blue, -LARGEST_CHANGE), LARGEST_CHANGE)
                    reds += minimum(maximum(red, -LARGEST_CHANGE), LARGEST_CHANGE)
            store(out[0], y, x, multiply_add(blues, share, load(chroma[0], y, x, np.float32)))
            store(out[1], y, x, multiply_add(reds, share, load(chroma[1], y, x, np.float32)))


@kernel
def _blur(plane: Plane, taps: tuple[Array, ...], row: Plane, out: Plane) -> None:
    """Two vectors at a time, so that neither sum waits for the other."""
    (down, across), last = taps, len(plane) - 1
    for y in range(len(plane)):
        for x in range(0, plane.shape[1], 2 * LANES_32):
            beside = x + LANES_32
            first, second = load(plane, y, x, np.float32) * down[0], load(plane, y, beside, np.float32) * down[0]
            for tap in range(1, len(down)):
                above, below = max(y - tap, 0), min(y + tap, last)
                pair = load(plane, above, x, np.float32) + load(plane, below, x, np.float32)
                first = multiply_add(pair, down[tap], first)
                pair = load(plane, above, beside, np.float32) + load(plane, below, beside, np.float32)
                second = multiply_add(pair, down[tap], second)
            store(row, 0, x, first)
            store(row, 0, beside, second)
        extend_row(row, 0, MARGIN)
        for x in range(0, plane.shape[1], 2 * LANES_32):
            beside = x + LANES_32
            first, second = load(row, 0, x, np.float32) * across[0], load(row, 0, beside, np.float32) * across[0]
            for tap in range(1, len(across)):
                pair = load(row, 0, x - tap, np.float32) + load(row, 0, x + tap, np.float32)
                first = multiply_add(pair, across[tap], first)
                pair = load(row, 0, beside - tap, np.float32) + load(row, 0, beside + tap, np.float32)
                second = multiply_add(pair, across[tap], second)
            store(out, y, x, first)
            store(out, y, beside, second)


@kernel
def _predict(covariance: Plane, variance: Plane, luma: Plane, out: Plane) -> None:
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES_32):
            slope = load(covariance, y, x, np.float32) / (load(variance, y, x, np.float32) + DAMPING)
            store(out, y, x, slope * load(luma, y, x, np.float32))
