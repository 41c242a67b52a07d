"""The public `Job`."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from vidinterp._errors import VidinterpError
from vidinterp._job.conversion import Conversion, conversion_of
from vidinterp._job.events import OnProgress, Tracker, watched
from vidinterp._job.results import Plan
from vidinterp._options import parse_options
from vidinterp._pipeline.report import Report
from vidinterp._progress import Monitor

if TYPE_CHECKING:
    from vidinterp._measure.sample import Sample

T = TypeVar("T")


class Job:
    """One conversion, which can be planned, sampled, run and cancelled. The options are `upscale`'s keywords.

    Making one checks the options, and reads nothing of the source. `plan`, `sample` and `run` wait for their result,
    and meanwhile call `on_progress` with a `Progress`, several times a second and in the caller's own thread.

    >>> Job("holiday.vob", "holiday.mp4", size="720p").run(on_progress=print).fps  # doctest: +SKIP
    """

    def __init__(
        self, source: str | os.PathLike[str], output: str | os.PathLike[str] | None = None, **options: Any
    ) -> None:
        self._begin(conversion_of(Path(source), None if output is None else Path(output), parse_options(**options)))

    @classmethod
    def _of(cls, conversion: Conversion) -> Self:
        """For the package's own front ends, whose options are checked already."""
        job = cls.__new__(cls)
        job._begin(conversion)
        return job

    def _begin(self, conversion: Conversion) -> None:
        self._conversion = conversion
        self._monitor = Monitor()
        self._busy = threading.Lock()

    def plan(self, on_progress: OnProgress | None = None) -> Plan:
        """Each decision and its reason. Nothing is written, and `sample` and `run` do not plan again."""
        return self._do(self._conversion.plan, on_progress)

    def sample(self, on_progress: OnProgress | None = None) -> Sample:
        """Convert a few short stretches beside the output, and estimate the whole's time and size."""
        return self._do(self._conversion.sample, on_progress)

    def run(self, on_progress: OnProgress | None = None) -> Report:
        """Convert the source. If that fails or is cancelled, no partial output is left, and resume state is kept."""
        return self._do(self._conversion.run, on_progress)

    def cancel(self) -> None:
        """From any thread: make the call under way, and any later one, raise `Cancelled`. It does not wait."""
        self._monitor.cancel()

    def _do(self, step: Callable[[Tracker], T], on_progress: OnProgress | None) -> T:
        if not self._busy.acquire(blocking=False):
            raise VidinterpError("this job is busy; wait for its call to return, or make another Job")
        try:
            return watched(step, on_progress, self._monitor)
        finally:
            self._busy.release()
