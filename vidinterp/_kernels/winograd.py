"""Winograd's F(4x4, 3x3), which does a 3x3 convolution with a quarter of the multiplications.

A tile of 6x6 is transformed, each of its 36 places is multiplied by the kernel's transform, and the
inverse gives the 4x4 in its middle. The points are 0, ±√½, ±√2 and infinity. The usual 1 and 2 would
make more of the rounding to 16 bits.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._kernels.jit import inline
from vidinterp._kernels.pairs import scale
from vidinterp._kernels.vectors import Vector, multiply_add, splat

TILE, SPAN = 4, 6
NEAR, FAR = 0.5**0.5, 2**0.5
GAIN = 3 * (1 + NEAR)  # the most by which `forward` enlarges
INVERSE_SCALES = 1.0, NEAR, 0.5, 1.0
Six = tuple[Vector, Vector, Vector, Vector, Vector, Vector]


def transform_kernels(kernels: Array) -> Array:
    """From output, input, row and column, to place, input and output."""
    points = np.array([0, NEAR, -NEAR, FAR, -FAR])
    spacing = (points[:, None] - points + np.eye(len(points))).prod(axis=1)
    matrix = np.vstack([points[:, None] ** np.arange(3) / spacing[:, None], [0, 0, 1]])
    transformed: Array = np.einsum("ay,oiyx,bx->abio", matrix, kernels, matrix)
    return transformed.reshape(SPAN**2, *transformed.shape[2:])


@inline
def forward(d: Six) -> Six:
    """Along one axis, in 16-bit integers."""
    root, half = splat(round(NEAR * 32768), np.int16), splat(16384, np.int16)
    half_third, odd = scale(d[2], half), d[3] + d[3] - d[1]
    near, far = d[4] - d[2] - d[2], d[4] - half_third
    near_odd, far_odd = scale(d[3] - d[1] - d[1], root), scale(odd, root)
    first, last = d[0] + near - half_third, d[5] - odd - scale(d[3], half)
    return first, near + near_odd, near - near_odd, far + far_odd, far - far_odd, last


@inline
def inverse(m: Six) -> tuple[Vector, Vector, Vector, Vector]:
    """Along one axis, in floats. The results are still to be multiplied by INVERSE_SCALES."""
    p, q, r, s = m[1] + m[2], m[1] - m[2], m[3] + m[4], m[3] - m[4]
    return (
        m[0] + p + r,
        multiply_add(s, 2, q),
        multiply_add(r, 4, p),
        multiply_add(multiply_add(s, 8, q), NEAR / 2, m[5]),
    )
