"""Portable operations on vectors as wide as the CPU has. LLVM picks the instructions.

Planes are indexed as `plane, row, column` with no bounds check and no wrap-around, so a kernel
may reach into a canvas's margin. A `lane` argument is a NumPy scalar type or an array's dtype.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from vidinterp._kernels.vector_type import VECTOR_BYTES, VectorType, common_type, compare, halves, shuffle, spread

Vector = Any
Typed = tuple[Any, Callable[..., Any]]  # the result's type, and a function that emits the code
LANES_16 = VECTOR_BYTES // 2
LANES_32 = VECTOR_BYTES // 4
ROUNDER = 1.5 * 2**23  # added to a float, it leaves the nearest integer, ties to even, in the low bits on any CPU


def operation(define: Callable[..., Typed]) -> Callable[..., Any]:
    """Make a numba intrinsic from a function of the argument types."""

    def typer(_: Any, *given: Any) -> Any:
        packed = types.StarArgTuple.from_types(given)
        result, emit = define(*(types.unliteral(each) for each in given))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value = emit(context, builder, *cgutils.unpack_tuple(builder, values[0]))
            return context.get_dummy_value() if result is types.none else value

        return result(packed), generate

    functools.update_wrapper(typer, define)
    del typer.__wrapped__  # type: ignore[attr-defined]  # numba reads the signature through it
    return cast("Callable[..., Any]", intrinsic(typer))


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _generic(builder: Any, name: str, vector: VectorType, *arguments: Any) -> Any:
    lane = f"{'f' if vector.is_float else 'i'}{vector.lane.bitwidth}"
    return call(builder, f"llvm.{name}.v{vector.count}{lane}", vector.llvm, *arguments)


def address(context: Any, builder: Any, plane: Any, array: Any, row: Any, column: Any, pointee: Any) -> Any:
    parts = context.make_array(plane)(context, builder, array)
    row, column = (builder.sext(index, cgutils.intp_t) for index in (row, column))
    line = builder.gep(
        builder.bitcast(parts.data, cgutils.voidptr_t),
        [builder.mul(row, builder.extract_value(parts.strides, 0))],
    )
    sample = builder.gep(builder.bitcast(line, parts.data.type), [column])
    return builder.bitcast(sample, pointee.as_pointer())


def _convert(builder: Any, value: Any, given: VectorType, wanted: VectorType) -> Any:
    if wanted.is_float:
        whole = VectorType(types.int32, given.count)
        return value if given.is_float else builder.sitofp(_convert(builder, value, given, whole), wanted.llvm)
    if given.is_float:
        whole = VectorType(types.int32, given.count)
        shifted = builder.bitcast(builder.fadd(value, given.llvm([ROUNDER] * given.count)), whole.llvm)
        return _convert(builder, builder.sub(shifted, whole.llvm([0x4B400000] * given.count)), whole, wanted)
    if wanted.lane.bitwidth == given.lane.bitwidth:
        return value
    if wanted.lane.bitwidth < given.lane.bitwidth:
        return builder.trunc(value, wanted.llvm)
    return (builder.sext if given.is_signed else builder.zext)(value, wanted.llvm)


@operation
def lanes(lane: Any) -> Typed:
    """How many such lanes a vector has."""
    return types.intp, lambda context, builder, _: cgutils.intp_t(VectorType(lane.dtype).count)


@operation
def splat(value: Any, lane: Any) -> Typed:
    vector = VectorType(lane.dtype)
    return vector, lambda context, builder, scalar, _: spread(context, builder, scalar, value, vector)


@operation
def peek(plane: Any, row: Any, column: Any) -> Typed:
    """One sample."""

    def emit(context: Any, builder: Any, *place: Any) -> Any:
        array, y, x = place
        return builder.load(address(context, builder, plane, array, y, x, context.get_data_type(plane.dtype)))

    return plane.dtype, emit


def _loading(plane: Any, vector: VectorType) -> Typed:
    stored = VectorType(plane.dtype, vector.count)

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, *_: Any) -> Any:
        value = builder.load(address(context, builder, plane, array, y, x, stored.llvm), align=1)
        return _convert(builder, value, stored, vector)

    return vector, emit


@operation
def load(plane: Any, row: Any, column: Any, lane: Any) -> Typed:
    """Enough samples to fill a vector of `lane`, converted to it."""
    return _loading(plane, VectorType(lane.dtype))


@operation
def load_four(plane: Any, row: Any, column: Any) -> Typed:
    return _loading(plane, VectorType(plane.dtype, 4))


@operation
def load_eight(plane: Any, row: Any, column: Any) -> Typed:
    """For blocks, whose size must not depend on the CPU."""
    return _loading(plane, VectorType(plane.dtype, 8))


@operation
def load_sixteen(plane: Any, row: Any, column: Any) -> Typed:
    return _loading(plane, VectorType(plane.dtype, 16))


@operation
def store(plane: Any, row: Any, column: Any, vector: VectorType) -> Typed:
    """Write every lane. Floats are rounded, ties to even; nothing is clipped."""
    stored = VectorType(plane.dtype, vector.count)

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, value: Any) -> None:
        pointer = address(context, builder, plane, array, y, x, stored.llvm)
        builder.store(_convert(builder, value, vector, stored), pointer, align=1)

    return types.none, emit


@operation
def store_alternating(plane: Any, row: Any, column: Any, even: VectorType, odd: VectorType) -> Typed:
    """As `store`, taking lanes from two vectors in turn."""
    stored = VectorType(plane.dtype, even.count)

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, first: Any, second: Any) -> None:
        order = [lane + side for lane in range(even.count) for side in (0, even.count)]
        parts = _convert(builder, first, even, stored), _convert(builder, second, odd, stored)
        mixed = shuffle(builder, *parts, order)
        builder.store(mixed, address(context, builder, plane, array, y, x, mixed.type), align=1)

    return types.none, emit


@operation
def unzip_lanes(first: VectorType, second: VectorType) -> Typed:
    """The even lanes of both, and the odd ones."""
    orders = [list(range(start, 2 * first.count, 2)) for start in (0, 1)]
    return _shuffles(first, orders)


@operation
def zip_lanes(even: VectorType, odd: VectorType) -> Typed:
    """Lanes of the two in turn, as two vectors."""
    order = [lane + side for lane in range(even.count) for side in (0, even.count)]
    return _shuffles(even, [order[: even.count], order[even.count :]])


@operation
def straddling(first: VectorType, second: VectorType) -> Typed:
    """Of the two end to end: the vector that begins a lane after `first`, and the one a lane before `second`."""
    return _shuffles(first, [list(range(start, start + first.count)) for start in (1, first.count - 1)])


def _shuffles(vector: VectorType, orders: list[list[int]]) -> Typed:
    def emit(context: Any, builder: Any, first: Any, second: Any) -> Any:
        return cgutils.pack_array(builder, [shuffle(builder, first, second, order) for order in orders])

    return types.UniTuple(vector, len(orders)), emit


def _loading_repeated(plane: Any, times: int) -> Typed:
    vector = VectorType(plane.dtype)
    _, fetch = _loading(plane, VectorType(plane.dtype, vector.count // times))

    def emit(context: Any, builder: Any, *place: Any) -> Any:
        samples = fetch(context, builder, *place)
        return shuffle(builder, samples, samples, [lane // times for lane in range(vector.count)])

    return vector, emit


@operation
def load_doubled(plane: Any, row: Any, column: Any) -> Typed:
    """Each sample in two lanes."""
    return _loading_repeated(plane, 2)


@operation
def load_quadrupled(plane: Any, row: Any, column: Any) -> Typed:
    """Each sample in four lanes."""
    return _loading_repeated(plane, 4)


@operation
def lane_numbers() -> Typed:
    """0, 1, 2 and so on, in 32 bits."""
    vector = VectorType(types.int32)
    return vector, lambda context, builder: vector.llvm(list(range(vector.count)))


@operation
def prefetch(plane: Any, row: Any, column: Any) -> Typed:
    """Start fetching that sample's cache line. Any place is safe."""

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any) -> None:
        place = address(context, builder, plane, array, y, x, cgutils.int8_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), place, *map(cgutils.int32_t, (0, 3, 1)))

    return types.none, emit


@operation
def copy_row(target: Any, row: Any, column: Any, source: Any, from_row: Any, from_column: Any, count: Any) -> Typed:
    assert target.dtype == source.dtype

    def emit(context: Any, builder: Any, *values: Any) -> None:
        to, y, x, origin, from_y, from_x, samples = values
        start = address(context, builder, source, origin, from_y, from_x, cgutils.int8_t)
        end = address(context, builder, target, to, y, x, cgutils.int8_t)
        cgutils.raw_memcpy(builder, end, start, samples, target.dtype.bitwidth // 8)

    return types.none, emit


@operation
def convert(vector: VectorType, lane: Any) -> Typed:
    """The same number of lanes in another type, as `store` converts them."""
    wanted = VectorType(lane.dtype, vector.count)
    return wanted, lambda context, builder, value, _: _convert(builder, value, vector, wanted)


@operation
def reinterpret(vector: VectorType, lane: Any) -> Typed:
    """The same bits as lanes of another type."""
    wanted = VectorType(lane.dtype, vector.count * vector.lane.bitwidth // lane.dtype.bitwidth)
    return wanted, lambda context, builder, value, _: builder.bitcast(value, wanted.llvm)


def _lanewise(emit: Callable[..., Any], *operands: Any) -> Typed:
    vector = common_type(*operands)
    assert vector

    def generate(context: Any, builder: Any, *values: Any) -> Any:
        pairs = zip(values, operands, strict=True)
        return emit(builder, vector, *(spread(context, builder, value, given, vector) for value, given in pairs))

    return vector, generate


@operation
def select(mask: VectorType, chosen: Any, otherwise: Any) -> Typed:
    def generate(context: Any, builder: Any, condition: Any, *values: Any) -> Any:
        _, emit = _lanewise(lambda _, __, a, b: builder.select(condition, a, b), chosen, otherwise)
        return emit(context, builder, *values)

    return common_type(chosen, otherwise), generate


@operation
def minimum(left: Any, right: Any) -> Typed:
    return _lanewise(lambda builder, v, a, b: builder.select(compare(builder, v, "<", a, b), a, b), left, right)


@operation
def maximum(left: Any, right: Any) -> Typed:
    return _lanewise(lambda builder, v, a, b: builder.select(compare(builder, v, ">", a, b), a, b), left, right)


@operation
def absolute(values: VectorType) -> Typed:
    name, flags = ("fabs", []) if values.is_float else ("abs", [cgutils.false_bit])
    return _lanewise(lambda builder, vector, value: _generic(builder, name, vector, value, *flags), values)


@operation
def square_root(floats: VectorType) -> Typed:
    return _lanewise(lambda builder, vector, value: _generic(builder, "sqrt", vector, value), floats)


@operation
def multiply_add(left: Any, right: Any, addend: Any) -> Typed:
    """Of floats, in one instruction where the CPU has one."""
    return _lanewise(
        lambda builder, vector, *values: _generic(builder, "fmuladd", vector, *values), left, right, addend
    )


@operation
def sum_lanes(vector: VectorType) -> Typed:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        while value.type.count > 1:
            value = (builder.fadd if vector.is_float else builder.add)(*halves(builder, value))
        return builder.extract_element(value, cgutils.int32_t(0))

    return vector.lane, emit


@operation
def largest_lane(floats: VectorType) -> Typed:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        while value.type.count > 1:
            low, high = halves(builder, value)
            value = builder.select(builder.fcmp_ordered(">", low, high), low, high)
        return builder.extract_element(value, cgutils.int32_t(0))

    return floats.lane, emit


@operation
def any_lane(mask: VectorType) -> Typed:
    bits = ir.IntType(mask.count)
    return types.boolean, lambda context, builder, value: builder.icmp_unsigned(
        "!=", builder.bitcast(value, bits), bits(0)
    )


@operation
def look_up(table: Any, indices: VectorType) -> Typed:
    """For each lane, that entry of a one-row table of bytes."""

    def emit(context: Any, builder: Any, array: Any, places: Any) -> Any:
        found = indices.llvm(ir.Undefined)
        for lane in map(cgutils.int32_t, range(indices.count)):
            place = builder.extract_element(places, lane)
            entry = builder.load(address(context, builder, table, array, cgutils.intp_t(0), place, cgutils.int8_t))
            found = builder.insert_element(found, builder.zext(entry, indices.llvm.element), lane)
        return found

    return indices, emit


@operation
def add_saturating(left: Any, right: Any) -> Typed:
    def emit(builder: Any, vector: VectorType, a: Any, b: Any) -> Any:
        return _generic(builder, "sadd.sat" if vector.is_signed else "uadd.sat", vector, a, b)

    return _lanewise(emit, left, right)


@operation
def mean_up(left: VectorType, right: VectorType) -> Typed:
    """(left + right + 1) >> 1 of unsigned lanes, without overflow."""

    def emit(builder: Any, vector: VectorType, a: Any, b: Any) -> Any:
        wide = ir.VectorType(ir.IntType(2 * vector.lane.bitwidth), vector.count)
        one = wide([1] * vector.count)
        total = builder.add(builder.add(builder.zext(a, wide), builder.zext(b, wide)), one)
        return builder.trunc(builder.lshr(total, one), vector.llvm)

    return _lanewise(emit, left, right)


def as_pairs(words: Any) -> Any:
    """View 16-bit weights, two at a time, as the 32-bit lanes that `pairs.dot` takes."""
    return np.ascontiguousarray(words, np.int16).view(np.int32)[..., 0]
