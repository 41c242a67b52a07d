"""How far a recording's colour lies from its brightness.

Within a small tile, colour and luma mostly change at the same edges, whether together or opposed.
Each shift is scored by how alike they then are, over all the tiles of all samples. One scene can
favour a wrong shift, so the scores are weighed with what tapes usually do.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._media.repairs.samples import Sample, blurred, in_tiles

# The shifts that are tried, in chroma samples. Filters and delay lines make colour late, and seldom early.
DOWN, ACROSS = np.arange(-3, 8), np.arange(-5, 11)
FINE_STEPS = 8  # between two of those
TILE = 8, 8  # rows, and every second column
LUMA_BLUR, CHROMA_BLUR = (0.8, 1.6), (0.7, 1.0)  # deviations down and across
LUMA_FLOOR, CHROMA_FLOOR = 0.5, 0.05  # squared levels; a tile with weaker slopes counts for little
EVIDENCE_PER_TILE = 1.6
MOST_PIXELS = 400_000  # of chroma that are looked at
# What is expected, in pixels: the likeliest offset, and how slowly the odds fall before it and after it.
USUAL_DOWN, USUAL_ACROSS = (1, 0.8, 3), (0.5, 1.5, 4)
SOUND_SHARE, SOUND_DEVIATION = 0.4, 0.5  # of the recordings have their colour in place, to within this


def chroma_offset(samples: Sequence[Sample], sound: tuple[float, float] = (0, 0)) -> tuple[float, float]:
    """In pixels down and to the right of `sound`, which unmoved colour would give."""
    samples = samples[:: -(-len(samples) * samples[0].chroma[0].size // MOST_PIXELS)]
    lumas = np.stack([in_tiles(each.luma, 2, 2).mean(axis=(1, 2)).reshape(each.chroma.shape[1:]) for each in samples])
    chromas = np.stack([each.chroma for each in samples], axis=1)
    scores = _likeness(_slopes(lumas, LUMA_BLUR), _slopes(chromas, CHROMA_BLUR))
    (down, finer_down), (across, finer_across) = _finer(DOWN), _finer(ACROSS)
    down, across = 2 * down - sound[0], 2 * across - sound[1]
    evidence = EVIDENCE_PER_TILE * finer_down @ scores @ finer_across.T
    odds = np.exp(evidence - evidence.max()) * _expected(down, across)
    return float(odds.sum(axis=1) @ down / odds.sum()), float(odds.sum(axis=0) @ across / odds.sum())


def _slopes(planes: Array, deviations: tuple[float, float]) -> Array:
    """Down and across, on a new first axis."""
    smooth = blurred(blurred(planes, deviations[0], axis=-2), deviations[1], axis=-1)
    return np.stack([np.gradient(smooth, axis=axis) for axis in (-2, -1)])


def _likeness(luma: Array, chroma: Array) -> Array:
    """For each shift down and across: a sample's mean log likelihood that the colour's slopes follow the luma's."""
    rows, columns = luma.shape[-2:]
    size, height = TILE[0] * TILE[1], (rows - np.ptp(DOWN)) // TILE[0] * TILE[0]

    def strips(slopes: Array, across: int) -> Array:
        """Each is one tile wide, and lies in one piece of memory. So a shift down copies nothing."""
        part = slopes[..., across - ACROSS[0] : columns + across - ACROSS[-1] : 2]
        return np.ascontiguousarray(in_tiles(part, rows, TILE[1]))

    def tiles(in_strips: Array, down: int) -> Array:
        return in_strips[..., down - DOWN[0] :, :][..., :height, :].reshape(*in_strips.shape[:-2], -1, size)

    own = tiles(strips(luma, 0), 0)
    luma_energy = np.vecdot(own, own) + LUMA_FLOOR * size
    scores = np.empty((len(DOWN), len(ACROSS)))
    for column, across in enumerate(ACROSS.tolist()):
        moved_across = strips(chroma, across)
        for row, down in enumerate(DOWN.tolist()):
            moved = tiles(moved_across, down)
            shared = np.square(np.vecdot(moved, own[:, None])).sum(axis=1)
            chroma_energy = np.vecdot(moved, moved).sum(axis=1) + CHROMA_FLOOR * size
            scores[row, column] = -np.log1p(-shared / (luma_energy * chroma_energy)).sum(dtype=float)
    return np.asarray(scores / luma.shape[1])


def _finer(shifts: Array) -> tuple[Array, Array]:
    """Shifts between those given, and the Catmull-Rom matrix that interpolates scores there."""
    fine = np.linspace(shifts[1], shifts[-2], (len(shifts) - 3) * FINE_STEPS + 1)
    apart = np.abs(fine[:, None] - shifts)
    near, far = np.polyval([1.5, -2.5, 0, 1], apart), np.polyval([-0.5, 2.5, -4, 2], apart)
    return fine, np.select([apart < 1, apart < 2], [near, far])


def _expected(down: Array, across: Array) -> Array:
    """The odds of each offset before anything is seen."""

    def moved(offsets: Array, usual: tuple[float, float, float]) -> Array:
        likeliest, before, after = usual
        return np.asarray(np.exp(-np.hypot(1, (offsets - likeliest) / np.where(offsets < likeliest, before, after))))

    faulty = np.outer(moved(down, USUAL_DOWN), moved(across, USUAL_ACROSS))
    sound = np.exp(-np.add.outer(down**2, across**2) / (2 * SOUND_DEVIATION**2))
    return np.asarray((1 - SOUND_SHARE) * faulty / faulty.sum() + SOUND_SHARE * sound / sound.sum())
