"""A tally of what could not be read."""

from __future__ import annotations

from vidinterp._errors import VidinterpError, counted
from vidinterp._media.ticks import clock_time


class Damage:
    def __init__(self, *, strict: bool = False, start: int | None = None, end: int | None = None) -> None:
        """Damage outside a cut does not count."""
        self._strict, self._start, self._end = strict, start, end
        self._count = self._first = self._time = 0
        self._cut_off: list[str] = []

    def reached(self, time: int) -> None:
        """Where in the output any damage from now on lies."""
        self._time = time

    def packet(self) -> None:
        if (self._start is not None and self._time < self._start) or (
            self._end is not None and self._time >= self._end
        ):
            return
        self._refuse_if_strict(f"the input is damaged at {clock_time(self._time)}")
        if not self._count:
            self._first = self._time
        self._count += 1

    def ended_early(self, reached: int, declared: int) -> None:
        cause = f"the input is cut off: it ends at {clock_time(reached)} of a declared {clock_time(declared)}"
        self._refuse_if_strict(cause)
        self._cut_off = [f"{cause}; all that decodes was converted"]

    def _refuse_if_strict(self, cause: str) -> None:
        if self._strict:
            raise VidinterpError(f"{cause}; leave out --strict to convert all that decodes")

    def warnings(self) -> list[str]:
        packets = f"{counted(self._count, 'damaged packet')}, the first at {clock_time(self._first)}"
        return [f"{packets}; all that decodes was converted", *self._cut_off] if self._count else self._cut_off
