"""Convert the YUV matrix, range and levels, in place and before upscaling, where there are fewest pixels.

Between two matrices, new chroma depends on old chroma alone, and new luma is old luma plus a
correction that depends on chroma alone. So no plane has to leave its own resolution.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vidinterp._kernels.canvas import BAND_ROWS, Array, Plane, new_canvas
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import LANES_32, Vector, load, maximum, minimum, store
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
        if source.chroma:
            self._coarse_correction = new_canvas(source.shapes[1], np.uint16)
            down, across = (
                filter_taps("bilinear", Axis(count, -chroma.first / chroma.step, 1 / chroma.step))
                for count, chroma in zip(source.shapes[0], source.chroma, strict=True)
            )
            self._enlarge = Resampler(source.shapes[1], down, across, CORRECTION_DEPTH, CORRECTION_DEPTH)

    def __call__(self, planes: list[Plane]) -> None:
        luma, *chroma = planes
        if chroma:
            _mix_chroma(chroma[0], chroma[1], self._coarse_correction, self._chroma_gains, self._peak)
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
