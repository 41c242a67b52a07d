"""A title, whatever kind of disc it is on."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from vidinterp._media.opening.input import Input, Notes
from vidinterp._media.opening.sectors import SECTOR
from vidinterp._media.ticks import SECOND, clock_time

USUAL_BYTES = 700_000  # a second of DVD, to guess a length where no IFO gives it
COPY_AGAIN = "copy the disc again if you can"


class Cell(NamedTuple):
    """A run of sectors that is played without a break."""

    first: int  # sectors of the title set's VOBs
    last: int
    length: int  # ticks
    is_interleaved: bool = False
    identity: tuple[int, int] = (0, 0)  # its VOB's and its own, as its navigation packs repeat them
    program: int | None = None  # the one that it begins
    still: int = 0  # the ticks for which its last picture then stays
    marks: tuple[int, ...] = ()  # where chapters begin, in ticks from its start
    first_pts: int | None = None  # in ticks; only a VR disc's table has it, in place of navigation packs

    @classmethod
    def of_all(cls, size: int) -> Cell:
        return cls(0, -(-size // SECTOR) - 1, size * SECOND // USUAL_BYTES)


@dataclass(frozen=True)
class DiscTitle:
    number: int
    title_set: int
    cells: tuple[Cell, ...]
    notes: Notes
    as_stored: str = ""  # what it is, if no table describes it
    label: str = ""  # as a recorder's menu shows it

    @property
    def length(self) -> int:
        return sum(cell.length + cell.still for cell in self.cells)

    @property
    def size(self) -> int:
        return SECTOR * sum(cell.last + 1 - cell.first for cell in self.cells)

    @property
    def content(self) -> dict[tuple[int, int, int], int]:
        """The length of each piece of the disc that it plays."""
        return {(self.title_set, cell.first, cell.last): cell.length + cell.still for cell in self.cells}

    def describe(self) -> str:
        if self.as_stored:
            return f"{self.as_stored} as stored, about {clock_time(self.length)}"
        notes = self.notes
        subtitles = (name for each, name in notes.subtitle_languages.items() if each not in notes.spare_subtitles)
        languages = {"sound": notes.sound_languages.values(), "subtitles": list(subtitles)}
        facts = [
            clock_time(self.length),
            str(notes.shape or "").replace("/", ":"),
            *(f"{kind} {'/'.join(each or 'und' for each in names)}" for kind, names in languages.items() if names),
            f"chapters {max(1, len(notes.chapters))}",
            notes.date.replace("T", " "),
            self.label and f'"{self.label}"',
        ]
        return ", ".join(fact for fact in facts if fact)


class Contents(Protocol):
    """What one kind of disc holds."""

    titles: list[DiscTitle]
    warnings: list[str]

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        """With the title's own warnings."""


def title_name(place: Path, title: DiscTitle) -> str:
    return f"{place} title {title.number}"


def cut_short(name: str) -> str:
    return f"the files of {name} end before it does; {COPY_AGAIN}"
