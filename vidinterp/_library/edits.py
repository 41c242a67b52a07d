"""Corrections to one source's recordings. Each takes the list in the tape's order, and returns a new one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from vidinterp._errors import OptionError
from vidinterp._library.dates import later
from vidinterp._library.recordings import SHORTEST, has_automatic_name, new_recording, numbered, own_date, uncovered
from vidinterp._library.records import Contents, Gap, Recording

TRIMMED = "trimmed"
ROUNDING = 0.0005  # times are whole milliseconds


def split(contents: Contents, recordings: Sequence[Recording], index: int, at: float) -> list[Recording]:
    whole = recordings[index]
    if not whole.start + SHORTEST <= at <= whole.end - SHORTEST:
        raise OptionError("a recording can be split only inside it; choose a point further from its ends")
    second = moved(contents, whole, at, whole.end)
    if not has_automatic_name(whole):
        second = replace(second, name=f"{whole.name} (2)")
    return numbered([*recordings[:index], moved(contents, whole, whole.start, at), second, *recordings[index + 1 :]])


def merge(contents: Contents, recordings: Sequence[Recording], index: int) -> list[Recording]:
    """With the next one, and whatever lies between them."""
    if index + 1 >= len(recordings):
        raise OptionError("this is the last recording, so there is none to join it with")
    first, second = recordings[index : index + 2]
    name = second.name if has_automatic_name(first) else first.name
    merged = replace(first, end=second.end, name=name, date=first.date or second.date, skip=first.skip and second.skip)
    return numbered([*recordings[:index], merged, *recordings[index + 2 :]])


def trim(contents: Contents, recordings: Sequence[Recording], index: int, start: float, end: float) -> list[Recording]:
    """It may also grow, as far as its neighbours."""
    others = [*recordings[:index], *recordings[index + 1 :]]
    return _with(others, moved(contents, recordings[index], *_free_span(contents, others, start, end)))


def take_back(contents: Contents, recordings: Sequence[Recording], start: float, end: float) -> list[Recording]:
    """Make a recording of a stretch that was left out. It is dated as the one before it is, or else the first."""
    start, end = _free_span(contents, recordings, start, end)
    neighbour = next((each for each in reversed(recordings) if each.start < start), next(iter(recordings), None))
    date = _date_of(contents, neighbour, start, end) if neighbour else own_date(contents, start, end)
    return _with(recordings, new_recording(contents, start, end, date))


def left_out(contents: Contents, recordings: Sequence[Recording]) -> list[Gap]:
    """What no recording covers. Where the search found no gap, its kind is `TRIMMED`."""

    def kind_of(start: float, end: float) -> str:
        overlaps = ((min(gap.end, end) - max(gap.start, start), gap.kind) for gap in contents.gaps)
        longest, kind = max(overlaps, default=(0, TRIMMED))
        return kind if longest > 0 else TRIMMED

    return [Gap(start, end, kind_of(start, end)) for start, end in uncovered(recordings, contents.seconds)]


def _free_span(contents: Contents, others: Sequence[Recording], start: float, end: float) -> tuple[float, float]:
    start, end = round(max(start, 0), 3), round(min(end, contents.seconds), 3)
    if not end - start >= SHORTEST - ROUNDING:
        raise OptionError("a recording must end after it begins; move its ends further apart")
    for other in others:
        if other.start < end - ROUNDING and start < other.end - ROUNDING:
            raise OptionError(f"that would run into {other.name!r}; shorten that one first, or join the two")
    return start, end


def moved(contents: Contents, recording: Recording, start: float, end: float) -> Recording:
    start, end = round(start, 3), round(end, 3)
    return replace(recording, start=start, end=end, date=_date_of(contents, recording, start, end))


def _date_of(contents: Contents, like: Recording, start: float, end: float) -> str:
    """The source's own, unless `like` has another."""
    if like.date == own_date(contents, like.start, like.end):
        return own_date(contents, start, end) or like.date
    return later(like.date, start - like.start)


def _with(recordings: Sequence[Recording], new: Recording) -> list[Recording]:
    return numbered(sorted([*recordings, new], key=lambda each: each.start))
