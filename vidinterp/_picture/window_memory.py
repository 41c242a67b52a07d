"""Room for the frames of one window, in memory that may be shared with a worker."""

from __future__ import annotations

from vidinterp._kernels.canvas import Array
from vidinterp._methods.method import Field, Method, Window, WindowFrame
from vidinterp._picture.layout import Layout

Contents = dict[int, Field | None]  # which of a window's frames are there


def window_bytes(layout: Layout, method: Method) -> int:
    return layout.canvas_bytes * (method.before + 1 + method.after)


class WindowMemory:
    """Each window has its own copy of every frame. That costs far less than a method that wants neighbours."""

    def __init__(self, layout: Layout, method: Method, memory: Array) -> None:
        self._canvases = {
            offset: layout.canvases(memory[index * layout.canvas_bytes :])
            for index, offset in enumerate(range(-method.before, method.after + 1))
        }

    def fill(self, window: Window) -> Contents:
        for offset, frame in window.items():
            for canvas, plane in zip(self._canvases[offset], frame.planes, strict=True):
                canvas[:] = plane
        return {offset: frame.field for offset, frame in window.items()}

    def window(self, contents: Contents) -> Window:
        return {offset: WindowFrame(self._canvases[offset], field) for offset, field in contents.items()}
