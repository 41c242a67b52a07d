"""Pan's interpolator around a smoothing filter that the user supplies."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from vidinterp._errors import OptionError, reason
from vidinterp._kernels.canvas import Plane
from vidinterp._methods.method import Doubler, Doubling, Method

Filter = Callable[[Plane, Plane, Plane, Plane], Any]


def smoothing_method(smooth: Filter) -> Method:
    """Return a method, for `double`, `resize` and `upscale`, that enlarges with your smoothing filter.

    `smooth(own, beside, above_or_below, diagonal)` gets four float32 arrays of one shape, in the
    picture's own levels, and returns an array of that shape. The result is rounded and clipped.

    >>> darkest = smoothing_method(lambda *samples: np.min(samples, axis=0))
    """
    try:
        shape = np.shape(smooth(*np.arange(24, dtype=np.float32).reshape(4, 2, 3)))
    except (TypeError, ValueError) as error:
        raise OptionError(f"the filter must take four arrays ({reason(error)}); write it with NumPy") from error
    if shape != (2, 3):
        raise OptionError("the filter must return an array of its arguments' shape; reduce with axis=0")
    return Method(
        "smooth-custom", "Your own filter.", "own_filter:build", "soft", slow=True, arguments={"smooth": smooth}
    )


def build(doubling: Doubling, smooth: Filter) -> Doubler:
    rows, columns = doubling.shape

    def double(source: Plane, out: Plane) -> None:
        padded = np.pad(source, 1, mode="edge")
        for down, across in product((0, 1), repeat=2):
            corners = product((1, 2 * down), (1, 2 * across))
            samples = [padded[y : y + rows, x : x + columns].astype(np.float32) for y, x in corners]
            out[down::2, across::2] = np.rint(np.nan_to_num(smooth(*samples))).clip(0, 2**doubling.depth - 1)

    return double
