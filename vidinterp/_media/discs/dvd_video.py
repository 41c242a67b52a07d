"""The titles of a DVD-Video disc, as a player finds them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._media.discs.backups import BadIfo, soundest
from vidinterp._media.discs.clock import StoredCell, clock_of
from vidinterp._media.discs.files import DiscFiles, Kind
from vidinterp._media.discs.ifo import Chapter, TitleSet, titles_in
from vidinterp._media.discs.packs import primer_for, refuse_encrypted
from vidinterp._media.discs.titles import COPY_AGAIN, Cell, DiscTitle, cut_short, title_name
from vidinterp._media.discs.vobs import Vobs
from vidinterp._media.opening.extents import Extent
from vidinterp._media.opening.input import Input, Notes, Title
from vidinterp._media.opening.sectors import SECTOR, SectorReader

PART = re.compile(r"VTS_(\d\d)_[1-9]\.VOB")
MANAGER = Kind.DVD_VIDEO.value
MOST_CELLS = 5000  # of a title


class _Tables(NamedTuple):
    titles: list[DiscTitle]
    flaws: int


class DvdVideo:
    def __init__(self, files: DiscFiles) -> None:
        self._files = files
        self.warnings: list[str] = []
        self._vobs: dict[int, list[Extent]] = {}
        for name in sorted(files.files):
            if part := PART.fullmatch(name):
                self._vobs.setdefault(int(part[1]), []).extend(files.files[name])
        self._sets = {number: self._titles_of_set(number) for number in self._vobs}
        self.titles = list(self._numbered())

    def _titles_of_set(self, number: int) -> list[DiscTitle]:
        stem, vobs = f"VTS_{number:02d}_0", self._vobs[number]
        size = sum(each.size for each in vobs)
        tables = soundest(self._files, stem, lambda data: _parse(data, number, size), lambda each: _flaws(each, vobs))
        if tables:
            return tables.titles
        self.warnings.append(
            f"{stem}.IFO and its BUP are missing or damaged, so that title set is read as stored,"
            f" without chapters or languages; {COPY_AGAIN}"
        )
        return [DiscTitle(0, number, (Cell.of_all(size),), Notes(), as_stored=f"title set {number}")]

    def _numbered(self) -> Iterator[DiscTitle]:
        stored = {
            (number, index): title for number, titles in self._sets.items() for index, title in enumerate(titles, 1)
        }
        order = soundest(self._files, MANAGER, titles_in, lambda each: len(stored.keys() ^ set(each))) or []
        if not stored.keys() & set(order):
            self.warnings.append(
                f"{MANAGER}.IFO and its BUP are missing or damaged, so the titles are numbered as stored"
            )
            order = []
        if missing := sorted({number for number, _ in order if number} - self._sets.keys()):
            self.warnings.append(f"the VOB files of title set {missing[0]} are missing; {COPY_AGAIN}")
        unlisted = [place for place in stored if place not in order]
        for number, place in enumerate(order + unlisted, 1):
            if place in stored and stored[place].cells:
                yield replace(stored[place], number=number)

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        name, notes = title_name(self._files.place, title), title.notes
        extents, cells = self._stored(title)
        if not extents:
            raise VidinterpError(f"the VOB files lack all of {name}; {COPY_AGAIN}")
        refuse_encrypted(extents, name)
        primer = primer_for(extents, notes.subtitle_languages.keys() - notes.spare_subtitles)
        length, clock = 0, None
        if not title.as_stored:
            with SectorReader(extents) as file:
                clock = clock_of(cells, file)
            length = clock.end - clock.start if clock else sum(cell.length for cell in title.cells)
        given = Input(
            paths=tuple(dict.fromkeys(each.path for each in self._vobs[title.title_set])),
            place=self._files.place,
            title=Title(title.number, length, tuple(extents), primer),
            disc_clock=clock,
            notes=notes,
        )
        return given, [] if all(each.is_complete for each in cells) else [cut_short(name)]

    def _stored(self, title: DiscTitle) -> tuple[list[Extent], list[StoredCell]]:
        """The title's sectors in the order played, and each cell's share of them."""
        parts = self._vobs[title.title_set]
        last_address = max(cell.last for each in self._sets[title.title_set] for cell in each.cells)
        extents, cells, size = list[Extent](), list[StoredCell](), 0
        with SectorReader(parts) as file:
            vobs = Vobs(parts, file, last_address)
            for cell in title.cells:
                own = vobs.extents_of(cell)
                if cell is not title.cells[-1]:
                    own = _whole_sectors(own)
                start, size = size, size + sum(each.size for each in own)
                extents += own
                cells.append(StoredCell(cell, range(start // SECTOR, size // SECTOR), vobs.has(cell.last)))
        return extents, cells


def _whole_sectors(extents: list[Extent]) -> list[Extent]:
    """A file that ends inside a sector would put the cells after it out of line."""
    if spare := sum(each.size for each in extents) % SECTOR:
        return [*extents[:-1], extents[-1]._replace(size=max(0, extents[-1].size - spare))]
    return extents


def _parse(data: bytes, number: int, size: int) -> _Tables:
    """Of one title set, whose VOBs have `size` bytes."""
    tables = TitleSet(data)
    titles = [_title(tables, chapters, number) for chapters in tables.chapters()]
    if not any(cell.first * SECTOR < size for title in titles for cell in title.cells):
        raise BadIfo
    return _Tables(titles, tables.flaws)


def _title(tables: TitleSet, chapters: list[Chapter], title_set: int) -> DiscTitle:
    """A title may run through several chains."""
    cells: list[Cell] = []
    marks = set(chapters)
    for chain in dict.fromkeys(chapter.chain for chapter in chapters):
        cells += [
            each._replace(marks=(0,)) if (chain, each.program) in marks else each for each in tables.chain(chain).cells
        ]
        if len(cells) > MOST_CELLS:
            raise BadIfo
    *starts, end = accumulate((cell.length for cell in cells), initial=0)
    times = [start for start, cell in zip(starts, cells, strict=True) if cell.marks]
    notes = tables.notes(tables.chain(chapters[0].chain)) if chapters else Notes()
    notes = replace(notes, shape=tables.shape, chapters=tuple(pairwise([*times, end])) if len(times) > 1 else ())
    return DiscTitle(0, title_set, tuple(cells), notes)


def _flaws(tables: _Tables, vobs: list[Extent]) -> int:
    """With the cells that the VOBs do not bear out: each begins with a navigation pack that names it."""
    flaws = tables.flaws
    with SectorReader(vobs) as file:
        for cell in {cell for title in tables.titles for cell in title.cells}:
            first, after = file.vobu_at(cell.first), cell.last + 1
            ends_rightly = after * SECTOR == file.size or file.vobu_at(after) is not None
            flaws += not (first and ends_rightly) or (first.cell != cell.identity and not cell.is_interleaved)
    return flaws
