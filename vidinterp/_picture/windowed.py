"""Double a whole frame, in any layout, by a method that reads a window of 4:2:0 frames."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from vidinterp._kernels.canvas import Plane, as_canvas, new_canvas, sample_type
from vidinterp._methods.frame_cache import FrameCache
from vidinterp._methods.method import Method, Window, WindowFormat, WindowFrame
from vidinterp._picture.fine_chroma import FineChroma
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import Layout, Sampling
from vidinterp._picture.resample import WORKING_DEPTH, Resampler
from vidinterp._picture.taps import Axis, filter_taps, quantise

TRANSPOSE = Orientation(transpose=True)


def window_doubler(method: Method, source: Layout) -> WindowDoubler | SidewaysDoubler:
    return (SidewaysDoubler if source.is_sideways else WindowDoubler)(method, source)


class WindowDoubler:
    """`layout` is that of the result, which is deeper than the source so that later steps round only once."""

    def __init__(self, method: Method, source: Layout) -> None:
        depth, mending = max(source.depth, WORKING_DEPTH), method.mending
        # After an odd crop, a row is put back, so that each chroma row again covers the same two of luma.
        lead = int(source.chroma is not None and source.chroma[0].step == 2 and source.chroma[0].first < -0.25)
        rows, columns = (source.height + lead + 1) // 2, (source.width + 1) // 2
        self._equalise = _equaliser(mending.equaliser, source, depth) if mending.equaliser else None
        luma_depth = depth if self._equalise else source.depth
        self._double = method.window_doubler(WindowFormat(source.shapes[0], lead, luma_depth, depth))
        self.layout = replace(source, width=2 * source.width, height=2 * source.height, depth=depth)
        self._conform, self._refine = None, None
        if source.chroma:
            too_low, too_far_right = mending.chroma_offset
            axes = _onto(source.chroma[0], rows, too_low - lead), _onto(source.chroma[1], columns, too_far_right)
            down, across = (filter_taps("lanczos" if axis.step == 1 else "bicubic", axis) for axis in axes)
            self._conform = Resampler(source.shapes[1], down, across, source.depth, depth)
            chroma = Sampling(2 * rows, 0.5 - 2 * lead, 2), Sampling(2 * columns, 0.5, 2)
            self.layout = replace(self.layout, chroma=chroma)
            # All that a tape has beyond 4:2:0 is noise.
            if any(axis.step > 1 for axis in axes) and not method.settings.get("tape"):
                self._refine = FineChroma(source.shapes[1], axes, source.depth, depth)

        def new_planes() -> list[Plane]:
            luma = new_canvas(source.shapes[0] if self._equalise else (0, 0), np.uint16)
            return [luma, *(as_canvas(np.full((rows, columns), 1 << depth - 1, np.uint16)) for _ in "uv")]

        self._conformed = FrameCache(method.before + 1 + method.after, new_planes)

    def __call__(self, window: Window) -> list[Plane]:
        conformed = {}
        for offset, frame in sorted(window.items()):
            luma, *chroma = self._conformed.get(frame.number, partial(self._fill, frame.planes))
            conformed[offset] = frame._replace(planes=[luma if self._equalise else frame.planes[0], *chroma])
        doubled = self._double(conformed)
        if self._refine:
            for plane, target in zip(window[0].planes[1:], doubled[1:], strict=True):
                self._refine(plane, target)
        return doubled[: len(window[0].planes)]

    def _fill(self, planes: list[Plane], out: list[Plane]) -> None:
        if self._equalise:
            self._equalise(planes[0], out[0])
        if self._conform:
            for plane, target in zip(planes[1:], out[1:], strict=True):
                self._conform(plane, target)


def _onto(chroma: Sampling, count: int, first_luma: float) -> Axis:
    """From the source's chroma to one sample in the middle of each two of luma."""
    return Axis(count, (first_luma + 0.5 - chroma.first) / chroma.step, 2 / chroma.step)


def _equaliser(taps: tuple[float, ...], source: Layout, depth: int) -> Resampler:
    across = quantise(np.arange(source.width) - len(taps) // 2, np.tile([*taps, 0], (source.width, 1)))
    down = filter_taps("bilinear", Axis.spanning(source.height, source.height))
    return Resampler(source.shapes[0], down, across, source.depth, depth)


class SidewaysDoubler:
    """Fields and a tape's smear run along the lines as stored, so a turned frame is turned back for the method."""

    def __init__(self, method: Method, source: Layout) -> None:
        stored = TRANSPOSE.layout(source)
        self._double = WindowDoubler(method, stored)
        self.layout = TRANSPOSE.layout(self._double.layout)
        self._stored = {offset: _canvases(stored) for offset in range(-method.before, method.after + 1)}
        self._upright = _canvases(self.layout)

    def __call__(self, window: Window) -> list[Plane]:
        stored = {
            offset: WindowFrame(_transposed(planes, self._stored[offset]), field, number)
            for offset, (planes, field, number) in window.items()
        }
        return _transposed(self._double(stored), self._upright)


def _canvases(layout: Layout) -> list[Plane]:
    return [new_canvas(shape, sample_type(layout.depth)) for shape in layout.shapes]


def _transposed(planes: list[Plane], targets: list[Plane]) -> list[Plane]:
    for plane, target in zip(planes, targets, strict=True):
        target[:] = plane.T
    return targets
