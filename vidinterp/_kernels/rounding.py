"""Turn weights into integers without changing what they add up to."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array


def round_keeping_sums(values: Array) -> Array:
    """Along the last axis, those nearest to rounding up do so, until the sum is the rounded sum."""
    floor = np.floor(values)
    missing = np.rint(values.sum(axis=-1, keepdims=True)) - floor.sum(axis=-1, keepdims=True)
    rounded: Array = floor + (np.argsort(np.argsort(floor - values, kind="stable")) < missing)
    return rounded.astype(np.int64)
