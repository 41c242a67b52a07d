"""Move a neighbour onto a frame by overlapped blocks, which leave no seams between motion vectors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import ALIGNMENT, Array, Plane, aligned
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import scale
from vidinterp._kernels.patches import (
    BLOCK,
    ONE,
    PHASE_BITS,
    PHASES,
    filtered,
    in_phases,
    load_taps,
    pushed,
    tap_table,
    within,
)
from vidinterp._kernels.vectors import LANES_16, Vector, load_sixteen, peek, prefetch, splat, store
from vidinterp._methods.restore.reference import GRID, SIDE_MARGIN, Planes, Reference


class Blocks(NamedTuple):
    taps: int  # along each axis
    overlap: int  # the rows that a block shares with the next below it


# Blocks are taken in runs that fit the first-level cache. A load that half overlaps the last store would wait for it.
ORDER = 0, 2, 4, 6, 1, 3, 5, 7
RUN = len(ORDER)
# For luma and for chroma.
FINEST, FASTEST = (Blocks(6, 8), Blocks(6, 4)), (Blocks(4, 2), Blocks(4, 2))


def _slope(step: int, overlap: int) -> Array:
    """Falls in straight lines from a vector to those beside it, so that the windows sum to one."""
    length = step + overlap
    heights: Array = np.minimum((length / 2 - np.abs(np.arange(length) - length / 2 + 0.5)) / overlap, 1)
    return heights


class Warp:
    def __init__(self, *, fast: bool = False) -> None:
        self._settings = []
        for spacing, (taps, overlap) in enumerate(FASTEST if fast else FINEST, 1):
            step = GRID // spacing
            window = ONE * np.outer(_slope(step, overlap), _slope(step, step).repeat(spacing))
            # A tuple's length is compiled in, so the taps stay in registers.
            self._settings.append((spacing, aligned(window.astype(np.int16)), tap_table(taps), (0,) * taps))

    def difference(self, own: Reference, other: Reference, motion: Array, out: Planes) -> None:
        """The warped `other` less `own`."""
        _difference(own.luma, other.luma, motion, *self._settings[0], out.luma)
        _difference(own.chroma, other.chroma, motion, *self._settings[1], out.chroma)


@inline
def _moved_row(plane: Plane, y: int, left: int, spacing: int, taps: tuple[Vector, ...]) -> Vector:
    total = scale(load_sixteen(plane, y, left), taps[0])
    for tap in range(1, len(taps)):
        total += scale(load_sixteen(plane, y, left + tap * spacing), taps[tap])
    return total


@kernel
def _difference(
    own: Plane,
    other: Plane,
    motion: Array,
    spacing: int,
    window: Array,
    table: Array,
    like: tuple[int, ...],
    out: Plane,
) -> None:
    """`spacing` is from one sample to the next of its kind."""
    step, share, height, count = GRID // spacing, np.float32(1 / spacing), len(window), len(like)
    before, rightmost = count // 2 - 1, own.shape[1] + SIDE_MARGIN - BLOCK - spacing * (count - 1)
    for row in range(-height // 2, height // 2):
        for x in range(0, own.shape[1] + 2 * GRID, LANES_16):
            store(out, row, x, splat(0, np.int16))
    for i in range(motion.shape[1]):
        y, top = step * i - height // 2, 0
        for first in range(0, motion.shape[2], RUN):
            for j in ORDER:
                j += first
                if j >= motion.shape[2]:
                    continue
                down, across = in_phases(peek(motion[0], i, j) * share), in_phases(peek(motion[1], i, j) * share)
                x, top = GRID * (j - 1), within(y + (down >> PHASE_BITS) - before, len(other), height + count - 1)
                left = min(max(x + spacing * ((across >> PHASE_BITS) - before), -SIDE_MARGIN), rightmost)
                taps, taps_down = load_taps(table, across & PHASES - 1, like), load_taps(table, down & PHASES - 1, like)
                rows = taps
                for row in range(count - 1):
                    rows = pushed(rows, _moved_row(other, top + row, left, spacing, taps))
                for row in range(height):
                    rows = pushed(rows, _moved_row(other, top + row + count - 1, left, spacing, taps))
                    change = filtered(rows, taps_down) - load_sixteen(own, y + row, x)
                    store(out, y + row, x, load_sixteen(out, y + row, x) + scale(change, load_sixteen(window, row, 0)))
            for row in range(height, height + step):  # those that the next row of blocks adds
                for x in range(GRID * first, GRID * (first + RUN), ALIGNMENT // 2):
                    prefetch(own, y + row, x)
                    prefetch(other, top + row + count - 1, x)
                for x in range(GRID * first, GRID * (first + RUN), LANES_16):
                    store(out, y + row, x, splat(0, np.int16))
