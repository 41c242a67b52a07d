"""Move a neighbour onto a frame by overlapped blocks, which leave no seams between motion vectors."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, aligned_zeros
from vidinterp._kernels.jit import kernel
from vidinterp._kernels.patches import PATCH, SCRATCH, in_phases, lanczos_table, patch_row, take_patch
from vidinterp._kernels.vectors import LANES_32, load, load_eight, load_four, multiply_add, peek, store
from vidinterp._methods.restore.frame import GRID

CELL = GRID // 2  # in blocks


def _window(step: int) -> Plane:
    """Falls in straight lines from a vector to those around it, so that the windows sum to one."""
    side = 1 - np.abs(np.arange(2 * step) - step + 0.5) / step
    return np.outer(side, side).astype(np.float32)


class Warp:
    def __init__(self) -> None:
        self._table, self._scratch = lanczos_table(), aligned_zeros(SCRATCH, np.float32)
        self._windows = {step: _window(step) for step in (GRID, CELL)}

    def difference(self, own: Plane, other: Plane, motion: Array, out: Plane) -> None:
        """The warped `other` less `own`, for luma or chroma. The margin of `out` is spoiled."""
        _difference(own, other, motion, self._windows[len(own) // (len(motion) - 1)], self._table, self._scratch, out)

    def spread(self, values: Array, out: Plane) -> None:
        """From a value for each vector to one for each block, by the same windows."""
        _spread(values, self._windows[CELL], out)


@kernel
def _difference(
    own: Plane, other: Plane, motion: Array, window: Array, table: Array, scratch: Plane, out: Plane
) -> None:
    step = len(window) // 2
    for i in range(motion.shape[0]):
        for y in range(step * i if i else -step, step * (i + 1)):
            for x in range(-step, own.shape[1] + step, LANES_32):
                store(out, y, x, load(own, y, x, np.float32) * -1)
        for j in range(motion.shape[1]):
            down, across = in_phases(motion[i, j, 0] * step / GRID), in_phases(motion[i, j, 1] * step / GRID)
            for top in range(0, 2 * step, PATCH):
                for left in range(0, 2 * step, PATCH):
                    y, x = step * (i - 1) + top, step * (j - 1) + left
                    take_patch(other, y, x, down, across, table, scratch)
                    for row in range(PATCH):
                        moved, share = patch_row(scratch, row), load_eight(window, top + row, left)
                        store(out, y + row, x, multiply_add(moved, share, load_eight(out, y + row, x)))


@kernel
def _spread(values: Array, window: Array, out: Plane) -> None:
    for y in range(out.shape[0]):
        i, row = y // CELL, y % CELL
        a, b = load_four(window, CELL + row, CELL), load_four(window, CELL + row, 0)
        c, d = load_four(window, row, CELL), load_four(window, row, 0)
        for j in range(values.shape[1] - 1):
            total = multiply_add(b, peek(values, i, j + 1), a * peek(values, i, j))
            total = multiply_add(c, peek(values, i + 1, j), total)
            store(out, y, CELL * j, multiply_add(d, peek(values, i + 1, j + 1), total))
