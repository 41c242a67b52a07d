"""Do work in a task, while the calling thread turns what it says of itself into events."""

from __future__ import annotations

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

from vidinterp._interruptible import Task, next_from
from vidinterp._job.results import DONE, Progress
from vidinterp._pipeline.report import Observer
from vidinterp._progress import Monitor, Phase, current_monitor

if TYPE_CHECKING:
    from vidinterp._planning.plan import Plan

T = TypeVar("T")
OnProgress = Callable[[Progress], object]
PERIOD = 0.25  # seconds between events


class Tracker(Observer):
    """Gathers what the working thread says, for another thread to make events of."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._warned: set[str] = set()
        self._length: float | None = None
        self._frames, self._seconds = 0, 0.0
        self._base: tuple[float, int, float] | None = None  # the clock, frames and seconds that rates count from
        self._has_advanced = False

    def planned(self, plan: Plan) -> None:
        self._length = plan.seconds
        self.warned(plan.warnings)

    def warned(self, warnings: Iterable[str]) -> None:
        with self._lock:
            new = [each for each in dict.fromkeys(warnings) if each not in self._warned]
            self._warned.update(new)
            self._warnings += new

    def noted(self, message: str) -> None:
        with self._lock:
            self._notes.append(message)

    def resumed(self, frames: int, seconds: float) -> None:
        self._frames, self._seconds = frames, seconds
        self.noted(f"resuming after {frames} frames")

    def advanced(self, frames: int, seconds: float) -> None:
        with self._lock:
            is_one_frame = frames == self._frames + 1
            self._frames, self._seconds = frames, seconds
            # The first frame has waited for the workers to start and to compile, which says nothing of the rate.
            # A cluster delivers whole segments, and is timed from its start.
            if is_one_frame and not self._has_advanced:
                self._base = time.monotonic(), frames, seconds
            self._has_advanced = True

    def event(self, phase: Phase | None) -> Progress:
        """With no `phase`, the last one."""
        with self._lock:
            notes, self._notes = self._notes, []
            warnings, self._warnings = self._warnings, []
            if phase is None:
                return Progress(
                    phase=DONE, share=1, seconds_left=0, frames=self._frames, notes=notes, warnings=warnings
                )
            share, fps, speed, left = phase.share, None, None, None
            now = time.monotonic()
            if share:
                left = (now - phase.began) * (1 - share) / share
            if phase.name == "converting":
                began, frames, seconds = self._base = self._base or (phase.began, self._frames, self._seconds)
                if self._frames > frames and now > began:
                    fps, speed = (self._frames - frames) / (now - began), (self._seconds - seconds) / (now - began)
                if share is None and self._length and self._seconds <= self._length:  # a declared length may be wrong
                    share = self._seconds / self._length
                    left = (self._length - self._seconds) / speed if speed else None
            return Progress(
                phase=phase.name,
                share=share,
                seconds_left=left,
                frames=self._frames,
                fps=fps,
                speed=speed,
                notes=notes,
                warnings=warnings,
            )


def watched(work: Callable[[Tracker], T], on_progress: OnProgress | None, cancelled_by: Monitor | None = None) -> T:
    """Return what `work` does, or raise what it raises. Whatever happens, its thread has then ended.

    `on_progress` is called in this thread: as each phase begins, every `PERIOD`, and last with `DONE`.
    """
    tracker = Tracker()
    # A phase that has begun waits at its gate until the caller has heard of it. None is the end of the work.
    gates: queue.SimpleQueue[queue.SimpleQueue[None] | None] = queue.SimpleQueue()

    def announce() -> None:
        if on_progress:
            gate: queue.SimpleQueue[None] = queue.SimpleQueue()
            gates.put(gate)
            next_from(gate)

    monitor, latest = Monitor(current_monitor(), on_phase=announce), Phase("planning")
    cancelled_by = cancelled_by or Monitor()
    with cancelled_by.on_cancel(monitor.cancel):
        if cancelled_by.cancelled:
            monitor.cancel()
        with Task("job", lambda: work(tracker), monitor, on_done=lambda _: gates.put(None)) as task:
            while not task.is_done:
                gate = None
                with contextlib.suppress(queue.Empty):
                    gate = gates.get(timeout=PERIOD)
                if on_progress and not (monitor.cancelled or task.is_done):
                    latest = next(iter(monitor.phases[-1:]), latest)
                    on_progress(tracker.event(latest))
                if gate:
                    gate.put(None)
    result = task.result()
    if on_progress:
        on_progress(tracker.event(None))
    return result
