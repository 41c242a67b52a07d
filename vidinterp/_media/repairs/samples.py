"""Sampled frames in the one form that the measurements read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vidinterp._kernels.canvas import Array, Plane

SMALLEST_SIDE = 140  # a smaller picture tells too little, and no tape is captured so
BORDER_SHARE = 1 / 32  # of each side is left out, for a capture's black edges and its head switching


class Sample(NamedTuple):
    luma: Plane  # floats, with any fields still woven
    chroma: Array  # blue and red, at half the size

    @classmethod
    def of(cls, planes: list[Plane]) -> Sample:
        """From 8-bit planes in any chroma layout, or grey."""
        rows, columns = (side // 2 for side in planes[0].shape)
        chroma = np.stack(planes[1:] or [np.full((rows, columns), 128)] * 2).astype(np.float32)
        chroma = _to_length(_to_length(chroma, rows, axis=1), columns, axis=2)
        top, left = round(rows * BORDER_SHARE / 2) * 2, round(columns * BORDER_SHARE)
        luma = planes[0][2 * top : 2 * (rows - top), 2 * left : 2 * (columns - left)]
        return cls(luma.astype(np.float32), chroma[:, top : rows - top, left : columns - left])


def _to_length(chroma: Array, length: int, axis: int) -> Array:
    """By halving or doubling, which keeps the middle of the samples where it was."""
    ratio, lines = chroma.shape[axis] / length, np.moveaxis(chroma, axis, 0)
    if ratio > 1.5:
        lines = (lines[0 : 2 * length : 2] + lines[1 : 2 * length : 2]) / 2
    elif ratio < 0.75:
        lines = blurred(lines.repeat(2, axis=0), 0.7, axis=0)
    return np.moveaxis(lines[:length], 0, axis)


def blurred(planes: Array, deviation: float, axis: int) -> Array:
    reach = round(2.5 * deviation)
    taps = np.exp(-((np.arange(-reach, reach + 1) / deviation) ** 2) / 2)
    padding = [(0, 0)] * planes.ndim
    padding[axis] = reach, reach
    shifted = np.moveaxis(sliding_window_view(np.pad(planes, padding, "edge"), len(taps), axis=axis), -1, 0)
    return np.asarray(sum(np.float32(tap) * each for tap, each in zip(taps / taps.sum(), shifted, strict=True)))


def in_tiles(planes: Array, height: int, width: int) -> Array:
    """The last two axes become three: tile, row and column."""
    *rest, rows, columns = planes.shape
    down, across = rows // height, columns // width
    tiles = planes[..., : down * height, : across * width].reshape(*rest, down, height, across, width)
    return tiles.swapaxes(-3, -2).reshape(*rest, down * across, height, width)
