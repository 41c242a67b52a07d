"""The public functions on single planes. They check their arguments; the kernels do not."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from vidinterp._errors import OptionError
from vidinterp._kernels.canvas import Plane, Shape, new_canvas
from vidinterp._methods.method import Doubling, Method
from vidinterp._methods.table import DEFAULT_METHOD, choose
from vidinterp._options import DEFAULT_SHARPNESS
from vidinterp._picture.luma import PlaneStep, doubling_step, luma_scaler
from vidinterp._values import check_sharpness, check_size

KEPT, LARGEST_KEPT = 2, 1920 * 1088  # steps of each method, and pixels of their source
_thread = threading.local()


def double(
    plane: Plane,
    method: str | Method = DEFAULT_METHOD,
    *,
    depth: int | None = None,
    params: Mapping[str, object] | None = None,
    model: str | os.PathLike[str] | None = None,
) -> Plane:
    """Return `plane` at twice the size, as the method's paper defines it and on its own grid.

    Most methods keep source pixels on the even positions, which shifts the picture by half an
    output pixel. Use `resize` for real pictures.

    `plane` is a 2-D uint8 or uint16 array, and `depth` the bits in use (by default, all of them).
    """
    chosen, depth = choose(method, params, model), _checked_depth(plane, depth)
    rows, columns = plane.shape
    doubling = Doubling((rows, columns), depth, as_published=True)

    def build() -> PlaneStep:
        step, doubled = doubling_step(chosen, doubling), new_canvas((2 * rows, 2 * columns), plane.dtype)

        def through_canvas(source: Plane, out: Plane) -> None:
            step(source, doubled)
            out[:] = doubled

        return through_canvas

    return _apply(build, chosen, doubling, plane, (2 * rows, 2 * columns))


def resize(
    plane: Plane,
    size: tuple[int, int],
    method: str | Method = DEFAULT_METHOD,
    *,
    sharpness: float = DEFAULT_SHARPNESS,
    depth: int | None = None,
    params: Mapping[str, object] | None = None,
    model: str | os.PathLike[str] | None = None,
) -> Plane:
    """Return `plane` at `size` (width, height), with centres aligned, as video's luma is scaled."""
    chosen, depth = choose(method, params, model), _checked_depth(plane, depth)
    width, height = check_size(size)
    rows, columns = plane.shape
    geometry = check_sharpness(sharpness), (rows, columns), depth, (height, width), depth
    return _apply(lambda: luma_scaler(chosen, *geometry), chosen, geometry, plane, (height, width))


def _apply(build: Callable[[], PlaneStep], method: Method, geometry: object, plane: Plane, shape: Shape) -> Plane:
    """Building a step costs several calls of it, so each thread keeps its last few, with their scratch memory."""
    key = method, geometry
    kept = vars(_thread).setdefault(method.name, deque(maxlen=KEPT))
    is_plain = all(isinstance(each, int | float | str) for each in method.arguments.values())  # no model or function
    if not (found := next((each for each in kept if is_plain and each[0] == key), None)):
        found = key, build(), new_canvas((plane.shape[0], plane.shape[1]), plane.dtype)
        if is_plain and plane.size <= LARGEST_KEPT:
            kept.append(found)
    (_, step, canvas), out = found, np.empty(shape, plane.dtype)
    canvas[:] = plane
    step(canvas, out)
    return out


def quincunx(plane: Plane, *, model: str | os.PathLike[str] | None = None) -> Plane:
    """Return `plane` with the pixels where row + column is odd filled in from the others by a rank filter.

    `model` is a file from `vidinterp train-rank`; by default, the table of the method `rank`.
    """
    from vidinterp._methods import rank, rank_model

    _checked_depth(plane, None)
    return rank.fill_quincunx(plane, rank_model.read_model(rank_model.SHIPPED if model is None else model))


def _checked_depth(plane: Plane, depth: int | None) -> int:
    if not isinstance(plane, np.ndarray) or plane.ndim != 2 or not plane.size:
        raise OptionError("the plane must be a 2-D NumPy array with pixels in it; pass channels one at a time")
    if plane.dtype not in (np.uint8, np.uint16):
        raise OptionError(f"the plane is {plane.dtype}; convert it to uint8 or uint16")
    allowed = range(8, 9) if plane.dtype == np.uint8 else range(9, 17)
    if depth is None:
        return allowed[-1]
    if depth not in allowed:
        raise OptionError(f"depth {depth!r} does not suit {plane.dtype}; uint8 holds 8 bits and uint16 9 to 16")
    if int(plane.max()) >> int(depth):
        raise OptionError(f"the plane has values that need more than {depth} bits; pass its true depth")
    return int(depth)
