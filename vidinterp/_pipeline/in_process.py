"""Upscale single frames here, with what the workers use, where a second process would only be in the way."""

from __future__ import annotations

from dataclasses import replace

from vidinterp._kernels.canvas import Plane, aligned_zeros
from vidinterp._media.picture import Picture
from vidinterp._methods.method import Method
from vidinterp._picture.frame import FrameScaler
from vidinterp._picture.recipe import trial
from vidinterp._pipeline.picture_plan import Framing


class InProcess:
    def __init__(self, framing: Framing, method: Method) -> None:
        self.framing, self._scale = framing, FrameScaler(framing.source, replace(framing.recipe, method=method))
        self.canvases = framing.source.canvases(aligned_zeros((framing.source.canvas_bytes,), "uint8"))

    def __call__(self, picture: Picture, memory: Plane) -> None:
        """Writes the output in packed form."""
        for canvas, plane in zip(self.canvases, self.framing.planes(picture), strict=True):
            canvas[:] = plane
        self._scale(self.canvases, self.framing.recipe.output.packed(memory))


def warm_up(method: Method, depth: int) -> None:
    source, recipe = trial(method, depth)
    canvases, out = (aligned_zeros((size,), "uint8") for size in (source.canvas_bytes, recipe.output.packed_bytes))
    FrameScaler(source, recipe)(source.canvases(canvases), recipe.output.packed(out))
