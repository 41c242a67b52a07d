"""A clock for VOBs that are read as stored, from their navigation packs alone."""

from __future__ import annotations

from typing import NamedTuple

from vidinterp._media.discs.clock import StoredCell, clock_of
from vidinterp._media.discs.titles import Cell
from vidinterp._media.opening.input import CellNote, DiscClock, Input
from vidinterp._media.opening.sectors import SECTOR, SectorReader, Vobu
from vidinterp._progress import phase

SEARCHED = 4096  # sectors, for the first navigation pack


class _Run(NamedTuple):
    """A cell, or a part of one whose clock restarts."""

    first: Vobu
    last: Vobu
    has_still: bool


def clock_for_stills(given: Input) -> DiscClock | None:
    """None unless there are slides or pauses. Moving pictures show by themselves where their clock restarts."""
    with SectorReader(given.extents) as file:
        sectors = range(file.size // SECTOR)
        first = next(file.vobus(sectors[:SEARCHED]), None)
        if not first or first.end <= first.start:
            return None
        runs = _runs(file, first)
        notes = [given.notes.cells.get(run.first.address, CellNote()) for run in runs]
        if not (any(run.has_still for run in runs) or any(note.pause for note in notes)):
            return None
        ends = [*(run.first.sector for run in runs[1:]), sectors.stop]
        return clock_of(list(map(_stored_cell, runs, notes, ends)), file)


def _runs(file: SectorReader, first: Vobu) -> list[_Run]:
    runs, last, count = [_Run(first, first, first.is_still)], first, file.size // SECTOR
    with phase("indexing") as indexing:
        while vobu := next(file.vobus(range(last.sector + last.size, count)), None):
            indexing.reached(vobu.sector, count)
            is_next = vobu.sector == last.sector + last.size
            if vobu.cell != last.cell or vobu.start < last.end or (is_next and vobu.start > last.end):
                runs.append(_Run(vobu, vobu, vobu.is_still))
            else:
                runs[-1] = _Run(runs[-1].first, vobu, runs[-1].has_still or vobu.is_still)
            last = vobu
    return runs


def _stored_cell(run: _Run, note: CellNote, end: int) -> StoredCell:
    first, last, _ = run
    marks = (0,) if note.begins_chapter else ()
    cell = Cell(first.address, last.address + last.size - 1, last.end - first.start, still=note.pause, marks=marks)
    return StoredCell(cell, range(first.sector, end), is_complete=True)
