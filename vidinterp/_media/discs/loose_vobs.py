"""VOB files given by themselves. They are read in the order stored, with what their title set's IFO says."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

from vidinterp._media.discs.backups import soundest
from vidinterp._media.discs.files import DiscFiles
from vidinterp._media.discs.ifo import TitleSet
from vidinterp._media.discs.titles import Cell
from vidinterp._media.opening.extents import Extent
from vidinterp._media.opening.input import CellNote, Notes

TITLE_PART = re.compile(r"(VTS_\d\d)_([0-9])\.VOB", re.IGNORECASE)


def notes_beside(paths: tuple[Path, ...]) -> Notes:
    """Empty where there is no readable IFO or BUP."""
    if not (part := TITLE_PART.fullmatch(paths[0].name)):
        return Notes()
    stem, folder = f"{part[1]}_0".upper(), paths[0].parent
    try:
        tables = {each.name.upper(): [Extent.whole(each)] for each in folder.iterdir() if each.stem.upper() == stem}
        is_whole = paths == title_parts(paths[0])  # chapters are counted from the start
    except OSError:
        return Notes()

    def parse(data: bytes) -> tuple[Notes, int]:
        title_set = TitleSet(data, needs_sectors=False)
        notes = replace(title_set.notes(title_set.chain(1)), spare_subtitles=frozenset())
        chains = range(1, title_set.chain_count + 1) if part[2] != "0" else ()  # a menu has cells of its own
        cells = [cell for number in chains for cell in title_set.chain(number).cells]
        openings = {cell.first for cell in cells if cell.program and is_whole}
        noted = {cell.first: CellNote(cell.still, cell.first in openings) for cell in reversed(cells)}
        return replace(notes, chapters=_chapters(cells, openings), cells=noted), title_set.flaws

    found = soundest(DiscFiles(folder, tables), stem, parse, lambda each: each[1])
    return found[0] if found else Notes()


def _chapters(cells: list[Cell], openings: set[int]) -> tuple[tuple[int, int], ...]:
    """The cells of all the chains, laid end to end by sector."""
    lengths = {cell.first: cell.length for cell in cells}
    sectors = sorted(lengths)
    *starts, end = accumulate((lengths[sector] for sector in sectors), initial=0)
    marks = [start for sector, start in zip(sectors, starts, strict=True) if sector in openings]
    return tuple(pairwise([*marks, end])) if len(marks) > 1 else ()


def title_parts(path: Path) -> tuple[Path, ...]:
    """All the numbered VOBs of the title that `path` belongs to, in order. Part 0 is a menu."""

    def title(each: Path) -> str | None:
        part = TITLE_PART.fullmatch(each.name)
        return part[1].upper() if part and part[2] != "0" else None

    if not title(path):
        return (path,)
    siblings = (each for each in path.parent.iterdir() if title(each) == title(path))
    return tuple(sorted(siblings, key=lambda each: each.name.upper()))
