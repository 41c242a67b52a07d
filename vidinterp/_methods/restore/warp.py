"""Move a neighbour onto a frame by overlapped blocks, which leave no seams between motion vectors."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, aligned_zeros
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import scale
from vidinterp._kernels.patches import (
    BEFORE,
    BLOCK,
    ONE,
    PHASE_BITS,
    TAPS,
    Six,
    filtered,
    in_phases,
    lanczos_table,
    load_six,
    taps_for,
)
from vidinterp._kernels.vectors import LANES_16, Vector, load_sixteen, peek, splat, store
from vidinterp._methods.restore.reference import GRID, SIDE_MARGIN, Planes


def _window(step: int) -> Plane:
    """Falls in straight lines from a vector to those around it, so that the windows sum to one."""
    side = 1 - np.abs(np.arange(2 * step) - step + 0.5) / step
    return np.outer(side, side)


class Warp:
    def __init__(self) -> None:
        self._table = lanczos_table()
        self._luma, self._chroma = aligned_zeros((BLOCK, BLOCK), np.int16), aligned_zeros((GRID, BLOCK), np.int16)
        self._luma[:], self._chroma[:] = ONE * _window(GRID), ONE * _window(GRID // 2).repeat(2, axis=1)

    def difference(self, own: Planes, other: Planes, motion: Array, out: Planes) -> None:
        """The warped `other` less `own`."""
        _luma_difference(own.luma, other.luma, motion, self._luma, self._table, out.luma)
        _chroma_difference(own.chroma, other.chroma, motion, self._chroma, self._table, out.chroma)
        out.extend_edges()


@inline
def _moved_row(plane: Plane, y: int, left: int, spacing: int, taps: Six) -> Vector:
    return filtered(load_six(plane, min(max(y, 0), len(plane) - 1), left, 0, spacing), taps)


@inline
def _difference(own: Plane, other: Plane, motion: Array, spacing: int, window: Array, table: Array, out: Plane) -> None:
    """`spacing` is from one sample to the next of its kind."""
    step, share = GRID // spacing, np.float32(1 / spacing)
    for i in range(motion.shape[1]):
        y = step * (i - 1)
        for row in range(y + step if i else y, y + 2 * step):
            for x in range(-GRID, own.shape[1] + GRID, LANES_16):
                store(out, row, x, splat(0, np.int16))
        for first in range(2):  # a load that half overlaps the last store would have to wait for it
            for j in range(first, motion.shape[2], 2):
                down, across = in_phases(peek(motion[0], i, j) * share), in_phases(peek(motion[1], i, j) * share)
                x, top = GRID * (j - 1), y + (down >> PHASE_BITS) - BEFORE
                left = x + spacing * ((across >> PHASE_BITS) - BEFORE)
                left = min(max(left, -SIDE_MARGIN), own.shape[1] + SIDE_MARGIN - BLOCK - spacing * (TAPS - 1))
                taps, taps_down = taps_for(table, across), taps_for(table, down)
                a, b = _moved_row(other, top, left, spacing, taps), _moved_row(other, top + 1, left, spacing, taps)
                c, d = _moved_row(other, top + 2, left, spacing, taps), _moved_row(other, top + 3, left, spacing, taps)
                e = _moved_row(other, top + 4, left, spacing, taps)
                for row in range(2 * step):
                    f = _moved_row(other, top + row + TAPS - 1, left, spacing, taps)
                    change = filtered((a, b, c, d, e, f), taps_down) - load_sixteen(own, y + row, x)
                    store(out, y + row, x, load_sixteen(out, y + row, x) + scale(change, load_sixteen(window, row, 0)))
                    a, b, c, d, e = b, c, d, e, f


@kernel
def _luma_difference(own: Plane, other: Plane, motion: Array, window: Array, table: Array, out: Plane) -> None:
    _difference(own, other, motion, 1, window, table, out)


@kernel
def _chroma_difference(own: Plane, other: Plane, motion: Array, window: Array, table: Array, out: Plane) -> None:
    _difference(own, other, motion, 2, window, table, out)
