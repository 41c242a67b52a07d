"""The frame that is being restored: floats in 8-bit levels, 4:2:0, beside its reference."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane, Shape, new_canvas, new_canvases
from vidinterp._kernels.jit import kernel
from vidinterp._kernels.margins import extend_edges
from vidinterp._kernels.vectors import LANES_32, load, store
from vidinterp._methods.restore.reference import FINE, Reference


class Frame:
    def __init__(self, shape: Shape) -> None:
        """`shape` is padded."""
        self.reference, self.luma = Reference(shape), new_canvas(shape, np.float32)
        halves = new_canvases(3, (shape[0] // 2, shape[1] // 2), np.float32)
        self.half, self.chroma = halves[0], halves[1:]
        self.planes = [self.luma, *self.chroma]

    def fill(self, planes: list[Plane], depths: tuple[int, int], lead: int, *, flipped: bool) -> None:
        """As a reference is filled."""
        self.reference.fill(planes, depths, lead, flipped=flipped)
        for index, (plane, target) in enumerate(zip(planes, self.planes, strict=True)):
            _to_levels(plane, np.float32(2.0 ** (8 - depths[index > 0])), 0 if index else lead, flipped, target)
        _to_levels(self.reference.half, np.float32(1 / FINE), 0, False, self.half)
        for plane in (*self.planes, self.half):
            extend_edges(plane)


@kernel
def _to_levels(source: Plane, unit: np.float32, lead: int, flipped: bool, out: Plane) -> None:
    rows, columns = source.shape
    for y in range(len(out)):
        row = min(max((len(out) - 1 - y if flipped else y) - lead, 0), rows - 1)
        for x in range(0, columns, LANES_32):
            store(out, y, x, load(source, row, x, np.float32) * unit)
        for x in range(columns, out.shape[1]):
            out[y, x] = out[y, columns - 1]
