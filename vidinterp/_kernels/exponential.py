"""The exponential of a vector, which LLVM would compute one lane at a time."""

from __future__ import annotations

import math

import numpy as np

from vidinterp._kernels.jit import inline
from vidinterp._kernels.vectors import Vector, convert, maximum, multiply_add, reinterpret

_C0, _C1, _C2, _C3, _C4 = (
    float(c)
    for c in np.polynomial.Chebyshev.interpolate(np.exp2, 4, (-0.5, 0.5)).convert(kind=np.polynomial.Polynomial).coef
)
LOG2_E = math.log2(math.e)


@inline
def decay(x: Vector) -> Vector:
    """exp(-x) for x >= 0, to four parts in a million. It never falls below 2**-100."""
    power = maximum(x * -LOG2_E, -100)
    whole = convert(power, np.int32)
    rest = power - convert(whole, np.float32)
    series = multiply_add(multiply_add(multiply_add(multiply_add(rest, _C4, _C3), rest, _C2), rest, _C1), rest, _C0)
    return reinterpret(reinterpret(series, np.int32) + (whole << 23), np.float32)
