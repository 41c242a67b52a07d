"""How badly a frame's fields comb: woven as stored, and each with the other field of the frame before.

In a cell of 8x8 pixels, each field is the range of levels that its four lines span. Cells overlap by half.
Two fields comb by the gap between their ranges. An edge, a thin line and noise all leave the ranges
overlapping, and only cells that changed count, so fine still detail is never taken for combing.

This runs beside the decoder, where numba would slow every start. NumPy on packed bytes is enough.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane

LEVEL = 4  # a line of a cell is the sum of four samples
EDGE_SHARE = 0.025  # of the rows at the top and bottom, where tapes have captions and head-switching noise
LEAST_NOISE, MOST_NOISE = 2, 4 * LEVEL
HALF_SURE = 20 * LEVEL  # this much combing is half the evidence that a frame can give,
CHANGE_SHARE = 0.04  # plus this share of all that changed: scrolling titles change much and comb little
COMBED, COMBED_CELLS = 10 * LEVEL, 4
_EVERY_OTHER, _SUM_OF_FOUR = np.uint64(0x00FF_00FF_00FF_00FF), np.uint64(0x0001_0001_0001_0001)


def cells_of(luma: Plane) -> Array:
    """From 8-bit luma: the top field's lows, the bottom field's, their highs, and the gaps between the two."""
    edge = int(len(luma) * EDGE_SHARE) // 2 * 2
    rows = (len(luma) - 2 * edge) // 4
    # Eight samples at a time, of which four are kept, and one multiplication sums them.
    words = luma[edge : edge + 4 * rows, : luma.shape[1] // 8 * 8].view(np.uint64) & _EVERY_OTHER
    words *= _SUM_OF_FOUR
    lines = words.view(np.int16)[:, 3::4].reshape(rows, 4, -1).swapaxes(0, 1).copy()
    cells = np.empty((5, rows - 1, words.shape[1]), np.int16)
    for extreme, out in ((np.minimum, cells[:2]), (np.maximum, cells[2:4])):
        halves = extreme(lines[:2], lines[2:])
        extreme(halves[:, :-1], halves[:, 1:], out=out)
    np.maximum(cells[0] - cells[3], cells[1] - cells[2], out=cells[4])
    return cells.reshape(5, -1)


class Evidence(NamedTuple):
    """The combing of each weave, as a share of the worst one's."""

    weight: float  # from 0, if nothing combs, toward 1
    stored: float
    earlier: float  # of the frame before, as stored
    crossed: tuple[float, float]  # of the top field with the last frame's bottom one, and of the bottom field
    moving: Array | None  # the cells that changed


NONE = Evidence(0, 0, 0, (0, 0), None)


def compare(before: Array, now: Array) -> Evidence:
    changes = np.abs(now[:2] - before[:2])
    change = np.maximum(changes[0], changes[1])
    sample = np.sort(change[:: len(change) // 128 | 1])
    noise = min(max(int(sample[len(sample) // 2]), LEAST_NOISE), MOST_NOISE)
    moving = change > noise * 3 // 2
    sizes = np.empty((5, len(change)), np.int16)
    np.maximum(now[:2] - before[3:1:-1], before[1::-1] - now[2:4], out=sizes[:2])
    sizes[2], sizes[3] = now[4], before[4]
    np.subtract(change, 3 * noise, out=sizes[4])
    sizes -= noise
    sizes *= (sizes > 0) & moving
    top, bottom, stored, earlier, changed = sizes.sum(axis=1, dtype=np.int32).tolist()
    if not (worst := max(stored, top, bottom)):
        return Evidence(0, 0, 0, (0, 0), moving)
    weight = 1 / (1 + ((HALF_SURE + CHANGE_SHARE * changed) / worst) ** 2)
    return Evidence(weight, stored / worst, earlier / worst, (top / worst, bottom / worst), moving)


def is_combed(with_top: Array, with_bottom: Array, moving: Array) -> bool:
    """Whether one frame's top field and another's bottom field, or its own, would comb visibly anywhere."""
    gaps = np.maximum(with_top[0] - with_bottom[3], with_bottom[1] - with_top[2])
    return bool(np.count_nonzero((gaps > COMBED) & moving) >= COMBED_CELLS)
