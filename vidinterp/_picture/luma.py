"""Take a luma plane to any size with one method: double, finish, and again if it is still small."""

from __future__ import annotations

from collections.abc import Callable

from vidinterp._kernels.canvas import BAND_ROWS, Plane, Shape, new_canvas, sample_type
from vidinterp._kernels.margins import extend_edges
from vidinterp._methods.method import Doubler, Doubling, Method, WindowFrame
from vidinterp._methods.table import METHODS
from vidinterp._picture.enlarge import Enlarger, fastest_resampler
from vidinterp._picture.finish import finish
from vidinterp._picture.layout import Layout
from vidinterp._picture.resample import Resampler
from vidinterp._picture.taps import Axis, filter_taps
from vidinterp._picture.windowed import WindowDoubler

PlaneStep = Callable[[Plane, Plane], None]  # reads a canvas, writes a plane

DOUBLE_AGAIN_ABOVE = 3.2  # below this ratio, most of a second doubling would be thrown away


def luma_scaler(
    method: Method, sharpness: float, shape: Shape, depth: int, out_shape: Shape, out_depth: int
) -> PlaneStep:
    if method.is_windowed:
        double = WindowDoubler(method, Layout(shape[1], shape[0], depth, None))
        finisher = finish_step(method, sharpness, double.layout.shapes[0], double.layout.depth, out_shape, out_depth)
        return lambda source, out: finisher(double({0: WindowFrame([source])})[0], out)
    sides = list(zip(shape, out_shape, strict=True))
    if not method.builder or all(out <= side for side, out in sides):
        name = "lanczos" if method.builder else method.name
        down, across = (filter_taps(name, Axis.spanning(side, out)) for side, out in sides)
        return Resampler(shape, down, across, depth, out_depth)
    doubled_shape = (2 * shape[0], 2 * shape[1])
    finisher = finish_step(method, sharpness, doubled_shape, depth, out_shape, out_depth)
    if _doubles_again(doubled_shape, out_shape):
        first = luma_scaler(method, sharpness, shape, depth, doubled_shape, depth)
    elif method.banded and isinstance(finisher, Enlarger):
        return _fused(method.doubler(Doubling(shape, depth)), shape, finisher)
    else:
        first = doubling_step(method, Doubling(shape, depth))
    return _chain(first, new_canvas(doubled_shape, sample_type(depth)), finisher)


def finish_step(
    method: Method, sharpness: float, doubled: Shape, depth: int, out_shape: Shape, out_depth: int
) -> PlaneStep:
    """What follows the method's first doubling."""
    if _doubles_again(doubled, out_shape):
        then = METHODS[method.then] if method.then else method
        return luma_scaler(then, sharpness if method.then else min(sharpness, 1), doubled, depth, out_shape, out_depth)
    down, across = (finish(method, sharpness, side, out) for side, out in zip(doubled, out_shape, strict=True))
    return fastest_resampler(doubled, down, across, depth, out_depth)


def _doubles_again(doubled: Shape, out_shape: Shape) -> bool:
    return all(2 * out > DOUBLE_AGAIN_ABOVE * side for side, out in zip(doubled, out_shape, strict=True))


def _fused(doubler: Doubler, shape: Shape, finisher: Enlarger) -> PlaneStep:
    """Double and finish a band at a time, so that the doubled plane never leaves the cache."""
    band = new_canvas((2 * BAND_ROWS, 2 * shape[1]), sample_type(8))

    def step(source: Plane, out: Plane) -> None:
        extend_edges(source)
        for top in range(0, shape[0], BAND_ROWS):
            rows = source[top : top + BAND_ROWS]
            doubler(rows, doubled := band[: 2 * len(rows)])
            finisher.feed(doubled, 2 * top, out)

    return step


def doubling_step(method: Method, doubling: Doubling) -> PlaneStep:
    """The method's own 2x, from canvas to canvas. Baselines keep source pixels on even positions."""
    if not method.builder:
        down, across = (filter_taps(method.name, Axis(2 * side, 0, 0.5)) for side in doubling.shape)
        return Resampler(doubling.shape, down, across, doubling.depth, doubling.depth)
    if method.is_windowed:
        rows, columns = doubling.shape
        return luma_scaler(method, 1, doubling.shape, doubling.depth, (2 * rows, 2 * columns), doubling.depth)
    doubler = method.doubler(doubling)

    def step(source: Plane, out: Plane) -> None:
        extend_edges(source)
        doubler(source, out)

    return step


def _chain(first: PlaneStep, between: Plane, second: PlaneStep) -> PlaneStep:
    def both(source: Plane, out: Plane) -> None:
        first(source, between)
        second(between, out)

    return both
