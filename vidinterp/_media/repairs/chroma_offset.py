"""How far a recording's colour lies from its brightness.

Within a small tile, colour and luma mostly change at the same edges, whether together or
opposed. The offset is the shift at which they are most alike, over all the tiles of all samples.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._media.repairs.samples import Sample, blurred, in_tiles

DOWN, ACROSS = -2, -1  # axes
REACH = 7  # chroma samples, either way
TILE = 8, 16
LUMA_BLUR, CHROMA_BLUR = (0.8, 1.6), (0.7, 1.0)  # deviations down and across
LUMA_FLOOR, CHROMA_FLOOR = 0.5, 0.05  # squared levels; a tile with weaker slopes counts for little
RESAMPLINGS = 64
USUAL_OFFSET = 2.2  # pixels; a measure with this standard error is only half believed


def chroma_offset(samples: Sequence[Sample], sound: tuple[float, float] = (0, 0)) -> tuple[float, float]:
    """In pixels down and to the right of `sound`, which unmoved colour would give. Less where the tiles disagree."""
    lumas = np.stack(
        [in_tiles(sample.luma, 2, 2).mean(axis=(1, 2)).reshape(sample.chroma.shape[1:]) for sample in samples]
    )
    lumas, chromas = (
        _blurred(lumas, LUMA_BLUR),
        _blurred(np.stack([each.chroma for each in samples], axis=1), CHROMA_BLUR),
    )
    down, _ = _best_shift(lumas, chromas, DOWN)
    across, across_error = _best_shift(lumas, np.roll(chromas, -round(down), DOWN), ACROSS)
    down, down_error = _best_shift(lumas, np.roll(chromas, -round(across), ACROSS), DOWN)
    return _trusted(2 * down - sound[0], 2 * down_error), _trusted(2 * across - sound[1], 2 * across_error)


def _blurred(planes: Array, deviations: tuple[float, float]) -> Array:
    return blurred(blurred(planes, deviations[0], DOWN), deviations[1], ACROSS)


def _trusted(offset: float, error: float) -> float:
    return offset / (1 + (error / USUAL_OFFSET) ** 2)


def _best_shift(lumas: Array, chromas: Array, axis: int) -> tuple[float, float]:
    """In chroma samples, and its standard error."""
    likeness = _likeness(np.gradient(lumas, axis=axis), np.gradient(chromas, axis=axis), axis)
    # Samples of one scene repeat each other, so it is places that are drawn, not single tiles.
    by_place = likeness.sum(axis=1)
    draws = np.random.default_rng(0).poisson(1, (RESAMPLINGS, by_place.shape[1]))
    peaks = [_peak(by_place @ draw) for draw in draws]
    return _peak(by_place.sum(axis=1)), float(np.subtract(*np.percentile(peaks, [84, 16]))) / 2


def _likeness(luma: Array, chroma: Array, axis: int) -> Array:
    """For each shift, sample and tile: the log likelihood that the colour's slopes follow the luma's."""
    inside = np.s_[..., REACH:-REACH, REACH:-REACH]
    tiles, size = in_tiles(luma[inside], *TILE), TILE[0] * TILE[1]
    luma_energy = np.einsum("...yx,...yx->...", tiles, tiles) + LUMA_FLOOR * size
    found = []
    for shift in range(-REACH, REACH + 1):
        moved = in_tiles(np.roll(chroma, -shift, axis)[inside], *TILE)
        shared = np.square(np.einsum("...yx,...yx->...", moved, tiles)).sum(axis=0)
        chroma_energy = np.einsum("c...yx,c...yx->...", moved, moved) + CHROMA_FLOOR * size
        found.append(-np.log1p(-shared / (luma_energy * chroma_energy)))
    return np.array(found, float)


def _peak(curve: Array) -> float:
    """Between the samples, by a parabola. With no peak within reach, it is no shift."""
    top = int(curve.argmax())
    if top in (0, len(curve) - 1):
        return 0.0
    before, here, after = curve[top - 1 : top + 2]
    return float(top - REACH + (before - after) / (2 * (before - 2 * here + after)))
