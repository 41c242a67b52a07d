"""A frame's two fields in cells of 8x7 pixels, and how they changed since the frame before.

This runs beside the decoder, where numba would slow every start. NumPy on packed bytes is enough.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from vidinterp._kernels.canvas import Array, Plane

EDGE_SHARE = 0.025  # of the rows at the top and bottom, where tapes have captions and head-switching noise
LINE_LEVEL = 4  # a line of a cell is the sum of four samples
CELL_LEVEL = 32 * LINE_LEVEL
OCTAVES, LEAST_CHANGE = 8, CELL_LEVEL // 4
QUARTERS = 5  # the most that a difference between the fields counts for, in quarters of the change
TALLY_SHAPE = OCTAVES, 2 * QUARTERS + 1, 2 * QUARTERS + 1
LEAST_NOISE, MOST_NOISE = 2, 4 * LINE_LEVEL
COMBED, COMBED_CELLS = 10 * LINE_LEVEL, 4
_FIRST_OCTAVE = int(np.float32(LEAST_CHANGE).view(np.int32)) >> 23  # a float's exponent is its octave
_EVERY_OTHER, _SUM_OF_FOUR = np.uint64(0x00FF_00FF_00FF_00FF), np.uint64(0x0001_0001_0001_0001)


class Cells:
    """They begin on every fourth row, so they overlap."""

    def __init__(self, luma: Plane) -> None:
        """From 8 bits."""
        edge = int(len(luma) * EDGE_SHARE) // 2 * 2
        rows = (len(luma) - 2 * edge) // 4
        # Eight samples at a time, of which four are kept, and one multiplication sums them.
        words = luma[edge : edge + 4 * rows, : luma.shape[1] // 8 * 8].view(np.uint64) & _EVERY_OTHER
        words *= _SUM_OF_FOUR
        lines = words.view(np.int16)[:, 3::4].reshape(rows, 4, -1).swapaxes(0, 1).copy()
        self._upper, self._lower = upper, lower = lines[:, :-1].reshape(4, -1), lines[:, 1:].reshape(4, -1)
        # Binomial weights put both fields' means at one height. Otherwise a tilt would look like combing.
        self.means = np.empty((2, upper.shape[1]), np.float32)
        self.means[0] = upper[0] + lower[2] + 15 * (upper[2] + lower[0])
        self.means[1] = 6 * (upper[1] + lower[1]) + 20 * upper[3]

    @cached_property
    def ranges(self) -> tuple[Array, Array]:
        """The lowest and the highest of each field's lines."""
        lows, highs = np.minimum(self._upper, self._lower), np.maximum(self._upper, self._lower)
        return np.minimum(lows[:2], lows[2:]), np.maximum(highs[:2], highs[2:])


def tally(before: Cells, now: Cells) -> Array:
    """Count the cells by the octave of their change, and by how their fields differ before and now, as shares of it.

    The shares are 0 and 0 between whole frames, and a half and a half in slow video. Their sign is the field order.
    """
    changes = now.means - before.means
    size = np.maximum(*np.abs(changes))
    size.clip(LEAST_CHANGE, None, out=size)
    shares = np.stack([each.means[1] - each.means[0] for each in (before, now)])
    shares *= np.copysign(4 / size, changes[0] + changes[1])
    np.rint(shares.clip(-QUARTERS, QUARTERS, out=shares), out=shares)
    bins = (size.view(np.int32) >> 23).clip(None, _FIRST_OCTAVE + OCTAVES - 1).astype(np.float32) - _FIRST_OCTAVE
    for share in shares:
        bins *= TALLY_SHAPE[1]
        bins += share + QUARTERS
    return np.bincount(bins.astype(np.intp), minlength=math.prod(TALLY_SHAPE)).reshape(TALLY_SHAPE)


def is_combed(with_top: Cells, with_bottom: Cells, before: Cells, now: Cells) -> bool:
    """Whether one frame's top field and another's bottom field, or its own, would comb visibly anywhere.

    They comb by the gap between their ranges. An edge, a thin line and noise all leave those overlapping.
    Only cells that changed from `before` to `now` count, so fine still detail never does.
    """
    (top_lows, top_highs), (bottom_lows, bottom_highs) = with_top.ranges, with_bottom.ranges
    has_gap = np.maximum(top_lows[0] - bottom_highs[1], bottom_lows[1] - top_highs[0]) > COMBED
    if np.count_nonzero(has_gap) < COMBED_CELLS:
        return False
    change = np.abs(now.ranges[0] - before.ranges[0]).max(axis=0)
    noise = np.median(change[:: len(change) // 128 | 1]).clip(LEAST_NOISE, MOST_NOISE)
    return bool(np.count_nonzero(has_gap & (change > 1.5 * noise)) >= COMBED_CELLS)
