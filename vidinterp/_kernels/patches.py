"""Patches of 8x8 samples of a float canvas, taken from between its samples."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import MARGIN, Array, Plane
from vidinterp._kernels.jit import inline
from vidinterp._kernels.vectors import Vector, load_eight, multiply_add, peek, store

PATCH = 8
PHASE_BITS, TAPS = 5, 6
PHASES = 1 << PHASE_BITS
BEFORE = TAPS // 2 - 1  # taps to the left of the sample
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
def start_patch(canvas: Plane, y: int, x: int, across: int, table: Array, scratch: Plane) -> None:
    """Filter along the rows of the patch at `y`, `x` plus `across` phases. `patch_row` finishes it."""
    phase = across & PHASES - 1
    top, left = within(y, canvas.shape[0]) - BEFORE, within(x + (across >> PHASE_BITS), canvas.shape[1]) - BEFORE
    a, b, c = peek(table, phase, 0), peek(table, phase, 1), peek(table, phase, 2)
    d, e, f = peek(table, phase, 3), peek(table, phase, 4), peek(table, phase, 5)
    for row in range(PATCH + TAPS - 1):
        total = load_eight(canvas, top + row, left) * a
        total = multiply_add(load_eight(canvas, top + row, left + 1), b, total)
        total = multiply_add(load_eight(canvas, top + row, left + 2), c, total)
        total = multiply_add(load_eight(canvas, top + row, left + 3), d, total)
        total = multiply_add(load_eight(canvas, top + row, left + 4), e, total)
        store(scratch, 0, row * PATCH, multiply_add(load_eight(canvas, top + row, left + 5), f, total))


@inline
def patch_row(scratch: Plane, row: int, down: int, table: Array) -> Vector:
    """`down` is in phases. Its whole samples were added to the `y` of `start_patch`."""
    phase = down & PHASES - 1
    total = load_eight(scratch, 0, row * PATCH) * peek(table, phase, 0)
    for tap in range(1, TAPS):
        total = multiply_add(load_eight(scratch, 0, (row + tap) * PATCH), peek(table, phase, tap), total)
    return total
