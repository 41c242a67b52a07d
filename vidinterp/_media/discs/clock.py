"""Lay the cells of a title end to end on one clock, as a player does.

A cell's timestamps may start anywhere, and its packets do not show how long it lasts: a slide is one picture, and a
pause has no packets at all. Its first and last navigation packs and the IFO say both.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from vidinterp._media.discs.titles import Cell
from vidinterp._media.opening.input import DiscClock, Span
from vidinterp._media.opening.sectors import (
    FIRST_SOUND,
    FIRST_VIDEO,
    PRIVATE,
    SectorReader,
    Vobu,
    read_timestamp,
    timestamp_places,
)
from vidinterp._media.ticks import SECOND

TOLERANCE = SECOND // 2  # between two records of one length
SOUNDS = {PRIVATE, *range(FIRST_SOUND, FIRST_VIDEO)}  # stream ids
FIRST_PICTURE_SECTORS = 8  # a VOBU's first picture begins within so many
REORDERING = SECOND  # and is shown within so long of the VOBU's start


class StoredCell(NamedTuple):
    cell: Cell
    sectors: range  # of the title, as far as the files have them
    is_complete: bool  # the files have its last sector


class _CellClock(NamedTuple):
    """In ticks from the cell's start."""

    offsets: list[tuple[int, int]]  # from each of these sectors on, what to add to the timestamps
    readable_end: int | None  # None if nothing of it can be read
    end: int
    pause: int  # which follows the end


class _WrongNavigation(Exception):
    """The navigation packs were left empty, or they or the table describe other timestamps than the pictures have."""


def clock_of(cells: Sequence[StoredCell], file: SectorReader) -> DiscClock | None:
    try:
        clocks = [_cell_clock(each, file) for each in cells]
    except _WrongNavigation:
        return None
    lead = 0
    for clock in clocks:
        if clock.offsets:
            # The first cell that can be read keeps its own timestamps.
            return _joined([each.cell for each in cells], clocks, start=-lead - clock.offsets[0][1])
        lead += clock.end + clock.pause
    return None


def _joined(cells: list[Cell], clocks: list[_CellClock], start: int) -> DiscClock:
    offsets: list[tuple[int, int]] = []
    pauses: list[Span] = []
    marks, now, readable_end = [], start, start
    for cell, clock in zip(cells, clocks, strict=True):
        marks += [now + mark for mark in cell.marks]
        for sector, offset in clock.offsets:
            if not offsets or offsets[-1][1] != now + offset:
                offsets.append((sector, now + offset))
        if clock.readable_end is not None:
            readable_end = now + clock.readable_end + clock.pause
            if clock.pause:
                pauses.append((now + clock.end, now + clock.end + clock.pause))
        now += clock.end + clock.pause
    marks = [mark for mark in marks if mark < readable_end]
    return DiscClock(
        offsets=tuple(offsets),
        start=start,
        end=now,
        readable_end=readable_end,
        pauses=tuple(pauses),
        chapters=tuple(pairwise([*marks, readable_end])) if len(marks) > 1 else (),
    )


def _cell_clock(stored: StoredCell, file: SectorReader) -> _CellClock:
    cell, sectors, is_complete = stored
    if cell.first_pts is not None:
        return _by_table(stored, file, cell.first_pts)
    if not (first := next(file.vobus(sectors), None)):
        return _without_navigation(stored, file)
    last = next(file.vobus(sectors[::-1]))
    _check(first, file)
    _check(last, file)
    begins_cell = first.sector == sectors.start and first.address == cell.first
    lost_before = 0 if begins_cell else first.elapsed
    offsets = [(sectors.start, lost_before - first.start)]
    fits_ifo = abs(lost_before + last.end - first.start - cell.length) <= TOLERANCE
    fits_elapsed = abs(last.start - first.start - (last.elapsed - first.elapsed)) <= TOLERANCE
    if not (fits_ifo or fits_elapsed):
        offsets += _restarts(file, sectors, offsets[0][1])
    end = last.end + offsets[-1][1]
    if not is_complete or last.sector + last.size < sectors.stop - 1:
        return _CellClock(offsets, end, max(end, cell.length), cell.still)
    # Some authoring programs give a slide's time only as its cell's length, and players wait it out.
    unspent = cell.length - end if first == last and cell.length - end > TOLERANCE else 0
    return _CellClock(offsets, end, end, cell.still + unspent)


def _check(vobu: Vobu, file: SectorReader) -> None:
    if vobu.end <= vobu.start:
        raise _WrongNavigation
    following = range(vobu.sector + 1, vobu.sector + min(vobu.size, FIRST_PICTURE_SECTORS))
    for _, time in _picture_times(file, following):
        if not vobu.start - REORDERING <= time <= vobu.end + REORDERING:
            raise _WrongNavigation


def _picture_times(file: SectorReader, sectors: range) -> Iterator[tuple[int, int]]:
    return _times(file, sectors, {FIRST_VIDEO})


def _times(file: SectorReader, sectors: range, streams: Container[int]) -> Iterator[tuple[int, int]]:
    """Each with its sector."""
    for sector, pack in file.sectors(sectors):
        place = next(timestamp_places(pack), None)
        if place is not None and pack[place - 6] in streams:
            yield sector, read_timestamp(pack, place)


def _by_table(stored: StoredCell, file: SectorReader, start: int) -> _CellClock:
    cell, sectors, is_complete = stored
    times = [time - start for way in (sectors, sectors[::-1]) for _, time in islice(_picture_times(file, way), 1)]
    if not times:
        return _CellClock([], None, cell.length, 0)
    if not all(-REORDERING <= time <= cell.length + REORDERING for time in times):
        raise _WrongNavigation
    has_its_end = is_complete and file.is_intact(sectors[-1:])
    return _CellClock([(sectors.start, -start)], cell.length if has_its_end else times[-1], cell.length, 0)


def _without_navigation(stored: StoredCell, file: SectorReader) -> _CellClock:
    """What is left of the cell is placed by where it lies."""
    cell, sectors, _ = stored
    for sector, time in chain(_picture_times(file, sectors), _times(file, sectors, SOUNDS)):
        elapsed = cell.length * (sector - sectors.start - 1) // len(sectors)
        return _CellClock([(sectors.start, max(0, elapsed) - time)], cell.length, cell.length, cell.still)
    return _CellClock([], None, cell.length, cell.still)


def _restarts(file: SectorReader, sectors: range, offset: int) -> Iterator[tuple[int, int]]:
    """The offsets inside a cell whose clock jumps, as where files were joined before they were authored."""
    for before, vobu in pairwise(each for each in file.vobus(sectors) if each.start < each.end):
        is_next = vobu.address == before.address + before.size or vobu.cell != before.cell
        if vobu.start < before.end or (vobu.start > before.end and is_next):
            offset += before.end - vobu.start
            yield vobu.sector, offset
