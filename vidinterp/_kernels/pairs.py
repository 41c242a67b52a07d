"""Multiply-adds on pairs of 16-bit numbers.

A "pair" is a 32-bit lane that holds two signed 16-bit numbers. Each operation uses the x86
or NEON instructions where the CPU has them, and otherwise plain LLVM that means the same.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from vidinterp._kernels.vector_type import FEATURES, HAS_NEON, VECTOR_BYTES, VectorType, halves, joined, shuffle
from vidinterp._kernels.vectors import LANES_16, LANES_32, ROUNDER, Typed, address, call, operation

WORDS, PAIRS = VectorType(types.int16), VectorType(types.int32)
_WIDE = ir.VectorType(ir.IntType(32), LANES_16)
_X86_NAMES = {32: "llvm.x86.avx512.{}.512", 16: "llvm.x86.avx2.{}"}  # by the words in a vector
_X86 = _X86_NAMES.get(LANES_16)
_HALF = ir.VectorType(ir.IntType(16), 4)  # of a NEON register
_HAS_VNNI = {64: "avx512vnni", 32: "avxvnni"}.get(VECTOR_BYTES) in FEATURES

# How far apart the pairs that one `pick` fetches may begin.
PICK_SPAN = {64: 31, 32: 8}.get(VECTOR_BYTES, 15 if HAS_NEON else 1 << 14)


def _by_registers(builder: Any, emit: Callable[..., Any], *values: Any) -> Any:
    """Blocks have vectors of a fixed size, which may take two of this CPU's."""
    if values[-1].type.count <= LANES_16:
        return emit(builder, *values)
    return joined(
        builder, [emit(builder, *part) for part in zip(*(halves(builder, each) for each in values), strict=True)]
    )


def emit_dot(builder: Any, sums: Any, *words: Any) -> Any:
    count = words[0].type.count
    if _HAS_VNNI and count == LANES_16:
        factors = (builder.bitcast(each, PAIRS.llvm) for each in words)
        return call(builder, f"llvm.x86.avx512.vpdpwssd.{8 * VECTOR_BYTES}", PAIRS.llvm, sums, *factors)
    if _X86:
        name = _X86_NAMES[count].format("pmaddw.d" if count == 32 else "pmadd.wd")
        return builder.add(sums, call(builder, name, sums.type, *words))
    if HAS_NEON:  # each becomes one widening multiply-add
        for lanes in ([0, 2, 4, 6], [1, 3, 5, 7]):
            members = (shuffle(builder, each, each, lanes) for each in words)
            sums = builder.add(sums, call(builder, "llvm.aarch64.neon.smull.v4i32", PAIRS.llvm, *members))
        return sums
    products = builder.mul(*(builder.sext(each, _WIDE) for each in words))
    members = (shuffle(builder, products, products, list(range(k, LANES_16, 2))) for k in (0, 1))
    return builder.add(sums, builder.add(*members))


@operation
def dot(total: VectorType, left: VectorType, right: VectorType) -> Typed:
    """total + the two products of each pair."""
    words = VectorType(types.int16, 2 * total.count).llvm

    def emit(context: Any, builder: Any, sums: Any, *factors: Any) -> Any:
        return _by_registers(builder, emit_dot, sums, *(builder.bitcast(each, words) for each in factors))

    return total, emit


def _in_blocks(blocks: list[list[int]]) -> list[int]:
    return [lane for block in blocks for lane in block]


@operation
def pair_up(first: VectorType, second: VectorType) -> Typed:
    """Two vectors of 16-bit lanes as two vectors of pairs, in the order that `narrow` undoes."""

    def emit(context: Any, builder: Any, a: Any, b: Any) -> Any:
        parts = []
        for half in (0, 4):  # x86 shuffles are cheap within 128-bit blocks
            order = [[k, k + LANES_16] for block in range(half, LANES_16, 8) for k in range(block, block + 4)]
            parts.append(builder.bitcast(shuffle(builder, a, b, _in_blocks(order)), PAIRS.llvm))
        return cgutils.pack_array(builder, parts)

    return types.UniTuple(PAIRS, 2), emit


def _narrow(builder: Any, low: Any, high: Any) -> Any:
    if _X86:
        return call(builder, _X86.format("packssdw"), WORDS.llvm, low, high)
    if HAS_NEON:
        return joined(builder, [call(builder, "llvm.aarch64.neon.sqxtn.v4i16", _HALF, each) for each in (low, high)])
    order = [list(range(k + side, k + side + 4)) for k in range(0, LANES_32, 4) for side in (0, LANES_32)]
    both = shuffle(builder, low, high, _in_blocks(order))
    for symbol, bound in (("<", 32767), (">", -32768)):
        limit = _WIDE([bound] * LANES_16)
        both = builder.select(builder.icmp_signed(symbol, both, limit), both, limit)
    return builder.trunc(both, WORDS.llvm)


@operation
def narrow(low: VectorType, high: VectorType) -> Typed:
    """Sums made from `pair_up`'s two vectors, saturated to 16 bits and back in order."""
    return WORDS, lambda context, builder, a, b: _narrow(builder, a, b)


@operation
def narrow_alternating(first: VectorType, second: VectorType) -> Typed:
    """Lanes of two vectors in turn, saturated to 16 bits."""

    def emit(context: Any, builder: Any, a: Any, b: Any) -> Any:
        packed = _narrow(builder, a, b)
        order = [[k, k + 4] for block in range(0, LANES_16, 8) for k in range(block, block + 4)]
        return shuffle(builder, packed, packed, _in_blocks(order))

    return WORDS, emit


@operation
def rounded_pairs(first: VectorType, second: VectorType, first_factor: VectorType, second_factor: VectorType) -> Typed:
    """Two vectors of floats, each times its factor, as the members of pairs. They must fit 16 bits."""

    def emit(context: Any, builder: Any, a: Any, b: Any, *factors: Any) -> Any:
        name, rounder = f"llvm.fmuladd.v{first.count}f32", first.llvm([ROUNDER] * first.count)
        low, high = (
            builder.bitcast(call(builder, name, first.llvm, values, factor, rounder), PAIRS.llvm)
            for values, factor in zip((a, b), factors, strict=True)
        )
        low, high = builder.and_(low, PAIRS.llvm([0xFFFF] * LANES_32)), builder.shl(high, PAIRS.llvm([16] * LANES_32))
        return builder.bitcast(builder.or_(low, high), WORDS.llvm)

    return WORDS, emit


def _scale(builder: Any, *factors: Any) -> Any:
    if _X86:
        return call(builder, _X86_NAMES[factors[0].type.count].format("pmul.hr.sw"), factors[0].type, *factors)
    if HAS_NEON:
        return call(builder, "llvm.aarch64.neon.sqrdmulh.v8i16", WORDS.llvm, *factors)
    product = builder.mul(*(builder.sext(factor, _WIDE) for factor in factors))
    rounded = builder.ashr(builder.add(product, _WIDE([1 << 14] * LANES_16)), _WIDE([15] * LANES_16))
    return builder.trunc(rounded, WORDS.llvm)


@operation
def scale(words: VectorType, fractions: VectorType) -> Typed:
    """words * fractions / 32768, rounded."""
    return words, lambda context, builder, *factors: _by_registers(builder, _scale, *factors)


def pick_selector(offsets: Any) -> Any:
    """Encode, for `pick`, an array of where each lane's pair begins."""
    if VECTOR_BYTES == 64:
        return offsets | (offsets + 1) << 16
    if HAS_NEON:
        return offsets * 0x02020202 + 0x03020100
    return offsets // 2 + offsets % 2 * 4 if VECTOR_BYTES == 32 else offsets


@operation
def pick(plane: Any, row: Any, column: Any, selector: VectorType) -> Typed:
    """For each lane, the two neighbouring 16-bit samples at its own offset from `column`."""

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, control: Any) -> Any:
        def fetch(offset: Any, kind: Any) -> Any:
            place = builder.add(builder.sext(x, cgutils.intp_t), builder.sext(offset, cgutils.intp_t))
            return builder.load(address(context, builder, plane, array, y, place, kind), align=1)

        if VECTOR_BYTES == 64:
            window, order = fetch(cgutils.intp_t(0), WORDS.llvm), builder.bitcast(control, WORDS.llvm)
            picked = call(builder, "llvm.x86.avx512.permvar.hi.512", WORDS.llvm, window, order)
            return builder.bitcast(picked, PAIRS.llvm)
        if VECTOR_BYTES == 32:  # four pairs that begin at even samples, then four at odd ones
            even, odd = (fetch(cgutils.intp_t(k), ir.VectorType(ir.IntType(32), 4)) for k in (0, 1))
            window = shuffle(builder, even, odd, list(range(8)))
            return call(builder, "llvm.x86.avx2.permd", PAIRS.llvm, window, control)
        if HAS_NEON:
            table = ir.VectorType(cgutils.int8_t, VECTOR_BYTES)
            window = (fetch(cgutils.intp_t(k), table) for k in (0, LANES_16))
            picked = call(builder, "llvm.aarch64.neon.tbl2.v16i8", table, *window, builder.bitcast(control, table))
            return builder.bitcast(picked, PAIRS.llvm)
        picked = PAIRS.llvm(ir.Undefined)
        for lane in map(cgutils.int32_t, range(LANES_32)):
            pair = fetch(builder.extract_element(control, lane), cgutils.int32_t)
            picked = builder.insert_element(picked, pair, lane)
        return picked

    return PAIRS, emit
