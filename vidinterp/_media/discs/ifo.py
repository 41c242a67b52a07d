"""The tables of a DVD's IFO files. Any bytes give a result or `BadIfo`, in bounded time and memory."""

from __future__ import annotations

import struct
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from av.stream import Disposition

from vidinterp._media.discs.backups import BadIfo
from vidinterp._media.discs.titles import Cell
from vidinterp._media.languages import language_code
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.opening.input import Notes
from vidinterp._media.opening.sectors import SECTOR, playback_ticks
from vidinterp._media.ticks import SECOND

MOST_TITLES, MOST_CHAPTERS, MOST_CHAINS = 99, 999, 999
ENDLESS, ENDLESS_STILL = 255, 5 * SECOND  # a still that waits for a key, and how long it is shown
# Places in the first sector of VIDEO_TS.IFO, and of a title set's IFO.
TITLE_TABLE = 0xC4
CHAPTER_TABLE, CHAIN_TABLE = 0xC8, 0xCC
VIDEO_ATTRIBUTES, SOUND_ATTRIBUTES, SUBTITLE_ATTRIBUTES = 0x200, 0x204, 0x256
# Places in a program chain.
SOUND_CONTROLS, SUBTITLE_CONTROLS, STILL_TIME, PALETTE, OFFSETS, CHAIN_HEADER_SIZE = 0xC, 0x1C, 0xA3, 0xA4, 0xE6, 0xEC
TABLE_HEADER_SIZE, CELL_SIZE = 8, 24
# By a stream's code extension.
SOUND_DISPOSITIONS = {2: Disposition.visual_impaired, 3: Disposition.comment, 4: Disposition.comment}
SUBTITLE_DISPOSITIONS = {
    **dict.fromkeys((5, 6, 7), Disposition.hearing_impaired),
    9: Disposition.forced,
    **dict.fromkeys((13, 14, 15), Disposition.comment),
}


class Chain(NamedTuple):
    """A program chain, with only the first of any angles."""

    place: int
    cells: list[Cell]


class Chapter(NamedTuple):
    chain: int
    program: int


def unpack(ifo: bytes, layout: str, place: int) -> tuple[Any, ...]:
    try:
        return struct.unpack_from(">" + layout, ifo, place)
    except struct.error as error:
        raise BadIfo from error


def titles_in(manager: bytes) -> list[tuple[int, int]]:
    """From VIDEO_TS.IFO: each title's set, and its number in that set."""
    if not manager.startswith(b"DVDVIDEO-VMG"):
        raise BadIfo
    table = SECTOR * unpack(manager, "I", TITLE_TABLE)[0]
    if not table or not 0 < (count := unpack(manager, "H", table)[0]) <= MOST_TITLES:
        raise BadIfo
    return [unpack(manager, "6xBB", table + TABLE_HEADER_SIZE + 12 * index) for index in range(count)]


class TitleSet:
    """`flaws` counts the entries read so far that no sound table has, but that players get past."""

    def __init__(self, ifo: bytes, *, needs_sectors: bool = True) -> None:
        """Unless it `needs_sectors`, a cell that ends nowhere is only a flaw."""
        if not ifo.startswith(b"DVDVIDEO-VTS"):
            raise BadIfo
        self._ifo, self._needs_sectors = ifo, needs_sectors
        self._table: int = SECTOR * unpack(ifo, "I", CHAIN_TABLE)[0]
        self.chain_count: int = min(unpack(ifo, "H", self._table)[0], MOST_CHAINS)
        if not self._table or not self.chain_count:
            raise BadIfo
        self.shape: Fraction = WIDE if unpack(ifo, "B", VIDEO_ATTRIBUTES)[0] >> 2 & 3 == 3 else NARROW
        self.flaws = 0

    def chapters(self) -> list[list[Chapter]]:
        """Those of each title. Where the table of chapters fails, the chains say which title they belong to."""
        listed = self._listed_chapters()
        owners = [unpack(self._ifo, "B", self._chain_pointer(n))[0] & 0x7F for n in range(1, self.chain_count + 1)]
        if not listed:
            self.flaws += 1
            listed = [[] for _ in range(min(max(owners), MOST_TITLES))]
        elif not all(listed):  # then a title's list may run on into the one whose start is lost
            owner_of = dict(enumerate(owners, 1))
            listed = [
                [each for each in chapters if owner_of.get(each.chain, 0) in (0, title)]
                for title, chapters in enumerate(listed, 1)
            ]
        return [
            self._mended(chapters, [chain for chain, owner in enumerate(owners, 1) if owner == title])
            for title, chapters in enumerate(listed, 1)
        ]

    def _listed_chapters(self) -> list[list[Chapter]]:
        table = SECTOR * unpack(self._ifo, "I", CHAPTER_TABLE)[0]
        if not 0 < table < len(self._ifo):
            return []
        count, last_byte = unpack(self._ifo, "H2xI", table)
        if not 0 < count <= MOST_TITLES:
            return []
        starts = unpack(self._ifo, f"{count}I", table + TABLE_HEADER_SIZE)
        room = (self._table if self._table > table else len(self._ifo)) - table
        # Some discs leave the table's size 0. Its end is then where the zeros begin.
        size = last_byte + 1 if last_byte else len(self._ifo[table : table + room].rstrip(b"\0"))
        size, titles = min(size, len(self._ifo) - table), []
        for index, start in enumerate(starts):
            end = min((later for later in starts[index + 1 :] if start <= later <= size), default=size)
            places = range(start, end - 3, 4)[:MOST_CHAPTERS] if start >= TABLE_HEADER_SIZE + 4 * count else ()
            titles.append([Chapter(*unpack(self._ifo, "HH", table + place)) for place in places])
        return titles

    def _mended(self, chapters: list[Chapter], own_chains: list[int]) -> list[Chapter]:
        valid = [each for each in chapters if 0 < each.chain <= self.chain_count and each.program]
        if valid and len(valid) == len(chapters):
            return chapters
        self.flaws += max(1, len(chapters) - len(valid))
        named = [each.chain for each in chapters if 0 < each.chain <= self.chain_count]
        chains = dict.fromkeys(named if set(named) >= set(own_chains) else own_chains + named)
        programs = (Chapter(n, cell.program) for n in chains for cell in self.chain(n).cells if cell.program)
        return [chapter for chapter, _ in zip(programs, range(MOST_CHAPTERS), strict=False)]

    def _chain_pointer(self, number: int) -> int:
        return self._table + TABLE_HEADER_SIZE + 8 * (number - 1)

    def chain(self, number: int) -> Chain:
        ifo = self._ifo
        place = self._table + unpack(ifo, "4xI", self._chain_pointer(number))[0]
        if place == self._table or not any(ifo[place : place + CHAIN_HEADER_SIZE]):
            raise BadIfo  # a sector was lost
        program_count, cell_count = unpack(ifo, "BB", place + 2)
        programs, playback, positions = (place + each for each in unpack(ifo, "3H", place + OFFSETS))
        if cell_count and place in (programs, playback):
            raise BadIfo
        first_cells, cells = unpack(ifo, f"{program_count}B", programs), []
        self.flaws += sum(not 0 < each <= cell_count for each in first_cells)
        for index in range(cell_count):
            kind, still, time, first, last = unpack(ifo, "BxBx4sI8xI", playback + CELL_SIZE * index)
            if first > last or not last:  # a cell has at least a navigation pack and a picture
                if self._needs_sectors:
                    raise BadIfo
                self.flaws += 1
            is_angle, is_later_angle = kind >> 4 & 3 == 1, kind >> 6 > 1
            if not (is_angle and is_later_angle):
                cell = Cell(
                    first=first,
                    last=last,
                    length=playback_ticks(time),
                    is_interleaved=is_angle or bool(kind & 4),
                    identity=unpack(ifo, "HxB", positions + 4 * index),
                    program=first_cells.index(index + 1) + 1 if index + 1 in first_cells else None,
                    still=_still_ticks(still),
                )
                cells.append(cell)
        if cells and not cells[-1].still:
            cells[-1] = cells[-1]._replace(still=_still_ticks(unpack(ifo, "B", place + STILL_TIME)[0]))
        return Chain(place, cells)

    def notes(self, chain: Chain) -> Notes:
        """Its subtitles' colours, and what its streams are."""
        sounds = {
            control >> 8 & 7: SOUND_ATTRIBUTES + 8 * index
            for index, control in enumerate(unpack(self._ifo, "8H", chain.place + SOUND_CONTROLS))
            if control >> 15
        }
        subtitles, spares = self._subtitles(chain)
        return Notes(
            palette=self._palette(chain),
            sound_languages=self._languages(sounds),
            subtitle_languages=self._languages(spares | subtitles),
            sound_dispositions=self._dispositions(sounds, SOUND_DISPOSITIONS),
            subtitle_dispositions=self._dispositions(spares | subtitles, SUBTITLE_DISPOSITIONS),
            spare_subtitles=frozenset(spares.keys() - subtitles.keys()),
        )

    def _subtitles(self, chain: Chain) -> tuple[dict[int, int], dict[int, int]]:
        """By stream, where its attributes are: for this title's shape of screen, and for the others."""
        subtitles, spares = dict[int, int](), dict[int, int]()
        for index, control in enumerate(unpack(self._ifo, "32I", chain.place + SUBTITLE_CONTROLS)):
            if control >> 31:
                narrow, wide, letterbox, pan_and_scan = (control >> shift & 31 for shift in (24, 16, 8, 0))
                attributes = SUBTITLE_ATTRIBUTES + 6 * index
                subtitles.setdefault(wide if self.shape == WIDE else narrow, attributes)
                if self.shape == WIDE:
                    spares |= dict.fromkeys((letterbox, pan_and_scan), attributes)
        return subtitles, spares

    def _palette(self, chain: Chain) -> tuple[str, ...]:
        _, luma, red, blue = np.reshape(unpack(self._ifo, "64B", chain.place + PALETTE), (16, 4)).T.astype(float)
        luma, red, blue = 1.164 * (luma - 16), red - 128, blue - 128
        rgb = np.column_stack([luma + 1.596 * red, luma - 0.813 * red - 0.392 * blue, luma + 2.017 * blue])
        return tuple(bytes(colour).hex() for colour in np.rint(rgb.clip(0, 255)).astype(np.uint8))

    def _languages(self, attributes: dict[int, int]) -> dict[int, str]:
        codes = {stream: unpack(self._ifo, "2x2s", place)[0] for stream, place in attributes.items()}
        return {stream: language_code(code.decode()) if code.isalpha() else "" for stream, code in codes.items()}

    def _dispositions(self, attributes: dict[int, int], meanings: dict[int, Disposition]) -> dict[int, int]:
        codes = {stream: unpack(self._ifo, "5xB", place)[0] for stream, place in attributes.items()}
        return {stream: int(meanings[code].value) for stream, code in codes.items() if code in meanings}


def _still_ticks(seconds: int) -> int:
    return ENDLESS_STILL if seconds == ENDLESS else seconds * SECOND
