"""Convert the YUV matrix, range and levels, in place and before upscaling, where there are fewest pixels.

Between two matrices, new chroma depends on old chroma alone, and new luma is old luma plus a
correction that depends on chroma alone. So no plane has to leave its own resolution.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vidinterp._kernels.canvas import BAND_ROWS, Array, Plane, new_canvas
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.pairs import rounded_pairs
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    convert,
    load,
    maximum,
    minimum,
    multiply_add,
    prefetch,
    reinterpret,
    splat,
    store,
)
from vidinterp._picture.layout import LUMA_SHARES, Layout, from_rgb
from vidinterp._picture.levels import BLACK, UNCHANGED, Levels
from vidinterp._picture.resample import Resampler
from vidinterp._picture.taps import Axis, filter_taps

Gains = tuple[np.float32, ...]  # for two planes, then an offset

CORRECTION_DEPTH = 14
CORRECTION_ZERO = 1 << CORRECTION_DEPTH - 1


def level_map(source: Layout, matrix: int, levels: Levels = UNCHANGED) -> tuple[Array, Array]:
    """The gains and offsets that take (Y, Cb, Cr) of `source`, corrected by `levels`, to limited range in `matrix`."""
    unit = 2.0 ** (source.depth - 8)
    spans, zeros = np.array([219, 224, 224]) * unit, np.array([16, 128, 128]) * unit
    old_spans = np.full(3, 2.0**source.depth - 1) if source.full_range else spans
    old_zeros = zeros * [not source.full_range, 1, 1]
    old_zeros = (
        old_zeros + np.array([levels.black - BLACK, levels.blue_cast, levels.red_cast]) * unit * old_spans / spans
    )
    mix = np.eye(3)
    if _changes_matrix(source, matrix):
        mix = from_rgb(matrix) @ np.linalg.inv(from_rgb(source.matrix))
    gains = spans[:, None] * mix * [levels.contrast, levels.saturation, levels.saturation] / old_spans
    return gains, zeros - gains @ old_zeros


def needs_conversion(source: Layout, matrix: int, levels: Levels) -> bool:
    return source.full_range or levels != UNCHANGED or _changes_matrix(source, matrix)


def _changes_matrix(source: Layout, matrix: int) -> bool:
    """Matrices outside the table, such as BT.2020's, are left as they are."""
    shares = LUMA_SHARES.get(source.matrix), LUMA_SHARES.get(matrix)
    return source.chroma is not None and None not in shares and shares[0] != shares[1]


class ColourConverter:
    def __init__(self, source: Layout, matrix: int, shift: int = 0, levels: Levels = UNCHANGED) -> None:
        """`shift` is by how many bits the samples were deepened, which leaves full range short of its peak."""
        gains, offsets = level_map(replace(source, depth=source.depth - shift), matrix, levels)
        offsets *= 1 << shift
        self._peak = np.float32(2**source.depth - 1)
        # Luma's correction travels as a plane of its own, with finer steps than the picture's.
        fineness, grey = 2.0 ** (CORRECTION_DEPTH - source.depth), 2.0 ** (source.depth - 1)
        at_grey = gains[0, 1:].sum() * grey
        self._chroma_gains = (
            _gains(*gains[0, 1:] * fineness, CORRECTION_ZERO - at_grey * fineness),
            _gains(*gains[1, 1:], offsets[1]),
            _gains(*gains[2, 1:], offsets[2]),
        )
        self._luma_gains = _gains(gains[0, 0], 1 / fineness, offsets[0] + at_grey - CORRECTION_ZERO / fineness)
        self._correction = new_canvas((BAND_ROWS, source.width), np.uint16)
        self._correction[:] = CORRECTION_ZERO
        # A windowed method's result has chroma in the middle of every four pixels, and many pixels.
        self._is_centred = source.depth > 8 and {(each.first, each.step) for each in source.chroma or ()} == {(0.5, 2)}
        if source.chroma:
            self._coarse_correction = new_canvas(source.shapes[1], np.uint16)
            self._row = new_canvas((1, source.shapes[1][1]), np.float32)
            down, across = (
                filter_taps("bilinear", Axis(count, -chroma.first / chroma.step, 1 / chroma.step))
                for count, chroma in zip(source.shapes[0], source.chroma, strict=True)
            )
            self._enlarge = Resampler(source.shapes[1], down, across, CORRECTION_DEPTH, CORRECTION_DEPTH)

    def __call__(self, planes: list[Plane]) -> None:
        luma, *chroma = planes
        if chroma:
            _mix_chroma(chroma[0], chroma[1], self._coarse_correction, self._chroma_gains, self._peak)
        if self._is_centred:
            _correct_from_centres(luma, self._coarse_correction, self._row, self._luma_gains, self._peak)
            return
        for top in range(0, len(luma), BAND_ROWS):
            rows = luma[top : top + BAND_ROWS]
            correction = self._correction[: len(rows)]
            if chroma:
                self._enlarge(self._coarse_correction, correction, top)
            _correct_luma(rows, correction, self._luma_gains, self._peak)


def _gains(*values: float) -> Gains:
    return tuple(map(np.float32, values))


@inline
def _mixed(first: Vector, second: Vector, gains: Gains, peak: np.float32) -> Vector:
    return minimum(maximum(first * gains[0] + second * gains[1] + gains[2], 0), peak)


@kernel
def _mix_chroma(blue: Plane, red: Plane, correction: Plane, gains: tuple[Gains, ...], peak: np.float32) -> None:
    to_luma, to_blue, to_red = gains
    for y in range(blue.shape[0]):
        for x in range(0, blue.shape[1], LANES_32):
            prefetch(blue, y + 2, x)
            prefetch(red, y + 2, x)
            cb, cr = load(blue, y, x, np.float32), load(red, y, x, np.float32)
            store(correction, y, x, _mixed(cb, cr, to_luma, np.float32(2 * CORRECTION_ZERO - 1)))
            store(blue, y, x, _mixed(cb, cr, to_blue, peak))
            store(red, y, x, _mixed(cb, cr, to_red, peak))


@kernel
def _correct_luma(luma: Plane, correction: Plane, gains: Gains, peak: np.float32) -> None:
    for y in range(luma.shape[0]):
        for x in range(0, luma.shape[1], LANES_32):
            store(
                luma,
                y,
                x,
                _mixed(load(luma, y, x, np.float32), load(correction, y, x, np.float32), gains, peak),
            )


@kernel
def _correct_from_centres(luma: Plane, coarse: Plane, row: Plane, gains: Gains, peak: np.float32) -> None:
    """As `_correct_luma` after a bilinear doubling of the correction, in one pass."""
    for y in range(luma.shape[0]):
        near, far = y // 2, min(max(y // 2 + (1 if y % 2 else -1), 0), len(coarse) - 1)
        for x in range(0, coarse.shape[1], LANES_32):
            summed = multiply_add(load(coarse, near, x, np.float32), 3, load(coarse, far, x, np.float32))
            store(row, 0, x, multiply_add(summed, gains[1] / 16, gains[2] / 4))
            prefetch(coarse, near + 2, x)
        extend_row(row, 0, 1)
        for x in range(0, coarse.shape[1], LANES_32):
            middle, pairs = load(row, 0, x, np.float32), reinterpret(load(luma, y, 2 * x, np.uint16), np.int32)
            even = multiply_add(middle, 3, load(row, 0, x - 1, np.float32))
            odd = multiply_add(middle, 3, load(row, 0, x + 1, np.float32))
            even = minimum(maximum(multiply_add(convert(pairs & 0xFFFF, np.float32), gains[0], even), 0), peak)
            odd = minimum(maximum(multiply_add(convert(pairs >> 16 & 0xFFFF, np.float32), gains[0], odd), 0), peak)
            store(luma, y, 2 * x, rounded_pairs(even, odd, splat(1, np.float32), splat(1, np.float32)))
            prefetch(luma, y + 2, 2 * x)
