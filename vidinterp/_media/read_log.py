"""What reading an input brought to light: damage, losses, and how much of it has each cadence."""

from __future__ import annotations

import contextlib
import copy
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from vidinterp._errors import VidinterpError, counted
from vidinterp._media.ticks import SECOND, clock_time

MOST_HOLES_NAMED = 5
COUNTED = ("damaged", "hole", "thinned", "cadence")  # the kinds of finding that add up


@dataclass
class _Findings:
    """Plain JSON values, since a resumed run takes them over. Times are the output's, in ticks."""

    damaged: int = 0
    first_damaged: int = 0
    thinned: int = 0
    first_thinned: int = 0
    holes: int = 0
    missing: int = 0  # in all the holes together
    first_holes: list[str] = field(default_factory=list)
    lost: dict[str, str] = field(default_factory=dict)  # the warning, by what was lost
    cut_off: str = ""
    cadences: dict[str, int] = field(default_factory=dict)
    latest: dict[str, int] = field(default_factory=dict)  # the time of the last one counted, by kind of finding


class ReadLog:
    def __init__(self, *, strict: bool = False, start: int | None = None, end: int | None = None) -> None:
        """Nothing outside a cut counts."""
        self.strict, self._start, self._end = strict, start, end
        self._time = 0
        self._found = _Findings()
        self._counted_until: dict[str, int] = {}  # by an earlier run, by kind of finding

    def reached(self, time: int) -> None:
        """Where in the output any damage from now on lies."""
        self._time = time

    def damaged(self) -> None:
        if self._is_new("damaged", self._time):
            self._refuse_if_strict(f"the input is damaged at {clock_time(self._time)}")
            if not self._found.damaged:
                self._found.first_damaged = self._time
            self._found.damaged += 1

    def hole(self, time: int, length: int) -> None:
        """The input lacks `length` ticks, which would have begun at `time` in the output."""
        if self._is_new("hole", time):
            self._refuse_if_strict(f"{_seconds(length)} of the input are missing at {clock_time(time)}")
            self._found.holes += 1
            self._found.missing += length
            if self._found.holes <= MOST_HOLES_NAMED:
                self._found.first_holes.append(f"{_seconds(length)} at {clock_time(time)}")

    def ended_early(self, reached: int, declared: int) -> None:
        cause = f"the input is cut off: it ends at {clock_time(reached)} of a declared {clock_time(declared)}"
        cause += f", {_seconds(declared - reached)} short"
        self._refuse_if_strict(cause)
        self._found.cut_off = f"{cause}; all that decodes was converted"

    def lost(self, what: str, remedy: str, time: int | None = None) -> None:
        """Something was read that the output does not have. With no `time`, that was noticed here."""
        if what not in self._found.lost:
            cause = f"{what} is missing from the output, at about {clock_time(self._time if time is None else time)}"
            self._refuse_if_strict(cause)
            self._found.lost[what] = f"{cause}; {remedy}"

    @property
    def missing(self) -> int:
        """The ticks of all holes so far."""
        return self._found.missing

    @property
    def is_inside_cut(self) -> bool:
        return self._counts(self._time)

    def thinned(self, time: int) -> None:
        """A picture came faster than an output with one rate can take."""
        if self._is_new("thinned", time):
            self._refuse_if_strict(f"the output's one rate is too low for the pictures at {clock_time(time)}")
            if not self._found.thinned:
                self._found.first_thinned = time
            self._found.thinned += 1

    def cadence(self, kind: str, time: int, duration: int) -> None:
        if self._is_new("cadence", time):
            self._found.cadences[kind] = self._found.cadences.get(kind, 0) + duration

    @property
    def cadences(self) -> dict[str, float]:
        """Seconds of each kind, the commonest first."""
        return {kind: ticks / SECOND for kind, ticks in Counter(self._found.cadences).most_common()}

    def save(self) -> dict[str, Any]:
        """All that was found so far, as JSON values. Each is copied in one step, as other threads may be reading on."""
        return {name: copy.copy(value) for name, value in vars(self._found).items()}

    def restore(self, saved: dict[str, Any]) -> None:
        """In place of all that was found so far. Raises TypeError if `save` did not give it."""
        self._found = _Findings(**copy.deepcopy(saved))

    @contextlib.contextmanager
    def rereading(self, until: int) -> Iterator[None]:
        """Count nothing twice: neither what lies up to that time, nor what was found by reading ahead of it."""
        self._counted_until = {kind: max(until, self._found.latest.get(kind, until)) for kind in COUNTED}
        try:
            yield
        finally:
            self._counted_until = {}

    def _is_new(self, kind: str, time: int) -> bool:
        if not self._counts(time) or (kind in self._counted_until and time <= self._counted_until[kind]):
            return False
        self._found.latest[kind] = max(time, self._found.latest.get(kind, time))
        return True

    def _counts(self, time: int) -> bool:
        return (self._start is None or time >= self._start) and (self._end is None or time < self._end)

    def _refuse_if_strict(self, cause: str) -> None:
        if self.strict:
            raise VidinterpError(f"{cause}; leave out --strict to convert all that decodes")

    def warnings(self) -> list[str]:
        found, lines = self._found, []
        if found.holes:
            places = ", ".join(found.first_holes)
            if found.holes > len(found.first_holes):
                places += f" and {found.holes - len(found.first_holes)} more"
            total = f"{_seconds(found.missing)} in all: " if found.holes > 1 else ""
            lines.append(f"the input is missing {total}{places}; all that it has was converted")
        if found.damaged:
            packets = counted(found.damaged, "damaged packet")
            lines.append(f"{packets}, the first at {clock_time(found.first_damaged)}; all that decodes was converted")
        if found.thinned:
            pictures = counted(found.thinned, "dropped picture")
            remedy = "this output has one rate, so name one that ends in .mkv"
            lines.append(f"{pictures}, the first at {clock_time(found.first_thinned)}; {remedy}")
        return [*lines, *found.lost.values(), *filter(None, [found.cut_off])]


def _seconds(ticks: int) -> str:
    return f"{ticks / SECOND:.1f} s"
