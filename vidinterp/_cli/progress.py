"""Show a job's events: as a bar on a terminal, as a line now and then in a log, or as JSON."""

from __future__ import annotations

import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import timedelta
from typing import Any, Self

from vidinterp._cli.messages import printable, say
from vidinterp._job.results import DONE, Progress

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


def time_left(seconds: float | None) -> str:
    return "" if seconds is None else f", {timedelta(seconds=round(seconds))} left"


def say_json(event: Progress, **more: object) -> None:
    with contextlib.suppress(OSError):  # the reader may be gone
        print(json.dumps(asdict(event) | more, default=os.fspath), file=sys.stderr, flush=True)


class Display:
    """One job's events, for a person. `prefix` goes before each warning."""

    def __init__(self, bars: Bars, name: str, prefix: str = "") -> None:
        self._bars, self._name, self._prefix = bars, name, prefix
        self._shown = time.monotonic()
        self._has_said_compiling = False

    def __call__(self, event: Progress) -> None:
        for warning in event.warnings:
            say(f"warning: {self._prefix}{warning}")
        for note in event.notes:
            self.note(note)
        if event.phase == "compiling" and not self._has_said_compiling:
            self._has_said_compiling = True
            self.note(COMPILING)
        if event.phase != DONE and time.monotonic() - self._shown >= self._bars.period:
            self._shown = time.monotonic()
            self.redraw(event)

    def note(self, message: str) -> None:
        if not self._bars.quiet:
            say(message)

    def redraw(self, event: Progress) -> None:
        if event.fps is not None:
            figures = f"{event.frames} frames, {event.fps:.0f} fps, {event.speed:.2f}x"
        elif event.share is not None:
            figures = f"{event.phase}, {event.share:.0%}"
        else:
            figures = event.phase
        self._bars.show(self, self._name, event.share, figures + time_left(event.seconds_left))


@contextlib.contextmanager
def showing_progress(name: str, *, quiet: bool, as_json: bool) -> Iterator[Callable[[Progress], None]]:
    """What to give a job as `on_progress`."""
    if as_json:
        yield say_json
    else:
        with Bars(quiet=quiet) as bars:
            yield Display(bars, name)
