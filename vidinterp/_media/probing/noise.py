"""How noisy a source is."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane

TILE = 6  # samples a side, of every fourth row and column
UNCLIPPED = 24, 230
QUIET_SHARE = 0.25
TO_DEVIATION = 1.75  # measured on white noise


def noise_level(before: Plane, now: Plane) -> float | None:
    """The deviation in levels, from two consecutive 8-bit lumas. None if they are too small or dark to tell.

    Detail adds to the differences down a field, and motion to those in time, but noise is in both.
    """
    rows, columns = (len(now) - 4) // (4 * TILE), now.shape[1] // (4 * TILE)
    if rows < 1 or columns < 1:
        return None

    def samples(luma: Plane, top: int) -> Array:
        tiles = luma[top::4, ::4][: rows * TILE, : columns * TILE].reshape(rows, TILE, columns, TILE)
        return tiles.swapaxes(1, 2).reshape(-1, TILE**2).astype(np.int16)

    def middle_size(differences: Array) -> Array:
        return np.asarray(np.sort(np.abs(differences))[:, TILE**2 // 4 : -(TILE**2) // 4].mean(axis=1))

    own = samples(now, 2)
    down = middle_size(samples(now, 0) + samples(now, 4) - 2 * own) / 6**0.5
    in_time, levels = middle_size(samples(before, 2) - own) / 2**0.5, own.mean(axis=1)
    telling = np.minimum(down, in_time)[(levels > UNCLIPPED[0]) & (levels < UNCLIPPED[1])]
    return float(np.sort(telling)[int(QUIET_SHARE * telling.size)] * TO_DEVIATION) if telling.size else None


def fine_detail(luma: Plane) -> float:
    """The deviation in levels of the white noise that would be as rough along the rows as the picture is."""
    rows = luma[::4].astype(np.float32)
    bends = rows[:, 2:] + rows[:, :-2] - 2 * rows[:, 1:-1]
    return float(np.sqrt(np.mean(bends**2) / 6)) if bends.size else 0.0
