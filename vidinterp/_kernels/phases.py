"""A doubled picture as its four phases, so that any neighbour of a row of pixels is a row too."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import DTypeLike

from vidinterp._kernels.canvas import MARGIN, Array, Plane, Shape, new_canvas
from vidinterp._kernels.jit import kernel
from vidinterp._kernels.vectors import LANES_32, load, store_alternating

Step = tuple[int, int]  # down and across, in output pixels
SOURCE, RIGHT, BELOW, CENTRE = (0, 0), (0, 1), (1, 0), (1, 1)


def turned(step: Step) -> Step:
    """A step among the row and column neighbours, as the like step among the diagonal ones."""
    return step[0] + step[1], step[1] - step[0]


class Phases:
    """Four canvases in one. A kernel reaches phase and neighbour by adding an offset to a column of `stack`."""

    def __init__(self, shape: Shape, dtype: DTypeLike) -> None:
        self.shape, self._pitch = shape, shape[0] + 2 * MARGIN
        self.stack = new_canvas((3 * self._pitch + shape[0], shape[1]), dtype)

    def __getitem__(self, phase: Step) -> Plane:
        top = (2 * phase[0] + phase[1]) * self._pitch
        return self.stack[top : top + self.shape[0]]

    def offsets(self, phase: Step, steps: Iterable[Step]) -> Plane:
        """Where the pixels lie that are these steps away from a pixel of `phase`."""
        down, across = (np.array(list(steps)) + phase).T
        rows = (down % 2 * 2 + across % 2) * self._pitch + down // 2
        offsets: Array = rows * (self.stack.strides[0] // self.stack.itemsize) + across // 2
        return offsets.astype(np.int64)

    def interleave(self, out: Plane) -> None:
        _interleave(self[SOURCE], self[RIGHT], self[BELOW], self[CENTRE], out)


@kernel
def _interleave(source: Plane, right: Plane, below: Plane, centre: Plane, out: Plane) -> None:
    for y in range(source.shape[0]):
        for x in range(0, source.shape[1], LANES_32):
            store_alternating(out, 2 * y, 2 * x, load(source, y, x, np.int32), load(right, y, x, np.int32))
            store_alternating(out, 2 * y + 1, 2 * x, load(below, y, x, np.int32), load(centre, y, x, np.int32))
