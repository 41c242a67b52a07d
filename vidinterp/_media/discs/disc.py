"""A DVD's titles as a player finds them, and which of them are worth a file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import TypeVar

from vidinterp._errors import VidinterpError
from vidinterp._media.discs import ifo
from vidinterp._media.discs.files import FOLDER, SECTOR, DiscFiles
from vidinterp._media.discs.ifo import BadIfo, Cell, TitleSet
from vidinterp._media.discs.packs import primer_for, refuse_encrypted, sectors_of
from vidinterp._media.opening.extents import Extent, ExtentReader, part_of
from vidinterp._media.opening.input import Input, Notes, Title
from vidinterp._media.ticks import SECOND, clock_time

T = TypeVar("T")
PART = re.compile(r"VTS_(\d\d)_[1-9]\.VOB")
MOST_CELLS = 5000  # of a title
STUB, STUB_SHARE = 10 * SECOND, 0.25  # a stub is shorter than both: the second is of the longest title
PLAYED_ELSEWHERE = 0.97  # of a title's length, for it to be only the others in a row
USUAL_BYTES = 700_000  # a second, to guess a length where no IFO gives it


@dataclass(frozen=True)
class DiscTitle:
    number: int
    title_set: int
    cells: tuple[Cell, ...]
    notes: Notes
    has_tables: bool = True

    @property
    def length(self) -> int:
        return sum(cell.length for cell in self.cells)

    @property
    def size(self) -> int:
        return SECTOR * sum(cell.last + 1 - cell.first for cell in self.cells)

    @property
    def content(self) -> dict[tuple[int, int, int], int]:
        """The length of each piece of the disc that it plays."""
        return {(self.title_set, cell.first, cell.last): cell.length for cell in self.cells}

    def describe(self) -> str:
        if not self.has_tables:
            return f"title set {self.title_set} as stored, about {clock_time(self.length)}"
        notes = self.notes
        subtitles = (name for each, name in notes.subtitle_languages.items() if each not in notes.spare_subtitles)
        languages = {"sound": notes.sound_languages.values(), "subtitles": list(subtitles)}
        tracks = [f"{kind} {'/'.join(each or 'und' for each in names)}" for kind, names in languages.items() if names]
        shape = str(notes.shape).replace("/", ":")
        return ", ".join([clock_time(self.length), shape, *tracks, f"chapters {max(1, len(notes.chapters))}"])


class Disc:
    def __init__(self, files: DiscFiles) -> None:
        self.place, self._files, self.warnings = files.place, files, list[str]()
        self._vobs: dict[int, list[Extent]] = {}
        for name in sorted(files.files):
            if part := PART.fullmatch(name):
                self._vobs.setdefault(int(part[1]), []).extend(files.files[name])
        self.titles = list(self._list())
        if not self.titles:
            raise VidinterpError(f"{self.place} holds no DVD titles; check that its VTS_*.VOB files were copied")

    def _tables(self, stem: str, parse: Callable[[bytes], T]) -> T | None:
        for suffix in ("IFO", "BUP"):
            try:
                return parse(self._files.read(f"{stem}.{suffix}", ifo.LARGEST))
            except BadIfo:
                continue
        return None

    def _list(self) -> Iterator[DiscTitle]:
        sets = {}
        for number, vobs in self._vobs.items():
            size = sum(each.size for each in vobs)
            if not (titles := self._tables(f"VTS_{number:02d}_0", lambda data, n=number, s=size: _titles(data, n, s))):  # type: ignore[misc]
                self.warnings.append(
                    f"VTS_{number:02d}_0.IFO and its BUP are missing or damaged, so that title set is read as stored,"
                    " without chapters or languages; copy the disc again if you can"
                )
                whole = Cell(0, -(-size // SECTOR) - 1, size * SECOND // USUAL_BYTES, False, (0, 0), None)
                titles = [DiscTitle(0, number, (whole,), Notes(), has_tables=False)]
            sets[number] = titles
        stored = [(number, index + 1) for number, titles in sets.items() for index in range(len(titles))]
        order = self._tables(FOLDER, ifo.titles_in)
        if not order or not set(order) & set(stored):
            self.warnings.append(
                f"{FOLDER}.IFO and its BUP are missing or damaged, so the titles are numbered as stored"
            )
            order = stored
        if missing := sorted({number for number, _ in order} - sets.keys()):
            self.warnings.append(f"the VOB files of title set {missing[0]} are missing; copy the disc again if you can")
        for number, place in enumerate(order, 1):
            if place in stored and (title := sets[place[0]][place[1] - 1]).cells:
                yield replace(title, number=number)

    def choose(self, number: int | None) -> DiscTitle:
        if number is None:
            return max(self.titles, key=lambda title: title.length)
        if not (found := [title for title in self.titles if title.number == number]):
            raise VidinterpError(f"{self.place} has no title {number}; --dry-run lists its titles")
        return found[0]

    def left_out(self) -> dict[int, str]:
        """The titles that deserve no file of their own, and why."""
        reasons, firsts = dict[int, str](), dict[str, int]()
        for title in self.titles:
            played = str([list(title.content), title.notes.sound_languages, title.notes.subtitle_languages])
            if firsts.setdefault(played, title.number) != title.number:
                reasons[title.number] = f"the same as title {firsts[played]}"
        for title in self.titles:
            own = title.content
            others = (each for each in self.titles if each.number not in reasons and each.length < 0.9 * title.length)
            parts = [each for each in others if own.keys() & each.content.keys()]
            elsewhere = {piece for each in parts for piece in each.content}
            covered = sum(length for piece, length in own.items() if piece in elsewhere)
            if len(parts) > 1 and covered >= max(PLAYED_ELSEWHERE * title.length, title.length - 6 * STUB):
                numbers = ", ".join(str(each.number) for each in parts)
                reasons.setdefault(title.number, f"it only plays titles {numbers} in a row")
        kept = [title for title in self.titles if title.number not in reasons]
        shortest = min(STUB, STUB_SHARE * max((title.length for title in kept), default=0))
        return reasons | {title.number: "a stub of a few seconds" for title in kept if title.length < shortest}

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        """With warnings."""
        vobs, extents, wanted = self._vobs[title.title_set], list[Extent](), 0
        with ExtentReader(vobs) as file:
            for first, count in (run for cell in title.cells for run in sectors_of(cell, file)):
                extents += part_of(vobs, first * SECTOR, count * SECTOR)
                wanted += count * SECTOR
        name, warnings = f"{self.place} title {title.number}", list(self.warnings)
        if sum(each.size for each in extents) <= wanted - SECTOR:
            warnings.append(f"the files of {name} end before it does; copy the disc again if you can")
        refuse_encrypted(extents, name)
        primer = primer_for(extents, title.notes.subtitle_languages.keys() - title.notes.spare_subtitles)
        chosen = Title(title.number, title.length if title.has_tables else 0, tuple(extents), primer)
        paths = tuple(dict.fromkeys(each.path for each in vobs))
        return Input(paths, self.place, chosen, notes=title.notes, has_late_streams=not title.has_tables), warnings


def _titles(data: bytes, number: int, size: int) -> list[DiscTitle]:
    """Of one title set, whose VOBs have `size` bytes. A title may run through several chains."""
    tables, titles = TitleSet(data), []
    for chapters in tables.chapters():
        chains, cells, marks = dict.fromkeys(chain for chain, _ in chapters), list[Cell](), []
        for index in chains:
            for cell in tables.chain(index).cells:
                marks.append((index, cell.program) in chapters)
                cells.append(cell)
            if len(cells) > MOST_CELLS or any(cell.first > cell.last for cell in cells):
                raise BadIfo
        *starts, end = accumulate((cell.length for cell in cells), initial=0)
        times = [start for start, is_mark in zip(starts, marks, strict=True) if is_mark]
        notes = tables.notes(tables.chain(chapters[0][0])) if chapters else Notes()
        notes = replace(notes, shape=tables.shape, chapters=tuple(pairwise([*times, end])) if len(times) > 1 else ())
        titles.append(DiscTitle(0, number, tuple(cells), notes))
    if not any(cell.first * SECTOR < size for title in titles for cell in title.cells):
        raise BadIfo
    return titles
