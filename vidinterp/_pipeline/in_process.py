"""Upscale single frames here, with what the workers use, where a second process would only be in the way."""

from __future__ import annotations

from dataclasses import replace

from vidinterp._kernels.canvas import Plane, aligned_zeros
from vidinterp._media.picture import Picture
from vidinterp._methods.method import Method, Window
from vidinterp._picture.frame import FrameScaler
from vidinterp._picture.layout import Layout
from vidinterp._picture.recipe import Recipe, blank_window, trial
from vidinterp._picture.window_memory import WindowMemory, window_bytes
from vidinterp._pipeline.picture_plan import Framing


class InProcess:
    def __init__(self, framing: Framing, method: Method) -> None:
        self.framing = framing._replace(recipe=replace(framing.recipe, method=method))
        self._scale = _Scaler(framing.source, self.framing.recipe)

    def __call__(self, picture: Picture, memory: Plane) -> None:
        """Writes the output in packed form."""
        self._scale(self.framing.window(picture), memory)


class _Scaler:
    def __init__(self, source: Layout, recipe: Recipe) -> None:
        self._scale, self._output = FrameScaler(source, recipe), recipe.output
        memory = aligned_zeros((window_bytes(source, recipe.method),), "uint8")
        self._memory = WindowMemory(source, recipe.method, memory)

    def __call__(self, window: Window, out: Plane) -> None:
        self._scale(self._memory.window(self._memory.fill(window)), self._output.packed(out))


def warm_up(method: Method, depth: int) -> None:
    source, recipe = trial(method, depth)
    _Scaler(source, recipe)(blank_window(source, method), aligned_zeros((recipe.output.packed_bytes,), "uint8"))
