"""The progress of many jobs: a bar for each that is running, and one for them all."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Mapping

from vidinterp._cli.progress import Bars, Display, time_left
from vidinterp._job.results import Progress


class Whole:
    def __init__(self, bars: Bars, name: str, noun: str, *, weighs_seconds: bool = False) -> None:
        """`noun` is what the jobs are counted as. Weights that are seconds give the time left until one has run."""
        self._bars, self._name, self._noun, self._weighs_seconds = bars, name, noun, weighs_seconds
        self.display = Display(bars, name)
        self._began = time.monotonic()
        self._left: dict[Hashable, float] = {}
        self._running: dict[Hashable, _PartDisplay] = {}
        self._count, self._done = 0, 0.0

    def expect(self, weights: Mapping[Hashable, float]) -> None:
        self._left, self._count, self._began = dict(weights), len(weights), time.monotonic()

    def begin(self, key: Hashable, name: str, prefix: str, *, counted_phase: str = "converting") -> Display:
        self._running[key] = _PartDisplay(self._bars, name, prefix, counted_phase, self._redraw)
        return self._running[key]

    def end(self, key: Hashable, *, took_time: bool = True) -> None:
        """One that was skipped, or failed, says nothing of the pace."""
        self._done += self._left.pop(key, 0) * took_time
        if display := self._running.pop(key, None):
            self._bars.remove(display)

    def close(self) -> None:
        self._bars.remove(self.display)

    def _redraw(self) -> None:
        partly = sum(self._left.get(key, 0) * display.share for key, display in list(self._running.items()))
        done, left = self._done + partly, sum(list(self._left.values())) - partly
        seconds = (time.monotonic() - self._began) * left / done if done else left if self._weighs_seconds else None
        figures = f"{self._count - len(self._left)} of {self._count} {self._noun}{time_left(seconds)}"
        self._bars.show(self.display, self._name, done / max(done + left, 1), figures)


class _PartDisplay(Display):
    def __init__(
        self, bars: Bars, name: str, prefix: str, counted_phase: str, redraw_whole: Callable[[], None]
    ) -> None:
        super().__init__(bars, name, prefix)
        self._counted_phase, self._redraw_whole = counted_phase, redraw_whole
        self.share = 0.0

    def redraw(self, event: Progress) -> None:
        if event.phase == self._counted_phase and event.share is not None:
            self.share = event.share
        self._redraw_whole()
        super().redraw(event)
