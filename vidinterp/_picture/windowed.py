"""Double a whole frame, in any layout, by a method that reads a window of 4:2:0 frames."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vidinterp._kernels.canvas import Plane, new_canvas, sample_type
from vidinterp._methods.method import Method, Window, WindowFormat, WindowFrame
from vidinterp._picture.fine_chroma import FineChroma
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import Layout, Sampling
from vidinterp._picture.resample import WORKING_DEPTH, Resampler
from vidinterp._picture.taps import Axis, filter_taps

TRANSPOSE = Orientation(transpose=True)


def window_doubler(method: Method, source: Layout) -> WindowDoubler | SidewaysDoubler:
    return (SidewaysDoubler if source.is_sideways else WindowDoubler)(method, source)


class WindowDoubler:
    """`layout` is that of the result, which is deeper than the source so that later steps round only once."""

    def __init__(self, method: Method, source: Layout) -> None:
        depth = max(source.depth, WORKING_DEPTH)
        # After an odd crop, a row is put back, so that each chroma row again covers the same two of luma.
        lead = int(source.chroma is not None and source.chroma[0].step == 2 and source.chroma[0].first < -0.25)
        rows, columns = (source.height + lead + 1) // 2, (source.width + 1) // 2
        self._double = method.window_doubler(WindowFormat(source.shapes[0], lead, source.depth, depth))
        offsets = range(-method.before, method.after + 1)
        self._chroma = {offset: [new_canvas((rows, columns), np.uint16) for _ in "uv"] for offset in offsets}
        self.layout = replace(source, width=2 * source.width, height=2 * source.height, depth=depth)
        self._conform, self._refine = None, None
        if source.chroma:
            axes = _onto(source.chroma[0], rows, -lead), _onto(source.chroma[1], columns, 0)
            down, across = (filter_taps("lanczos" if axis.step == 1 else "bicubic", axis) for axis in axes)
            self._conform = Resampler(source.shapes[1], down, across, source.depth, depth)
            chroma = Sampling(2 * rows, 0.5 - 2 * lead, 2), Sampling(2 * columns, 0.5, 2)
            self.layout = replace(self.layout, chroma=chroma)
            if any(axis.step > 1 for axis in axes):
                self._refine = FineChroma(source.shapes[1], axes, source.depth, depth)
        else:
            for plane in (plane for planes in self._chroma.values() for plane in planes):
                plane.fill(1 << depth - 1)

    def __call__(self, window: Window) -> list[Plane]:
        conformed = {}
        for offset, (planes, field, number) in window.items():
            if self._conform:
                for plane, target in zip(planes[1:], self._chroma[offset], strict=True):
                    self._conform(plane, target)
            conformed[offset] = WindowFrame([planes[0], *self._chroma[offset]], field, number)
        doubled = self._double(conformed)
        if self._refine:
            for plane, target in zip(window[0].planes[1:], doubled[1:], strict=True):
                self._refine(plane, target)
        return doubled[: len(window[0].planes)]


def _onto(chroma: Sampling, count: int, first_luma: int) -> Axis:
    """From the source's chroma to one sample in the middle of each two of luma."""
    return Axis(count, (first_luma + 0.5 - chroma.first) / chroma.step, 2 / chroma.step)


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
