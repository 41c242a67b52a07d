"""Repeat a canvas's edge samples into its margin."""

from __future__ import annotations

from vidinterp._kernels.canvas import MARGIN, Plane
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import copy_row, lanes, peek, splat, store


@inline
def extend_row(canvas: Plane, y: int, reach: int) -> None:
    step, columns = lanes(canvas.dtype), canvas.shape[1]
    left, right = splat(peek(canvas, y, 0), canvas.dtype), splat(peek(canvas, y, columns - 1), canvas.dtype)
    for x in range(0, reach, step):
        store(canvas, y, -x - step, left)
        store(canvas, y, columns + x, right)


@kernel
def extend_edges(canvas: Plane) -> None:
    rows, columns = canvas.shape
    for y in range(rows):
        extend_row(canvas, y, MARGIN)
    for y in range(1, MARGIN + 1):
        copy_row(canvas, -y, -MARGIN, canvas, 0, -MARGIN, columns + 2 * MARGIN)
        copy_row(canvas, rows - 1 + y, -MARGIN, canvas, rows - 1, -MARGIN, columns + 2 * MARGIN)
