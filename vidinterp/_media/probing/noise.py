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


def whiteness(luma: Plane) -> float:
    """How rough the quiet parts of a field are at the finest scale, against twice that scale. About 1 for grain.

    Grass or water in motion can pass for noise, but is far rougher at the coarser scale.
    """
    field = luma[: len(luma) // 4 * 4 : 2, : luma.shape[1] // 2 * 2].astype(np.float32)
    halved = (field[::2, ::2] + field[::2, 1::2] + field[1::2, ::2] + field[1::2, 1::2]) / 2
    finest, coarser = np.diff(np.diff(field, 2), 2, axis=0) / 6, np.diff(halved, 2) / 6**0.5
    return _quiet_size(finest, 8, 16) / max(_quiet_size(coarser, 8, 8), 0.1)


def _quiet_size(plane: Plane, height: int, width: int) -> float:
    rows, columns = len(plane) // height, plane.shape[1] // width
    tiles = np.square(plane[: rows * height, : columns * width]).reshape(rows, height, columns, width).mean((1, 3))
    return float(np.sqrt(np.sort(tiles, axis=None)[int(QUIET_SHARE * tiles.size)])) if tiles.size else 0.0
