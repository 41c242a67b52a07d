"""Patches of 8x8 samples of a float canvas, taken from between its samples."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import MARGIN, Array, Plane
from vidinterp._kernels.jit import inline
from vidinterp._kernels.vectors import Vector, load_eight, multiply_add, peek, prefetch, store

PATCH = 8
PHASE_BITS, TAPS = 5, 6
PHASES = 1 << PHASE_BITS
BEFORE = TAPS // 2 - 1  # taps to the left of the sample
AHEAD = 40  # patches are taken from left to right, over more rows than the hardware follows
SCRATCH = (PATCH + TAPS - 1, PATCH)


def lanczos_table() -> Plane:
    """A row of taps for each phase."""
    distances = np.arange(TAPS) - BEFORE - np.arange(PHASES)[:, None] / PHASES
    taps = np.sinc(distances) * np.sinc(distances / (TAPS // 2))
    return np.array(taps / taps.sum(axis=1, keepdims=True), np.float32)


@inline
def in_phases(distance: float) -> int:
    return int(np.floor(distance * PHASES + 0.5))


@inline
def within(start: int, length: int) -> int:
    """The nearest start from which a patch and its taps stay in the canvas's margin."""
    return min(max(start, BEFORE - MARGIN), length + MARGIN - PATCH - TAPS + BEFORE)


@inline
def _taps(table: Array, phases: int) -> tuple[float, ...]:
    row = phases & PHASES - 1
    return (
        *(peek(table, row, 0), peek(table, row, 1), peek(table, row, 2)),
        *(peek(table, row, 3), peek(table, row, 4), peek(table, row, 5)),
    )


@inline
def _weighed(taps: tuple[float, ...], a: Vector, b: Vector, c: Vector, d: Vector, e: Vector, f: Vector) -> Vector:
    near = multiply_add(c, taps[2], multiply_add(b, taps[1], a * taps[0]))
    return multiply_add(f, taps[5], multiply_add(e, taps[4], multiply_add(d, taps[3], near)))


@inline
def take_patch(canvas: Plane, y: int, x: int, down: int, across: int, table: Array, out: Array) -> None:
    """The one at `y`, `x`, moved by `down` and `across` phases. `out` is a SCRATCH, whose first rows get it."""
    top = within(y + (down >> PHASE_BITS), canvas.shape[0]) - BEFORE
    left = within(x + (across >> PHASE_BITS), canvas.shape[1]) - BEFORE
    taps = _taps(table, across)
    for row in range(PATCH + TAPS - 1):
        a, b, c = (
            load_eight(canvas, top + row, left),
            load_eight(canvas, top + row, left + 1),
            load_eight(canvas, top + row, left + 2),
        )
        d, e, f = (
            load_eight(canvas, top + row, left + 3),
            load_eight(canvas, top + row, left + 4),
            load_eight(canvas, top + row, left + 5),
        )
        prefetch(canvas, top + row, left + AHEAD)
        store(out, 0, row * PATCH, _weighed(taps, a, b, c, d, e, f))
    taps = _taps(table, down)
    a, b, c, d, e = patch_row(out, 0), patch_row(out, 1), patch_row(out, 2), patch_row(out, 3), patch_row(out, 4)
    for row in range(PATCH):
        f = patch_row(out, row + TAPS - 1)
        store(out, 0, row * PATCH, _weighed(taps, a, b, c, d, e, f))
        a, b, c, d, e = b, c, d, e, f


@inline
def patch_row(patch: Array, row: int) -> Vector:
    return load_eight(patch, 0, row * PATCH)
