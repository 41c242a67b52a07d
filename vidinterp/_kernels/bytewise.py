"""The byte shuffle and byte multiply-add, for AVX2, AVX-512 and NEON. No portable form is worth running."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from vidinterp._kernels.vector_type import HAS_NEON, VECTOR_BYTES, VectorType, joined, shuffle
from vidinterp._kernels.vectors import Typed, address, call, operation

AVAILABLE = VECTOR_BYTES >= 32 or HAS_NEON
WINDOW = 16  # bytes; a shuffle cannot reach outside its own 128-bit block
WINDOWS = VECTOR_BYTES // WINDOW
BYTES, WORDS = VectorType(types.int8), VectorType(types.int16)
_SHUFFLE = "llvm.x86.avx512.pshuf.b.512" if VECTOR_BYTES == 64 else "llvm.x86.avx2.pshuf.b"
_PACK = "llvm.x86.avx512.packuswb.512" if VECTOR_BYTES == 64 else "llvm.x86.avx2.packuswb"
_MULTIPLY = "llvm.x86.avx512.pmaddubs.w.512" if VECTOR_BYTES == 64 else "llvm.x86.avx2.pmadd.ub.sw"


@operation
def load_windows(plane: Any, row: Any, starts: Any) -> Typed:
    """One window of the row for each column in `starts`."""

    def emit(context: Any, builder: Any, array: Any, y: Any, columns: Any) -> Any:
        first, window = (
            context.make_array(starts)(context, builder, columns).data,
            ir.VectorType(cgutils.int8_t, WINDOW),
        )
        places = (builder.load(builder.gep(first, [cgutils.intp_t(index)])) for index in range(WINDOWS))
        return joined(
            builder, [builder.load(address(context, builder, plane, array, y, x, window), align=1) for x in places]
        )

    return BYTES, emit


@operation
def weigh_pairs(windows: VectorType, selector: VectorType, weights: VectorType) -> Typed:
    """For each 16-bit lane, two unsigned bytes chosen from its window, times two signed weights, summed."""

    def emit(context: Any, builder: Any, samples: Any, choice: Any, factors: Any) -> Any:
        if HAS_NEON:
            chosen = call(builder, "llvm.aarch64.neon.tbl1.v16i8", BYTES.llvm, samples, choice)
            pairs, factors = (builder.bitcast(each, WORDS.llvm) for each in (chosen, factors))
            eight = WORDS.llvm([8] * WORDS.count)
            low = builder.mul(
                builder.and_(pairs, WORDS.llvm([255] * WORDS.count)), builder.ashr(builder.shl(factors, eight), eight)
            )
            return builder.add(low, builder.mul(builder.lshr(pairs, eight), builder.ashr(factors, eight)))
        return call(builder, _MULTIPLY, WORDS.llvm, call(builder, _SHUFFLE, BYTES.llvm, samples, choice), factors)

    return WORDS, emit


@operation
def store_bytes(plane: Any, row: Any, column: Any, first: VectorType, second: VectorType) -> Typed:
    """Two vectors of 16-bit lanes, one after the other, clipped to bytes."""

    def emit(context: Any, builder: Any, array: Any, y: Any, x: Any, *words: Any) -> None:
        place = address(context, builder, plane, array, y, x, BYTES.llvm)
        if HAS_NEON:
            half = ir.VectorType(cgutils.int8_t, WORDS.count)
            low, high = (call(builder, "llvm.aarch64.neon.sqxtun.v8i8", half, each) for each in words)
            builder.store(shuffle(builder, low, high, list(range(VECTOR_BYTES))), place, align=1)
            return
        packed = call(builder, _PACK, BYTES.llvm, *words)  # eight from each in turn
        order = [block + half + k for half in (0, 8) for block in range(0, VECTOR_BYTES, WINDOW) for k in range(8)]
        builder.store(shuffle(builder, packed, packed, order), place, align=1)

    return types.none, emit
