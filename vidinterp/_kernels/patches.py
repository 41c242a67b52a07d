"""Patches of 8x8 samples and blocks of 16 across, at whole and fractional places. Their size is the same on any CPU."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from vidinterp._kernels.canvas import MARGIN, Plane, aligned
from vidinterp._kernels.jit import inline
from vidinterp._kernels.pairs import scale
from vidinterp._kernels.rounding import round_keeping_sums
from vidinterp._kernels.vector_type import VECTOR_BYTES, VectorType, compare, halves, joined, shuffle
from vidinterp._kernels.vectors import LANES_16, Typed, Vector, address, call, operation

PATCH, BLOCK = 8, 16
ABREAST = LANES_16 // PATCH  # the patches whose rows fill a vector
PHASE_BITS = 5
PHASES = 1 << PHASE_BITS
FAR = 1 << 30  # phases
LOBE = -0.7  # of the cubic; deeper than Catmull-Rom's, which would soften what it moves
ONE = 1 << 15  # of a fraction
LONG = ir.IntType(64)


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
def load_abreast(plane: Any, row: Any, column: Any, starts: Any, which: Any) -> Typed:
    """A row of several patches of 16 bits, in one vector. That row of `starts` says how much further each begins."""
    assert starts.dtype == types.int64

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, table: Any, which: Any) -> Any:
        rows, kind = [], VectorType(plane.dtype, PATCH).llvm
        for patch in map(cgutils.intp_t, range(ABREAST)):
            start = builder.load(address(context, builder, starts, table, which, patch, LONG))
            place = address(context, builder, plane, array, y, builder.add(builder.sext(x, LONG), start), kind)
            rows.append(builder.load(place, align=1))
        return joined(builder, rows)

    return VectorType(plane.dtype), emit


@operation
def shifted_abreast(left: VectorType, right: VectorType) -> Typed:
    """From rows of patches and of those to their right, what lies 0, 1, 2 and 3 samples further on."""

    def emit(context: Any, builder: Any, first: Any, second: Any) -> Any:
        def source(lane: int, shift: int) -> int:
            return lane + shift if lane % PATCH + shift < PATCH else lane + shift - PATCH + left.count

        orders = ([source(lane, shift) for lane in range(left.count)] for shift in range(4))
        return cgutils.pack_array(builder, [shuffle(builder, first, second, order) for order in orders])

    return types.UniTuple(left, 4), emit


@operation
def load_taps(table: Any, phase: Any, like: Any) -> Typed:
    """That row of a `tap_table`, which has as many taps as the tuple `like` has items."""
    vector = VectorType(table.dtype, BLOCK)

    def emit(context: Any, builder: Any, array: Any, y: Any, _: Any) -> Any:
        places = (cgutils.intp_t(tap * BLOCK) for tap in range(len(like)))
        taps = [builder.load(address(context, builder, table, array, y, x, vector.llvm), align=1) for x in places]
        return cgutils.pack_array(builder, taps)

    return types.UniTuple(vector, len(like)), emit


@operation
def pushed(rows: Any, newest: VectorType) -> Typed:
    """A tuple of vectors without its first, and with another at its end."""

    def emit(context: Any, builder: Any, old: Any, new: Any) -> Any:
        return cgutils.pack_array(builder, [*cgutils.unpack_tuple(builder, old)[1:], new])

    return rows, emit


def tap_table(count: int) -> Plane:
    """For each phase, a block's row of each tap: of straight lines for 2, a sharp cubic for 4, and Lanczos for 6."""
    x = np.abs(np.arange(count) - (count // 2 - 1) - np.arange(PHASES)[:, None] / PHASES)
    cubic = np.where(x < 1, ((LOBE + 2) * x - LOBE - 3) * x * x + 1, LOBE * (((x - 5) * x + 8) * x - 4))
    taps = {2: 1 - x, 4: cubic, 6: np.sinc(x) * np.sinc(x / 3)}[count]
    # One short of ONE still leaves a 14-bit sample as it is.
    words = round_keeping_sums(ONE * taps / taps.sum(axis=1, keepdims=True)).clip(max=ONE - 1)
    return aligned(words.repeat(BLOCK, axis=1).astype(np.int16))


@inline
def in_phases(distance: np.float32) -> int:
    """Rounded. The offset keeps the number positive, so that cutting off its fraction rounds down."""
    return int(np.float64(distance) * PHASES + (FAR + 0.5)) - FAR


@inline
def within(start: int, length: int, size: int) -> int:
    """The nearest start from which so many samples stay in the canvas's margin."""
    return min(max(start, -MARGIN), length + MARGIN - size)


@inline
def filtered(samples: tuple[Vector, ...], taps: tuple[Vector, ...]) -> Vector:
    even, odd = scale(samples[0], taps[0]), scale(samples[1], taps[1])
    for tap in range(2, len(taps), 2):
        even, odd = even + scale(samples[tap], taps[tap]), odd + scale(samples[tap + 1], taps[tap + 1])
    return even + odd
