"""Feed the window: each frame with its bicubic twin, and the user's keys in return."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from vidinterp._kernels.canvas import Plane
from vidinterp._live.capture import Capture, Captured
from vidinterp._live.screen import Screen
from vidinterp._live.tally import Tally
from vidinterp._methods.method import Method
from vidinterp._methods.table import METHODS
from vidinterp._picture.layout import Layout
from vidinterp._pipeline.in_process import InProcess
from vidinterp._pipeline.picture_plan import Framing


class Showing:
    def __init__(
        self, screen: Screen, capture: Capture, tally: Tally, method: Method, note: Callable[[str], None]
    ) -> None:
        self._screen, self._capture, self._tally, self._note = screen, capture, tally, note
        self._methods = list((METHODS | {method.name: method}).values())
        self.method, self.missed = method, 0
        self._paused = False
        self._last: tuple[Captured, Framing, Method] | None = None
        self._baseline: tuple[Framing, InProcess] | None = None
        screen.on_event = self._on_event

    def open(self, layout: Layout) -> None:
        """With a black frame, because a window takes several frames' time to appear."""
        for memory in self._screen.canvases(layout):
            for plane, level in zip(layout.packed(memory), layout.black, strict=True):
                plane.fill(level)
        self._screen.show(layout, self.method.name, self._tally.lately(), None)
        self._screen.wait_until_shown()

    def show(self, captured: Captured, framing: Framing, memory: Plane) -> None:
        if not self._paused or not self._last:
            self._last = captured, framing, framing.recipe.method
            size = framing.recipe.output.packed_bytes
            self._screen.canvases(framing.recipe.output)[0][:size] = memory[:size]
            self.missed += not self._send(captured.at)
        elif self._last[2] is not (method := self.method):  # the frozen frame, by the newly chosen method
            captured, framing, _ = self._last
            self._last = captured, framing, method
            InProcess(framing, method)(captured.picture, self._screen.canvases(framing.recipe.output)[0])
            self._send(None)

    def _send(self, captured_at: float | None) -> bool:
        assert self._last
        captured, framing, method = self._last
        source, output = framing.source, framing.recipe.output
        if not self._baseline or self._baseline[0] is not framing:
            self._baseline = framing, InProcess(framing, METHODS["bicubic"])
        self._baseline[1](captured.picture, self._screen.canvases(output)[1])
        sizes = f"{source.width}x{source.height} to {output.width}x{output.height}"
        status = f"{sizes}  {self._tally.lately()}  {self._capture.dropped + self.missed} dropped"
        return self._screen.show(output, method.name, status, captured_at)

    def _on_event(self, kind: str, value: Any) -> None:
        if kind == "shown" and value[0] is not None:
            self._tally.add(*value)
        elif kind == "method":
            place = [each.name for each in self._methods].index(self.method.name)
            self.method = self._methods[(place + value) % len(self._methods)]
            self._note(f"method: {self.method.name}")
        elif kind == "paused":
            self._paused = value
        elif kind == "note":
            self._note(value)
        elif kind == "quit":
            self._capture.stopping = True
