"""A still picture's pixels, as a worker makes them."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._methods.method import Method
from vidinterp._picture.geometry import Rectangle


def scale_still(
    pixels: Plane, method: Method, sharpness: float, picture: Rectangle, size: tuple[int, int], *, keeps_alpha: bool
) -> Plane:
    """The pixels scaled to `picture`, in a frame of `size`."""
    from vidinterp._picture.channels import has_alpha, on_white, resize_channels  # late: only the worker needs numba

    (left, top, width, height), (columns, rows) = picture, size
    scaled = resize_channels(pixels, (width, height), method, sharpness)
    framed = np.pad(scaled, ((top, rows - height - top), (left, columns - width - left), (0, 0)))
    return on_white(framed) if has_alpha(framed) and not keeps_alpha else framed
