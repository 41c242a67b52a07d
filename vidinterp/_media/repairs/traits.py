"""Statistics of a recording that show its signal's path, whatever was filmed.

An analogue path acts along the lines alone. So each statistic is taken both along and down a
field, and what the picture itself contributes shows in both.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.repairs.samples import Sample, in_tiles

TILE = 16, 32  # lines of a field, and pixels
CHROMA_TILE = 8, 32
LUMA_BANDS_DOWN, CHROMA_BANDS_ACROSS = (0, 2, 5), (0, 2, 3, 4, 6, 8, 11, 14)  # the first bin of each
UNCLIPPED = 19, 238
LEAST_POWER = 0.02  # squared levels; under the noise of rounding
EDGE_REACH_ACROSS, EDGE_REACH_DOWN = 10, 3
LEAST_EDGE, FULL_EDGE = 6.0, 40.0  # levels from one sample to the next


def signal_traits(samples: Sequence[Sample]) -> Array:
    fields = [sample.luma[::2] for sample in samples]
    tiles = np.concatenate([in_tiles(field, *TILE) for field in fields])
    levels = tiles.mean(axis=(1, 2))
    telling = (levels > UNCLIPPED[0]) & (levels < UNCLIPPED[1]) & (np.ptp(tiles, axis=(1, 2)) > 0)
    luma = _power(tiles[telling] if telling.sum() > 8 else tiles)
    chroma = _power(np.concatenate([in_tiles(sample.chroma[:, ::2], *CHROMA_TILE) for sample in samples], axis=1))
    traits = []
    for spectrum in _quiet_and_busy(luma):
        traits += [_bands(spectrum, LUMA_BANDS_DOWN, axis=0).ravel(), np.log(spectrum[:, :4].mean(axis=1))]
    for spectrum in _quiet_and_busy(chroma.mean(axis=0)):
        coarse = np.exp(_bands(spectrum, CHROMA_BANDS_ACROSS, axis=1))
        traits.append(_bands(coarse, (0, 2), axis=0).ravel())
    traits += [_edge_profile(fields, EDGE_REACH_ACROSS), _edge_profile([each.T for each in fields], EDGE_REACH_DOWN)]
    return np.concatenate(traits)


def _power(tiles: Array) -> Array:
    """Each tile's spectrum, by frequency down and across."""
    height, width = tiles.shape[-2:]
    window = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1]).astype(np.float32)
    means = (tiles * window).sum(axis=(-2, -1), keepdims=True) / window.sum()
    power = np.abs(np.fft.rfft2((tiles - means) * window)) ** 2 / np.square(window).sum()
    rising = np.arange(height // 2 + 1)
    return np.asarray((power[..., rising, :] + power[..., -rising, :]) / 2 + LEAST_POWER)


def _quiet_and_busy(power: Array) -> tuple[Array, Array]:
    """The mean spectrum of the quietest quarter of the tiles, which is noise, and of the busier half, all alike."""
    sizes = power.mean(axis=(1, 2))
    order = np.argsort(sizes, kind="stable")
    quiet, busy = order[: len(order) // 4 + 1], order[len(order) // 2 :]
    weights = sizes[busy, None, None] ** -0.75
    return power[quiet].mean(axis=0), (power[busy] * weights).sum(axis=0) / weights.sum()


def _bands(spectrum: Array, firsts: tuple[int, ...], axis: int) -> Array:
    means = [band.mean(axis=axis) for band in np.split(spectrum, firsts[1:], axis=axis)]
    return np.asarray(np.log(np.stack(means, axis=axis)))


def _edge_profile(planes: Sequence[Plane], reach: int) -> Array:
    """The mean slope on either side of a strong edge, as a share of the edge's own. A halo is a dip beside it."""
    total, weight, places = np.zeros(2 * reach + 1), 1.0, np.arange(-reach, reach + 1)
    for plane in planes:
        slopes = np.diff(plane, axis=1)
        sizes, last = np.abs(slopes), slopes.shape[1] - reach
        is_peak = sizes[:, reach:last] > max(LEAST_EDGE, 4 * float(np.median(sizes[::2, ::3])))
        for step in (-2, -1, 1, 2):
            is_peak &= sizes[:, reach:last] >= sizes[:, reach + step : last + step]
        rows, columns = np.nonzero(is_peak)
        around = slopes[rows[:, None], columns[:, None] + reach + places]
        peaks = around[:, reach, None]
        # An edge with others beside it says less.
        weights = np.minimum(np.abs(peaks) / FULL_EDGE, 1) ** 2 / np.square(around / peaks).sum(axis=1, keepdims=True)
        total += (weights * around / peaks).sum(axis=0)
        weight += weights.sum()
    profile = total / weight
    return np.append(np.delete(profile, reach), profile[reach])
