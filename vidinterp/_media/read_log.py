"""What reading an input brought to light: damage, losses, and how much of it has each cadence."""

from __future__ import annotations

from collections import Counter

from vidinterp._errors import VidinterpError, counted
from vidinterp._media.ticks import SECOND, clock_time


class ReadLog:
    def __init__(self, *, strict: bool = False, start: int | None = None, end: int | None = None) -> None:
        """Nothing outside a cut counts."""
        self._strict, self._start, self._end = strict, start, end
        self._time = 0
        self._damaged, self._thinned = _Tally(), _Tally()
        self._cut_off: list[str] = []
        self._lost: dict[str, str] = {}
        self._cadences = Counter[str]()

    def reached(self, time: int) -> None:
        """Where in the output any damage from now on lies."""
        self._time = time

    def damaged(self) -> None:
        if self._counts(self._time):
            self._refuse_if_strict(f"the input is damaged at {clock_time(self._time)}")
            self._damaged.add(self._time)

    def ended_early(self, reached: int, declared: int) -> None:
        cause = f"the input is cut off: it ends at {clock_time(reached)} of a declared {clock_time(declared)}"
        self._refuse_if_strict(cause)
        self._cut_off = [f"{cause}; all that decodes was converted"]

    def lost(self, what: str, remedy: str, time: int | None = None) -> None:
        """Something was read that the output does not have. With no `time`, that was noticed here."""
        if what not in self._lost:
            cause = f"{what} is missing from the output, at about {clock_time(self._time if time is None else time)}"
            self._refuse_if_strict(cause)
            self._lost[what] = f"{cause}; {remedy}"

    @property
    def is_inside_cut(self) -> bool:
        return self._counts(self._time)

    def thinned(self, time: int) -> None:
        """A picture came faster than an output with one rate can take."""
        if self._counts(time):
            self._refuse_if_strict(f"the output's one rate is too low for the pictures at {clock_time(time)}")
            self._thinned.add(time)

    def cadence(self, kind: str, time: int, duration: int) -> None:
        if self._counts(time):
            self._cadences[kind] += duration

    @property
    def cadences(self) -> dict[str, float]:
        """Seconds of each kind, the commonest first."""
        return {kind: ticks / SECOND for kind, ticks in self._cadences.most_common()}

    def _counts(self, time: int) -> bool:
        return (self._start is None or time >= self._start) and (self._end is None or time < self._end)

    def _refuse_if_strict(self, cause: str) -> None:
        if self._strict:
            raise VidinterpError(f"{cause}; leave out --strict to convert all that decodes")

    def warnings(self) -> list[str]:
        return [
            *self._damaged.told("damaged packet", "all that decodes was converted"),
            *self._thinned.told("dropped picture", "this output has one rate, so name one that ends in .mkv"),
            *self._lost.values(),
            *self._cut_off,
        ]


class _Tally:
    def __init__(self) -> None:
        self._count = self._first = 0

    def add(self, time: int) -> None:
        self._count, self._first = self._count + 1, self._first if self._count else time

    def told(self, noun: str, remedy: str) -> list[str]:
        return (
            [f"{counted(self._count, noun)}, the first at {clock_time(self._first)}; {remedy}"] if self._count else []
        )
