"""Patches of 8x8 samples and blocks of 16 across, at whole and fractional places. Their size is the same on any CPU."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from vidinterp._kernels.canvas import MARGIN, Array, Plane, aligned_zeros
from vidinterp._kernels.jit import inline
from vidinterp._kernels.pairs import scale
from vidinterp._kernels.rounding import round_keeping_sums
from vidinterp._kernels.vector_type import VECTOR_BYTES, VectorType, compare, halves, joined, shuffle
from vidinterp._kernels.vectors import Typed, Vector, address, call, load_sixteen, operation

PATCH, BLOCK = 8, 16
PHASE_BITS, TAPS = 5, 6
PHASES = 1 << PHASE_BITS
BEFORE = TAPS // 2 - 1  # taps to the left of the sample
ONE = 1 << 15  # of a fraction
LONG = ir.IntType(64)
Six = tuple[Vector, Vector, Vector, Vector, Vector, Vector]


def _loading_rows(plane: Any, count: int) -> Typed:
    vector = VectorType(plane.dtype, PATCH * count)

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any) -> Any:
        kind = ir.VectorType(LONG, PATCH * plane.dtype.bitwidth // 64)
        first = address(context, builder, plane, array, y, x, cgutils.int8_t)
        stride = builder.extract_value(context.make_array(plane)(context, builder, array).strides, 0)
        rows = (builder.gep(first, [builder.mul(stride, stride.type(row))]) for row in range(count))
        places = (builder.bitcast(row, kind.as_pointer()) for row in rows)
        return builder.bitcast(joined(builder, [builder.load(place, align=1) for place in places]), vector.llvm)

    return vector, emit


@operation
def load_patch(plane: Any, row: Any, column: Any) -> Typed:
    return _loading_rows(plane, PATCH)


@operation
def load_two_rows(plane: Any, row: Any, column: Any) -> Typed:
    """A quarter of a patch."""
    return _loading_rows(plane, 2)


@operation
def distance(first: VectorType, second: VectorType) -> Typed:
    """The sum of absolute differences of two patches of bytes."""

    def emit(context: Any, builder: Any, *patches: Any) -> Any:
        if VECTOR_BYTES >= 32:
            sums, parts = ir.VectorType(LONG, 4), zip(*(halves(builder, each) for each in patches), strict=True)
            total = builder.add(*(call(builder, "llvm.x86.avx2.psad.bw", sums, *part) for part in parts))
            return call(builder, "llvm.vector.reduce.add.v4i64", LONG, total)
        larger = compare(builder, first, ">", *patches)
        sizes = builder.sub(builder.select(larger, *patches), builder.select(larger, *patches[::-1]))
        words = builder.zext(sizes, VectorType(types.uint16, first.count).llvm)
        return builder.zext(call(builder, f"llvm.vector.reduce.add.v{first.count}i16", ir.IntType(16), words), LONG)

    return types.int64, emit


@operation
def _under_taps(upper: VectorType, lower: VectorType) -> Typed:
    """From two rows of a block, the quarter of a patch that lies under each tap."""

    def emit(context: Any, builder: Any, first: Any, second: Any) -> Any:
        orders = ([row + tap + x for row in (0, BLOCK) for x in range(PATCH)] for tap in range(TAPS))
        return cgutils.pack_array(builder, [shuffle(builder, first, second, order) for order in orders])

    return types.UniTuple(upper, TAPS), emit


def lanczos_table() -> Plane:
    """For each phase, a vector of each tap."""
    distances = np.arange(TAPS) - BEFORE - np.arange(PHASES)[:, None] / PHASES
    taps = np.sinc(distances) * np.sinc(distances / (TAPS // 2))
    table = aligned_zeros((PHASES, TAPS * BLOCK), np.int16)
    # One short of ONE still leaves a 14-bit sample as it is.
    table[:] = round_keeping_sums(ONE * taps / taps.sum(axis=1, keepdims=True)).clip(max=ONE - 1).repeat(BLOCK, axis=1)
    return table


@inline
def in_phases(distance: np.float32) -> int:
    return int(np.floor(distance * np.float32(PHASES) + np.float32(0.5)))


@inline
def within(start: int, length: int) -> int:
    """The nearest start from which a patch and its taps stay in the canvas's margin."""
    return min(max(start, BEFORE - MARGIN), length + MARGIN - PATCH - TAPS + BEFORE)


@inline
def load_six(plane: Plane, y: int, x: int, down: int, across: int) -> Six:
    return (
        load_sixteen(plane, y, x),
        load_sixteen(plane, y + down, x + across),
        load_sixteen(plane, y + 2 * down, x + 2 * across),
        load_sixteen(plane, y + 3 * down, x + 3 * across),
        load_sixteen(plane, y + 4 * down, x + 4 * across),
        load_sixteen(plane, y + 5 * down, x + 5 * across),
    )


@inline
def taps_for(table: Array, phases: int) -> Six:
    return load_six(table, phases & PHASES - 1, 0, 0, BLOCK)


@inline
def filtered(samples: Six, taps: Six) -> Vector:
    near = scale(samples[0], taps[0]) + scale(samples[1], taps[1]) + scale(samples[2], taps[2])
    return near + scale(samples[3], taps[3]) + scale(samples[4], taps[4]) + scale(samples[5], taps[5])


@inline
def take_patch(canvas: Plane, top: int, left: int, down: Six, across: Six) -> tuple[Vector, Vector, Vector, Vector]:
    """From between the samples, in quarters. `top` and `left` are those of its first taps."""
    a, b, c, d, e, f = load_six(canvas, top, left, 1, 0)
    g, h, i, j, k, m = load_six(canvas, top + TAPS, left, 1, 0)
    n = load_sixteen(canvas, top + 2 * TAPS, left)
    return (
        filtered(_under_taps(filtered((a, b, c, d, e, f), down), filtered((b, c, d, e, f, g), down)), across),
        filtered(_under_taps(filtered((c, d, e, f, g, h), down), filtered((d, e, f, g, h, i), down)), across),
        filtered(_under_taps(filtered((e, f, g, h, i, j), down), filtered((f, g, h, i, j, k), down)), across),
        filtered(_under_taps(filtered((g, h, i, j, k, m), down), filtered((h, i, j, k, m, n), down)), across),
    )
