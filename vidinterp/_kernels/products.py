"""The heart of a matrix product: a block of sums that stays in registers while products are added to it."""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import cgutils

from vidinterp._kernels.pairs import WORDS, emit_dot
from vidinterp._kernels.vector_type import VectorType, spread
from vidinterp._kernels.vectors import Typed, address, call, operation

SUMS = 8  # vectors; they fit any CPU's registers, and more would only crowd the first-level cache


@operation
def no_sums(lane: Any) -> Typed:
    vector = VectorType(lane.dtype)
    zeros = [vector.llvm([0] * vector.count)] * SUMS
    return types.UniTuple(vector, SUMS), lambda context, builder, _: cgutils.pack_array(builder, zeros)


@operation
def add_products(sums: Any, vectors: Any, weights: Any, row: Any, column: Any) -> Typed:
    """Each weight from that place on, times each of the vectors in turn. They are floats, or pairs as `dot` takes."""
    vector = sums.dtype

    def added(builder: Any, total: Any, *factors: Any) -> Any:
        if vector.is_float:
            return call(builder, f"llvm.fmuladd.v{vector.count}f32", vector.llvm, *factors, total)
        return emit_dot(builder, total, *(builder.bitcast(each, WORDS.llvm) for each in factors))

    def emit(context: Any, builder: Any, totals: Any, values: Any, array: Any, y: Any, x: Any) -> Any:
        first, results = address(context, builder, weights, array, y, x, vector.llvm.element), []
        for index, total in enumerate(cgutils.unpack_tuple(builder, totals)):
            which, item = divmod(index, len(vectors))
            if item == 0:
                scalar = builder.load(builder.gep(first, [cgutils.intp_t(which)]))
                weight = spread(context, builder, scalar, weights.dtype, vector)
            results.append(added(builder, total, builder.extract_value(values, item), weight))
        return cgutils.pack_array(builder, results)

    return sums, emit


@operation
def store_all(plane: Any, row: Any, column: Any, vectors: Any) -> Typed:
    """One after the other."""
    assert plane.dtype == vectors.dtype.lane

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, values: Any) -> None:
        first = address(context, builder, plane, array, y, x, vectors.dtype.llvm)
        for index, value in enumerate(cgutils.unpack_tuple(builder, values)):
            builder.store(value, builder.gep(first, [cgutils.intp_t(index)]), align=1)

    return types.none, emit
