"""Tell the frames that are no part of a recording: a recorder's blue screen, snow, plain black and colour bars."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vidinterp._kernels.canvas import Array, Plane

MARGIN = 1 / 6  # of each side is not looked at, since borders and bars lie there
GRID = 32  # blocks a side
FLAT_LEVELS = 6  # how far from their median the blocks of a flat screen lie
FLAT_SHARE = 0.99
BLUE_FLAT_SHARE = 0.8  # lower, since a recorder writes on its blue screen
LEAST_BLUE = 165  # of Cb
LEAST_SNOW = 10  # its deviation, in levels
LINES_APART, MOST_SNOW_CORRELATION = 4, 0.3  # a capture card or a codec makes nearer lines of snow alike
LEAST_BAR_COLOUR = 25  # the deviation of Cb and of Cr across colour bars


def is_blank(planes: Sequence[Plane]) -> bool:
    """From a frame's 8-bit planes, or its luma alone."""
    luma, *chroma = (inside_margin(plane, MARGIN) for plane in planes)
    if min(luma.shape) < GRID:
        return False
    blocks = block_means(luma, GRID, GRID)
    flat_share = np.mean(np.abs(blocks - np.median(blocks)) <= FLAT_LEVELS)
    is_blue = bool(chroma) and np.median(chroma[0]) >= LEAST_BLUE
    return bool(flat_share >= (BLUE_FLAT_SHARE if is_blue else FLAT_SHARE)) or _is_snow(luma) or _is_colour_bars(chroma)


def inside_margin(plane: Plane, share: float) -> Plane:
    top, left = (int(side * share) for side in plane.shape)
    return plane[top : len(plane) - top, left : plane.shape[1] - left]


def block_means(plane: Plane, rows: int, columns: int) -> Array:
    """The plane shrunk to this size, which is no larger than its own."""
    return _row_means(_row_means(plane, rows).T, columns).T


def _row_means(plane: Plane, count: int) -> Array:
    tops, height = np.arange(count) * len(plane) // count, len(plane) // count
    sums = plane[tops].astype(np.float32)
    for row in range(1, height):
        sums += plane[tops + row]
    return sums / np.float32(height)


def _is_snow(luma: Plane) -> bool:
    lines = luma[::LINES_APART].astype(np.float32)
    lines -= lines.mean()
    variance = np.mean(lines**2)
    return bool(variance > LEAST_SNOW**2 and np.mean(lines[1:] * lines[:-1]) < MOST_SNOW_CORRELATION * variance)


def _is_colour_bars(chroma: Sequence[Plane]) -> bool:
    """Strong colours that change across the frame and not down it. Other patches may lie below them."""
    for plane in chroma:
        blocks = block_means(plane[: len(plane) // 2], min(len(plane) // 2, 4), min(plane.shape[1], GRID))
        if blocks.std() < LEAST_BAR_COLOUR or blocks.std(axis=0).mean() > blocks.std() / 10:
            return False
    return bool(chroma)
