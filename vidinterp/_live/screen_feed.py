"""Feed the window: each frame, with its bicubic twin for the split view, and the user's keys in return."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from vidinterp._kernels.canvas import Array
from vidinterp._live.capture import Capture, Captured
from vidinterp._live.screen import Screen
from vidinterp._live.tally import Tally
from vidinterp._methods.method import Method
from vidinterp._methods.table import METHODS
from vidinterp._picture.layout import Layout
from vidinterp._pipeline.in_process import InProcess
from vidinterp._planning.picture_plan import FrameMapping


class ScreenFeed:
    def __init__(
        self, screen: Screen, capture: Capture, tally: Tally, method: Method, note: Callable[[str], None]
    ) -> None:
        self._screen, self._capture, self._tally, self._note = screen, capture, tally, note
        self._methods = list((METHODS | {method.name: method}).values())
        self.method, self.missed = method, 0
        self._paused, self._split, self._sent_split = False, True, True
        self._last: tuple[Captured, FrameMapping, Method] | None = None
        self._baseline: tuple[FrameMapping, InProcess] | None = None
        screen.on_event = self._on_event

    def open(self, layout: Layout) -> None:
        """With a black frame, because a window takes several frames' time to appear."""
        for memory in self._screen.canvases(layout):
            for plane, level in zip(layout.packed(memory), layout.black, strict=True):
                plane.fill(level)
        self._screen.show(layout, self.method.name, self._tally.lately(), None, split=True)
        self._screen.wait_until_shown()

    def show(self, captured: Captured, mapping: FrameMapping, memory: Array) -> None:
        if not self._paused or not self._last:
            self._last = captured, mapping, mapping.scaling.method
            size = mapping.scaling.output.packed_bytes
            self._screen.canvases(mapping.scaling.output)[0][:size] = memory[:size]
            self.missed += not self._send(captured.at)
        elif self._last[2] is not self.method or self._split > self._sent_split:  # the frozen frame is drawn again
            (captured, mapping, _), method = self._last, self.method
            self._last = captured, mapping, method
            InProcess(mapping, method)(captured.picture, self._screen.canvases(mapping.scaling.output)[0])
            self._send(None)

    def _send(self, captured_at: float | None) -> bool:
        assert self._last
        captured, mapping, method = self._last
        source, output = mapping.source, mapping.scaling.output
        self._sent_split = split = self._split
        if split:
            if not self._baseline or self._baseline[0] is not mapping:
                self._baseline = mapping, InProcess(mapping, METHODS["bicubic"])
            self._baseline[1](captured.picture, self._screen.canvases(output)[1])
        sizes = f"{source.width}x{source.height} to {output.width}x{output.height}"
        status = f"{sizes}  {self._tally.lately()}  {self._capture.dropped + self.missed} dropped"
        return self._screen.show(output, method.name, status, captured_at, split=split)

    def _on_event(self, kind: str, value: Any) -> None:
        if kind == "shown" and value[0] is not None:
            self._tally.add(*value)
        elif kind == "method":
            place = [each.name for each in self._methods].index(self.method.name)
            self.method = self._methods[(place + value) % len(self._methods)]
            self._note(f"method: {self.method.name}")
        elif kind == "paused":
            self._paused = value
        elif kind == "split":
            self._split = value
        elif kind == "note":
            self._note(value)
        elif kind == "quit":
            self._capture.stopping = True
