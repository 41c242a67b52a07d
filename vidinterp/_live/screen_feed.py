"""Feed the window: each frame, with its bicubic twin for the split view, and the user's keys in return."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from vidinterp._kernels.canvas import Array
from vidinterp._live.capture import Capture, Captured
from vidinterp._live.compiling import Compiler
from vidinterp._live.screen import Screen
from vidinterp._live.tally import Tally
from vidinterp._methods.method import Method
from vidinterp._methods.table import METHODS
from vidinterp._picture.layout import Layout
from vidinterp._pipeline.in_process import InProcess
from vidinterp._planning.picture_plan import FrameMapping


class ScreenFeed:
    def __init__(
        self,
        screen: Screen,
        capture: Capture,
        tally: Tally,
        method: Method,
        compiler: Compiler,
        note: Callable[[str], None],
    ) -> None:
        self._screen, self._capture, self._tally, self._note = screen, capture, tally, note
        self._methods = list((METHODS | {method.name: method}).values())
        self.method, self.missed = method, 0  # the method that was asked for last
        self._compiler, self._in_use = compiler, method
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

    def ready_method(self) -> Method:
        """The one before stays in use while a new one is compiled."""
        if self._compiler.is_ready(wanted := self.method):
            self._in_use = wanted
        return self._in_use

    def show(self, captured: Captured, mapping: FrameMapping, memory: Array) -> None:
        if not self._paused or not self._last:
            self._last = captured, mapping, mapping.scaling.method
            size = mapping.scaling.output.packed_bytes
            self._screen.canvases(mapping.scaling.output)[0][:size] = memory[:size]
            self.missed += not self._send(captured.at)
        elif self._last[2].name != mapping.scaling.method.name or self._split > self._sent_split:
            method, (captured, mapping, _) = mapping.scaling.method, self._last  # the frozen frame is drawn again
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
        if self.method is not self._in_use:
            status += f"  preparing {self.method.name}"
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
