"""How noisy a source is."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane

TILE = 8  # samples a side, of every other row and every third column
UNCLIPPED = 24, 230
QUIET_SHARE = 0.25


def noise_level(before: Plane, now: Plane) -> float | None:
    """The deviation in levels, from two consecutive 8-bit lumas. None if they are too small or dark to tell.

    Detail adds to the differences down a field, and motion to those in time, but noise is in both.
    """
    first, second = (luma[::2, ::3].astype(np.float32) for luma in (before, now))
    rows, columns = (len(second) - 2) // TILE, second.shape[1] // TILE
    if rows < 1 or columns < 1:
        return None

    def tiles(samples: Plane) -> Plane:
        means: Plane = samples[: rows * TILE, : columns * TILE].reshape(rows, TILE, columns, TILE).mean((1, 3))
        return means

    down, in_time = tiles(np.abs(np.diff(second, 2, axis=0))) / 6**0.5, tiles(np.abs(second - first)) / 2**0.5
    levels = tiles(second)
    telling = np.minimum(down, in_time)[(levels > UNCLIPPED[0]) & (levels < UNCLIPPED[1])]
    return float(np.sort(telling)[int(QUIET_SHARE * telling.size)] * (np.pi / 2) ** 0.5) if telling.size else None
