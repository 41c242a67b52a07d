"""Show how a run is going: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Self

from vidinterp._cli.messages import printable, say
from vidinterp._pipeline.report import Observer

if TYPE_CHECKING:
    from vidinterp._planning.plan import Plan

COMPILING = "compiling the kernels for this CPU, which is needed only once"
TERMINAL_PERIOD, LOG_PERIOD = 0.2, 15.0


class Bars:
    """Named bars, for the length of a `with` block."""

    def __init__(self, *, quiet: bool) -> None:
        self.quiet, self._tasks = quiet, dict[object, Any]()
        self._live: Any = None
        if not quiet and sys.stderr.isatty():
            from rich import console, progress, table

            name = table.Column(no_wrap=True, max_width=24, overflow="crop")
            self._live = progress.Progress(
                progress.TextColumn("{task.description}", markup=False, table_column=name),
                progress.BarColumn(bar_width=None),
                progress.TextColumn("{task.fields[figures]}", markup=False),
                console=console.Console(stderr=True, highlight=False, emoji=False),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            )
        self.period = TERMINAL_PERIOD if self._live else LOG_PERIOD

    def show(self, key: object, name: str, share: float | None, figures: str) -> None:
        if self._live:
            if key not in self._tasks:
                self._tasks[key] = self._live.add_task(printable(name), total=None, figures="")
            total = None if share is None else 1
            self._live.update(self._tasks[key], total=total, completed=share or 0, figures=figures, refresh=True)
        elif not self.quiet:
            say(f"{name}: {figures}")

    def remove(self, key: object) -> None:
        if key in self._tasks:
            self._live.remove_task(self._tasks.pop(key))

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()


def time_left(share_done: float, share_left: float, elapsed: float) -> str:
    return f", {timedelta(seconds=round(elapsed * share_left / share_done))} left" if share_done > 0 else ""


class Display(Observer):
    def __init__(self, bars: Bars, name: str) -> None:
        self._bars, self._name = bars, name
        self._length: float | None = None
        self._base = 0, 0.0  # frames and seconds that this run did not make
        self._began = self._shown = time.monotonic()
        self._said: set[str] = set()
        self._last_note, self.share = "", 0.0

    def planned(self, plan: Plan) -> None:
        self._length, self._began = plan.seconds, time.monotonic()
        self.warn(plan.warnings)

    def warn(self, warnings: Any) -> None:
        for warning in warnings:
            if warning not in self._said:
                self._said.add(warning)
                say(f"warning: {warning}")

    def compiling(self) -> None:
        self.noted(COMPILING)

    def noted(self, message: str) -> None:
        if not self._bars.quiet and message != self._last_note:
            self._last_note = message
            say(message)

    def resumed(self, frames: int, seconds: float) -> None:
        self._base = frames, seconds
        self.noted(f"resuming after {frames} frames")

    def advanced(self, frames: int, seconds: float) -> None:
        now = time.monotonic()
        if now - self._shown >= self._bars.period:
            self._shown = now
            self.redraw(frames, seconds, now - self._began)

    def redraw(self, frames: int, seconds: float, elapsed: float) -> None:
        made = seconds - self._base[1]
        figures = f"{frames} frames, {(frames - self._base[0]) / elapsed:.0f} fps, {made / elapsed:.2f}x"
        known = self._length is not None and seconds <= self._length  # the declared length may be wrong
        if known and self._length:
            self.share = seconds / self._length
            figures += time_left(made, self._length - seconds, elapsed)
        self._bars.show(self, self._name, self.share if known else None, figures)
