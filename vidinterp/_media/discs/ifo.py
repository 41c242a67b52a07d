"""The tables of a DVD's IFO files. Any bytes give a result or `BadIfo`, in bounded time and memory."""

from __future__ import annotations

import struct
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vidinterp._media.discs.files import SECTOR
from vidinterp._media.languages import language_code
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.opening.input import Notes
from vidinterp._media.ticks import NTSC_FIELD, SECOND

LARGEST = 4 << 20  # bytes; the tables needed here come well before that
MOST_TITLES, MOST_CHAPTERS, MOST_CHAINS = 99, 999, 999
FIRST_SOUND_IDS = {0: 0x80, 2: 0x1C0, 3: 0x1C0, 4: 0xA0, 6: 0x88}  # by coding: AC-3, MPEG, LPCM, DTS


class BadIfo(Exception):
    pass


class Cell(NamedTuple):
    first: int  # sectors of the title set's VOBs
    last: int
    length: int  # ticks
    is_interleaved: bool
    identity: tuple[int, int]  # its VOB's and its own, as its navigation packs repeat them
    program: int | None  # the one that it begins


class Chain(NamedTuple):
    """A program chain, with only the first of any angles."""

    place: int
    cells: list[Cell]


def _read(ifo: bytes, layout: str, place: int) -> tuple[Any, ...]:
    try:
        return struct.unpack_from(">" + layout, ifo, place)
    except struct.error as error:
        raise BadIfo from error


def titles_in(manager: bytes) -> list[tuple[int, int]]:
    """From VIDEO_TS.IFO: each title's set, and its number in that set."""
    if not manager.startswith(b"DVDVIDEO-VMG"):
        raise BadIfo
    table = SECTOR * _read(manager, "I", 0xC4)[0]
    if not table or not 0 < (count := _read(manager, "H", table)[0]) <= MOST_TITLES:
        raise BadIfo
    return [_read(manager, "6xBB", table + 8 + 12 * index) for index in range(count)]


class TitleSet:
    def __init__(self, ifo: bytes) -> None:
        if not ifo.startswith(b"DVDVIDEO-VTS"):
            raise BadIfo
        self._ifo, self._table = ifo, SECTOR * _read(ifo, "I", 0xCC)[0]
        self.chain_count: int = min(_read(ifo, "H", self._table)[0], MOST_CHAINS)
        if not self._table or not self.chain_count:
            raise BadIfo
        self.shape: Fraction = WIDE if _read(ifo, "B", 0x200)[0] >> 2 & 3 == 3 else NARROW

    def chapters(self) -> list[list[tuple[int, int]]]:
        """For each title, the chain and the program at which each chapter begins."""
        table = SECTOR * _read(self._ifo, "I", 0xC8)[0]
        count, end = _read(self._ifo, "H2xI", table)
        if not table or not 0 < count <= MOST_TITLES:
            raise BadIfo
        starts = [*_read(self._ifo, f"{count}I", table + 8), end + 1]
        return [
            [_read(self._ifo, "HH", table + place) for place in range(start, stop - 3, 4)[:MOST_CHAPTERS]]
            for start, stop in pairwise(starts)
        ]

    def chain(self, number: int) -> Chain:
        if not 0 < number <= self.chain_count:
            raise BadIfo
        ifo = self._ifo
        place = self._table + _read(ifo, "I", self._table + 4 + 8 * number)[0]
        program_count, cell_count = _read(ifo, "BB", place + 2)
        programs, playback, positions = (place + each for each in _read(ifo, "3H", place + 0xE6))
        entries, cells = _read(ifo, f"{program_count}B", programs), []
        for index in range(cell_count):
            kind, *time, first, last = _read(ifo, "B3x4BI8xI", playback + 24 * index)
            is_angle = kind >> 4 & 3 == 1
            if not is_angle or kind >> 6 <= 1:
                program = entries.index(index + 1) + 1 if index + 1 in entries else None
                identity = _read(ifo, "HxB", positions + 4 * index)
                cells.append(Cell(first, last, _ticks(*time), is_angle or bool(kind & 4), identity, program))
        return Chain(place, cells)

    def notes(self, chain: Chain) -> Notes:
        """Its subtitles' colours, and its streams' languages."""
        _, luma, red, blue = np.reshape(_read(self._ifo, "64B", chain.place + 0xA4), (16, 4)).T.astype(float)
        luma, red, blue = 1.164 * (luma - 16), red - 128, blue - 128
        rgb = np.column_stack([luma + 1.596 * red, luma - 0.813 * red - 0.392 * blue, luma + 2.017 * blue])
        subtitles, spares = dict[int, str](), dict[int, str]()
        for index, control in enumerate(_read(self._ifo, "32I", chain.place + 0x1C)):
            if control >> 31:  # it has a number for each screen: 4:3, wide, letterbox, and pan and scan
                language, numbers = (
                    self._language(0x258 + 6 * index),
                    [control >> shift & 31 for shift in (24, 16, 8, 0)],
                )
                subtitles.setdefault(numbers[self.shape == WIDE], language)
                spares |= dict.fromkeys(numbers[2:] if self.shape == WIDE else (), language)
        return Notes(
            palette=tuple(bytes(colour).hex() for colour in np.rint(rgb.clip(0, 255)).astype(np.uint8)),
            sound_languages={each & 7: language for each, language in self.sounds(chain).items()},
            subtitle_languages=spares | subtitles,
            spare_subtitles=frozenset(spares.keys() - subtitles.keys()),
        )

    def sounds(self, chain: Chain) -> dict[int, str]:
        """Languages by stream id."""
        found = {}
        for index, control in enumerate(_read(self._ifo, "8H", chain.place + 0xC)):
            if control >> 15:
                first = FIRST_SOUND_IDS.get(_read(self._ifo, "B", 0x204 + 8 * index)[0] >> 5, 0x80)
                found[first + (control >> 8 & 7)] = self._language(0x206 + 8 * index)
        return found

    def _language(self, place: int) -> str:
        code = self._ifo[place : place + 2]
        return language_code(code.decode()) if code.isalpha() else ""


def _ticks(hours: int, minutes: int, seconds: int, frames: int) -> int:
    """From binary-coded decimals, with the rate in the top bits of `frames`."""
    rate, period = (25, SECOND // 25) if frames >> 6 == 1 else (30, 2 * NTSC_FIELD)
    hours, minutes, seconds, frames = (each // 16 * 10 + each % 16 for each in (hours, minutes, seconds, frames & 0x3F))
    return (((hours * 60 + minutes) * 60 + seconds) * rate + frames) * period
