"""Upscale single frames here, with what the workers use, where a second process would only be in the way."""

from __future__ import annotations

from dataclasses import replace

from vidinterp._kernels.canvas import Array, Plane, aligned_zeros
from vidinterp._media.picture import Picture
from vidinterp._methods.method import Method, Window
from vidinterp._picture.frame import FrameScaler
from vidinterp._picture.layout import Layout
from vidinterp._picture.scaling import Scaling, blank_window, trial
from vidinterp._planning.picture_plan import FrameMapping


class InProcess:
    def __init__(self, mapping: FrameMapping, method: Method) -> None:
        self.mapping = mapping._replace(scaling=replace(mapping.scaling, method=method))
        self._scale = _Scaler(mapping.source, self.mapping.scaling)

    def __call__(self, picture: Picture, memory: Array) -> None:
        """Writes the output in packed form."""
        self._scale(self.mapping.window(picture), memory)


class _Scaler:
    def __init__(self, source: Layout, scaling: Scaling) -> None:
        self._scale, self._output = FrameScaler(source, scaling), scaling.output
        self._canvases = {
            offset: source.canvases(aligned_zeros((source.canvas_bytes,), "uint8"))
            for offset in range(-scaling.method.before, scaling.method.after + 1)
        }

    def __call__(self, window: Window, out: Plane) -> None:
        for offset, frame in window.items():
            for canvas, plane in zip(self._canvases[offset], frame.planes, strict=True):
                canvas[:] = plane
        copied = {offset: frame._replace(planes=self._canvases[offset]) for offset, frame in window.items()}
        self._scale(copied, self._output.packed(out))


def warm_up(method: Method, depth: int) -> None:
    source, scaling = trial(method, depth)
    _Scaler(source, scaling)(blank_window(source, method), aligned_zeros((scaling.output.packed_bytes,), "uint8"))
