"""Mend a live tape: measure its faults as its pictures come, and repair them for the method in use."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Generator, Iterable

from vidinterp._interruptible import Task
from vidinterp._kernels.canvas import Plane
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture, in_8_bits, layout_of, planes_of
from vidinterp._media.repairs.stages import repaired, repairs_for
from vidinterp._media.ticks import SECOND
from vidinterp._methods.method import Method
from vidinterp._planning.plan import Plan
from vidinterp._planning.repair_plan import MOST_SAMPLES, Faults, measure_faults

# Between the samples of each measurement. The first is quick, and the second sees more than one shot.
INTERVALS = (SECOND // 10, SECOND)


class LiveMending:
    """One thread may change the method while another reads `mended`."""

    def __init__(self, source: Source, plan: Plan, method: Method) -> None:
        self._picture_plan = plan.picture
        self._names = source.video.codec_context.name, source.container.format.name
        self._intervals = [] if source.rereadable else list(INTERVALS)  # a file's plan has sampled all of it
        self._faults, self._method = plan.faults, method
        self._last: tuple[Method, Faults, Method] | None = None
        self._samples: list[list[Plane]] = []
        self._sampled: Picture | None = None
        self._measuring: Task[Faults] | None = None

    def use(self, method: Method) -> None:
        self._method = method

    def as_measured(self, method: Method) -> Method:
        """With what it leaves to measurement filled in. The result stays the same object while nothing changes."""
        last, faults = self._last, self._faults
        if not last or last[0] is not method or last[1] != faults:
            self._last = last = method, faults, faults.mended_by(method)
        return last[2]

    def mended(self, pictures: Iterable[Picture]) -> Generator[Picture]:
        """`pictures` have their fields as stored. Close the result, which may be measuring in another thread."""
        with contextlib.ExitStack() as tasks:

            def repairs_due(picture: Picture) -> tuple[str, ...]:
                if self._intervals and self._method.mends_tape:
                    self._measure(picture, tasks)
                return repairs_for(self._faults.mended_by(self._method))

            for repairs, stretch in itertools.groupby(pictures, repairs_due):
                yield from repaired(stretch, repairs)

    def _measure(self, picture: Picture, tasks: contextlib.ExitStack) -> None:
        if self._measuring:
            if self._measuring.is_done:
                self._accept(self._measuring.result())
                self._measuring = None
                tasks.close()
            return
        last = self._sampled
        if last and last.format != picture.format:
            self._samples = []
        elif last and picture.time - last.time < self._intervals[0]:
            return
        self._sampled, layout = picture, layout_of(picture.frame, self._picture_plan.siting)
        planes = planes_of(picture.frame, layout)
        self._samples.append([in_8_bits(plane, layout.depth).copy() for plane in planes])
        if len(self._samples) == MOST_SAMPLES:
            samples, self._samples = self._samples, []
            measure = functools.partial(measure_faults, samples, layout, self._picture_plan.orientation, *self._names)
            self._measuring = tasks.enter_context(Task("faults", measure))

    def _accept(self, faults: Faults) -> None:
        if faults != Faults():  # or it was a blue screen, and the tape is not playing yet
            self._faults = faults
            del self._intervals[0]
