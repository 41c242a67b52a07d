"""Source frames in shared memory. A numbered frame is copied there once, however many windows it is in."""

from __future__ import annotations

from dataclasses import dataclass

from vidinterp._kernels.canvas import Plane
from vidinterp._methods.method import Window, WindowFrame
from vidinterp._picture.layout import Layout
from vidinterp._workers.arena import Arena, Block


@dataclass
class SharedFrame:
    block: Block
    layout: Layout
    canvases: list[Plane]
    number: int | None = None
    windows: int = 0  # that hold it


class FrameStore:
    """It holds only the frames of the slots' windows, so the slots bound its size. One thread at a time may use it."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._numbered: dict[int, SharedFrame] = {}
        self._free: list[SharedFrame] = []

    def exchange(self, finished: list[SharedFrame], layout: Layout, window: Window) -> list[SharedFrame]:
        """Give back the frames of a finished window, and take those of a new one, in its order."""
        wanted = {frame.number for frame in window.values()}
        while finished:
            shared = finished.pop()
            shared.windows -= 1
            if shared.windows:
                continue
            if shared.number is None:
                self._free.append(shared)
            elif shared.number not in wanted:
                self._free.append(self._numbered.pop(shared.number))
        return [self._take(layout, frame) for frame in window.values()]

    def _take(self, layout: Layout, frame: WindowFrame) -> SharedFrame:
        shared = None if frame.number is None else self._numbered.get(frame.number)
        if shared is None:
            shared = self._room_for(layout)
            for canvas, plane in zip(shared.canvases, frame.planes, strict=True):
                canvas[:] = plane
            shared.number = frame.number
            if frame.number is not None:
                self._numbered[frame.number] = shared
        shared.windows += 1
        return shared

    def _room_for(self, layout: Layout) -> SharedFrame:
        spare = self._free.pop() if self._free else None
        if spare and spare.layout is layout:
            return spare
        block = self._arena.at_least(spare.block if spare else None, layout.canvas_bytes)
        return SharedFrame(block, layout, layout.canvases(self._arena[block]))

    def clear(self) -> None:
        self._numbered.clear()
        self._free.clear()
