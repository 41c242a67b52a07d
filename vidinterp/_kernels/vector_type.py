"""A SIMD register as a numba type, with Python's operators.

numba widens small integers to 64 bits, which defeats its own vectoriser. Here lanes keep their
type and wrap as in C, a scalar operand is spread over the lanes, and a comparison gives a mask.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import config
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

_features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
FEATURES = frozenset(name[1:] for name in _features.split(",") if name.startswith("+"))
VECTOR_BYTES = 64 if "avx512bw" in FEATURES else 32 if "avx2" in FEATURES else 16
# By what this process runs as. On Windows on ARM, `platform` names the host even under an x64 Python.
HAS_NEON = binding.get_process_triple().startswith(("aarch64", "arm64")) and config.CPU_NAME != "generic"


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lane: Any, count: int | None = None) -> None:
        self.lane = lane
        self.count = count or VECTOR_BYTES * 8 // lane.bitwidth
        self.is_float = isinstance(lane, types.Float)
        self.is_signed = getattr(lane, "signed", False)
        super().__init__(f"{lane}x{self.count}")

    @property
    def llvm(self) -> Any:
        element = ir.FloatType() if self.is_float else ir.IntType(getattr(self.lane, "bitwidth", 1))
        return ir.VectorType(element, self.count)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


def halves(builder: Any, value: Any) -> list[Any]:
    half = value.type.count // 2
    return [shuffle(builder, value, value, list(range(first, first + half))) for first in (0, half)]


def joined(builder: Any, parts: list[Any]) -> Any:
    """One vector of them all. Their number is a power of two."""
    while len(parts) > 1:
        order = list(range(2 * parts[0].type.count))
        parts = [shuffle(builder, a, b, order) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def spread(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    """`value` as a vector: itself, or a scalar in every lane."""
    if isinstance(given, VectorType):
        return value
    scalar = context.cast(builder, value, given, vector.lane)
    single = builder.insert_element(vector.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return shuffle(builder, single, single, [0] * vector.count)


def common_type(*operands: Any) -> VectorType | None:
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def compare(builder: Any, vector: VectorType, symbol: str, left: Any, right: Any) -> Any:
    if vector.is_float:
        return builder.fcmp_ordered(symbol, left, right)
    return (builder.icmp_signed if vector.is_signed else builder.icmp_unsigned)(symbol, left, right)


def _define(function: Any, emit: Callable[..., Any], *, gives_mask: bool = False) -> None:
    def typer(left: Any, right: Any) -> VectorType | None:
        vector = common_type(left, right)
        return VectorType(types.boolean, vector.count) if vector and gives_mask else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = common_type(*signature.args)
        assert vector
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, vector, *(spread(context, builder, *pair, vector) for pair in pairs))

    type_callable(function)(lambda context: typer)
    for operands in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *operands)(lower)


def _define_arithmetic(name: str, unsigned: str, signed: str, real: str) -> None:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        return getattr(builder, real if vector.is_float else signed if vector.is_signed else unsigned)(left, right)

    _define(getattr(operator, name), emit)
    _define(getattr(operator, "i" + name.rstrip("_")), emit)


def _define_comparison(name: str, symbol: str) -> None:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        return compare(builder, vector, symbol, left, right)

    _define(getattr(operator, name), emit, gives_mask=True)


for _row in (
    ("add", "add", "add", "fadd"),
    ("sub", "sub", "sub", "fsub"),
    ("mul", "mul", "mul", "fmul"),
    ("truediv", "udiv", "sdiv", "fdiv"),
    ("and_", "and_", "and_", ""),
    ("or_", "or_", "or_", ""),
    ("xor", "xor", "xor", ""),
    ("lshift", "shl", "shl", ""),
    ("rshift", "lshr", "ashr", ""),
):
    _define_arithmetic(*_row)
for _pair in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "=="), ("ne", "!=")):
    _define_comparison(*_pair)

type_callable(operator.invert)(lambda context: lambda value: common_type(value))
lower_builtin(operator.invert, VectorType)(lambda context, builder, signature, values: builder.not_(*values))
