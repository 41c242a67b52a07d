"""Planes with spare memory on every side, so that kernels need no border cases.

A canvas is a view of the picture alone. Kernels may read and write `MARGIN` samples around it,
and a further `SLACK` to the right, where the last vector of a row ends. 32-bit samples have a quarter of that.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Plane = Array  # rows of one component of a picture
Shape = tuple[int, int]  # rows, columns

MARGIN = 16
SLACK = 192
ALIGNMENT = 64
BAND_ROWS = 64  # of an SD plane; what is made from them fits the second-level cache


def sample_type(depth: int) -> np.dtype[Any]:
    return np.dtype(np.uint8 if depth == 8 else np.uint16)


def _row(columns: int, dtype: DTypeLike) -> tuple[int, int]:
    """The samples before a row, and from one row to the next.

    That is an odd number of cache lines, so that the rows of a column do not compete for one cache set.
    """
    line, lead, slack = (ALIGNMENT // 4, 2, SLACK // 4) if np.dtype(dtype).itemsize == 4 else (ALIGNMENT, 1, SLACK)
    return lead * line, (lead + -(-(columns + MARGIN + slack) // line) | 1) * line


def canvas_bytes(shape: Shape, dtype: DTypeLike) -> int:
    return (shape[0] + 2 * MARGIN) * _row(shape[1], dtype)[1] * np.dtype(dtype).itemsize


def canvas_in(memory: Array, shape: Shape, dtype: DTypeLike) -> Plane:
    """Lay a canvas over the first `canvas_bytes` of `memory`."""
    (rows, columns), (left, stride) = shape, _row(shape[1], dtype)
    whole = memory[: canvas_bytes(shape, dtype)].view(dtype).reshape(-1, stride)
    return whole[MARGIN : MARGIN + rows, left : left + columns]


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + ALIGNMENT, np.uint8)
    start = -memory.ctypes.data % ALIGNMENT
    return memory[start : start + size].view(dtype).reshape(shape)


def aligned(values: Array) -> Array:
    copy = aligned_zeros(values.shape, values.dtype)
    copy[:] = values
    return copy


def new_canvas(shape: Shape, dtype: DTypeLike) -> Plane:
    return canvas_in(aligned_zeros((canvas_bytes(shape, dtype),), np.uint8), shape, dtype)


def new_canvases(count: int, shape: Shape, dtype: DTypeLike) -> Plane:
    """Several of one shape, along a first axis."""
    left, stride = _row(shape[1], dtype)
    whole = aligned_zeros((count, shape[0] + 2 * MARGIN, stride), dtype)
    return whole[:, MARGIN : MARGIN + shape[0], left : left + shape[1]]


def new_band(count: int, shape: Shape, dtype: DTypeLike) -> Plane:
    """A few rows of several planes, close together. They have a canvas's margins at the sides only."""
    left, stride = _row(shape[1], dtype)
    return aligned_zeros((shape[0], count, stride), dtype).swapaxes(0, 1)[..., left : left + shape[1]]


def as_canvas(plane: Plane) -> Plane:
    canvas = new_canvas((plane.shape[0], plane.shape[1]), plane.dtype)
    canvas[:] = plane
    return canvas
