"""Upscale a whole frame: colour, then luma by the method and chroma by bicubic, unless the method does both."""

from __future__ import annotations

from vidinterp._kernels.canvas import Plane, aligned_zeros
from vidinterp._kernels.jit import compile_together
from vidinterp._methods.method import Window, WindowFrame
from vidinterp._picture.colour import ColourConverter, needs_conversion
from vidinterp._picture.enlarge import fastest_resampler
from vidinterp._picture.layout import Layout, Sampling
from vidinterp._picture.luma import finish_step, luma_scaler
from vidinterp._picture.scaling import Scaling, blank_window, trial
from vidinterp._picture.taps import Axis, filter_taps
from vidinterp._picture.windowed import window_doubler


class FrameScaler:
    """Built once for a source layout. A call overwrites the source's canvases."""

    def __init__(self, source: Layout, scaling: Scaling) -> None:
        output, (left, top, width, height) = scaling.output, scaling.picture
        assert output.chroma
        method, given_depth = scaling.method, source.depth
        # A window's frames keep their colours until the method has parted the fields.
        self._double = window_doubler(method, source) if method.is_windowed else None
        source = self._double.layout if self._double else source
        self._colour = None
        if needs_conversion(source, output.matrix, scaling.levels):
            self._colour = ColourConverter(source, output.matrix, source.depth - given_depth, scaling.levels)
        luma_step = finish_step if self._double else luma_scaler
        self._steps = [
            luma_step(method, scaling.strength, source.shapes[0], source.depth, (height, width), output.depth)
        ]
        if source.chroma:
            axes = map(_chroma_axis, source.shapes[0], source.chroma, (height, width), output.chroma)
            down, across = (filter_taps("lanczos" if self._double else "bicubic", axis) for axis in axes)
            self._steps += [fastest_resampler(source.shapes[1], down, across, source.depth, output.depth)] * 2
        chroma_steps = output.chroma[0].step, output.chroma[1].step
        self._areas = [
            (slice(top // down, (top + height) // down), slice(left // across, (left + width) // across))
            for down, across in ((1, 1), chroma_steps, chroma_steps)
        ]
        self._black = output.black
        self._needs_black = not source.chroma or (width, height) != (output.width, output.height)

    def __call__(self, window: Window, out: list[Plane]) -> None:
        source = self._double(window) if self._double else window[0].planes
        if self._colour:
            self._colour(source)
        if self._needs_black:
            for plane, level in zip(out, self._black, strict=True):
                plane.fill(level)
        for step, plane, target, area in zip(self._steps, source, out, self._areas, strict=False):  # grey has one
            step(plane, target[area])


def share_compiling(source: Layout, scaling: Scaling) -> None:
    """For a new worker. The restorers have many kernels, which the workers of a first run divide among them."""
    if scaling.method.is_windowed and scaling.method.weights:
        small, scaling = trial(scaling.method, source.depth)
        frame = WindowFrame(small.canvases(aligned_zeros((small.canvas_bytes,), "uint8")))
        window = dict.fromkeys(blank_window(small, scaling.method), frame)
        out = scaling.output.packed(aligned_zeros((scaling.output.packed_bytes,), "uint8"))
        compile_together(lambda: FrameScaler(small, scaling)(window, out))


def _chroma_axis(luma_count: int, chroma: Sampling, out_luma_count: int, out_chroma: Sampling) -> Axis:
    """Follow each output chroma sample through the luma grids to the source's chroma grid."""
    luma = Axis.spanning(luma_count, out_luma_count)
    first = (luma.first + luma.step * out_chroma.first - chroma.first) / chroma.step
    return Axis(out_luma_count // out_chroma.step, first, luma.step * out_chroma.step / chroma.step)
