"""Turn what a source holds into recordings: split at its gaps and its jumps of the clock, then named and dated."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from vidinterp._library.dates import dates_in, day_of, later, moment_of
from vidinterp._library.records import ANALOGUE_TAPE, Contents, Gap, Recording, Source

ANOTHER_OCCASION = timedelta(hours=2)  # a camcorder that has rested so long
SHORTEST = 0.1  # seconds; less than this beside a cut is what the cut has left over


def recordings_of(contents: Contents, date: str = "") -> tuple[list[Recording], list[str]]:
    """With notes for the user. `date` is for those that state none themselves."""
    spans = [span for start, end in between_gaps(contents) for span in _occasions(contents, start, end)]
    own = [own_date(contents, start, end) for start, end in spans]
    is_doubted = contents.kind == ANALOGUE_TAPE and not any(take.date for take in contents.takes)
    notes: list[str] = []
    if not date and (is_doubted or not all(own)):
        date, notes = _date_from_names(contents.source)
    if is_doubted and date and contents.date and day_of(date) < day_of(contents.date)[: len(day_of(date))]:
        # An analogue tape has no clock, so the file's own date is the day on which it was captured.
        notes.append(f"its own date, {day_of(contents.date)}, is taken for the day of its capture")
        own = [""] * len(spans)
    recordings = [
        new_recording(contents, start, end, stated or later(date, start))
        for (start, end), stated in zip(spans, own, strict=True)
    ]
    return numbered(recordings), notes


def new_recording(contents: Contents, start: float, end: float, date: str) -> Recording:
    return Recording(
        source=contents.source,
        kind=contents.kind,
        start=start,
        end=end,
        name=contents.source.stem,
        date=date,
        length_of_source=contents.seconds,
    )


def numbered(recordings: Sequence[Recording]) -> list[Recording]:
    """One source's, with names that sort in its order. A name that someone has typed stays."""
    digits = max(2, len(str(len(recordings))))

    def named(number: int, recording: Recording) -> Recording:
        stem = recording.source.stem
        if not has_automatic_name(recording):
            return recording
        return replace(recording, name=f"{stem} {number:0{digits}d}" if len(recordings) > 1 else stem)

    return [named(number, each) for number, each in enumerate(recordings, 1)]


def has_automatic_name(recording: Recording) -> bool:
    return bool(re.fullmatch(rf"{re.escape(recording.source.stem)}( \d{{2,3}})?", recording.name))


def own_date(contents: Contents, start: float, end: float) -> str:
    """What the source itself says of that stretch: by its first take that has a date, or else by its tags."""
    if not any(take.date for take in contents.takes):
        return later(contents.date, start)
    ends = [*(take.start for take in contents.takes[1:]), contents.seconds]
    for take, take_end in zip(contents.takes, ends, strict=True):
        if take.date and min(take_end, end) - max(take.start, start) >= min(SHORTEST, (end - start) / 2):
            return later(take.date, max(0, start - take.start))
    return ""


def between_gaps(contents: Contents) -> list[tuple[float, float]]:
    return uncovered(contents.gaps, contents.seconds) if contents.gaps else [(0.0, contents.seconds)]


def uncovered(parts: Sequence[Gap | Recording], seconds: float) -> list[tuple[float, float]]:
    """The spans of a source of that length around `parts`, which are in order."""
    edges = [0.0, *(edge for part in parts for edge in (part.start, part.end)), seconds]
    spans = zip(edges[::2], edges[1::2], strict=True)
    return [(start, end) for start, end in spans if end - start >= SHORTEST]


def _occasions(contents: Contents, start: float, end: float) -> list[tuple[float, float]]:
    inside = (time for time in _clock_jumps(contents) if start + SHORTEST <= time <= end - SHORTEST)
    return list(pairwise([start, *inside, end]))


def _clock_jumps(contents: Contents) -> Iterator[float]:
    for before, take in pairwise(each for each in contents.takes if each.date):
        stopped = moment_of(later(before.date, take.start - before.start))
        if abs(moment_of(take.date) - stopped) >= ANOTHER_OCCASION:
            yield take.start


def _date_from_names(source: Source) -> tuple[str, list[str]]:
    """From the nearest name that has just one. A folder's may say more of the same year or month."""
    found, notes = "", []
    for label in source.labels:
        dates = dates_in(label)
        if len(dates) == 1 and dates[0].startswith(found):
            found = dates[0]
        elif len(dates) > 1 and not found:
            notes.append(
                f"the name {label!r} could mean {' or '.join(dates)}, so it gives no date;"
                " write it like 1994-12-25, or give --date"
            )
    return found, notes
