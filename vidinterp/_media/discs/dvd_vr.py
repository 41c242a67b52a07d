"""The recordings on a disc that a DVD recorder or camcorder wrote in VR mode.

All lie in one file, VR_MOVIE.VRO, between the remains of deleted ones. VR_MANGR.IFO lists each as a VOB, and groups
the VOBs into the programs that the recorder's menu shows.
"""

from __future__ import annotations

from datetime import datetime
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._media.discs.backups import BadIfo, soundest
from vidinterp._media.discs.files import VR_MOVIE, DiscFiles
from vidinterp._media.discs.ifo import unpack
from vidinterp._media.discs.packs import primer_for, refuse_encrypted
from vidinterp._media.discs.titles import COPY_AGAIN, Cell, DiscTitle, cut_short, title_name
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.opening.extents import Extent, part_of
from vidinterp._media.opening.input import Input, Notes, Title
from vidinterp._media.opening.sectors import MPEG_TICK, SECTOR, SectorReader

MANAGER = "VR_MANGR"
MOVIE_TABLE, PROGRAM_TABLE = 256, 304  # where the IFO points to each
FORMAT_SIZE, PROGRAM_SIZE, TIME_ENTRY_SIZE, VOBU_ENTRY_SIZE = 60, 142, 7, 3
VOB_HEADER_SIZE, SEAMLESS_SIZE, MAP_HEADER_SIZE = 21, 12, 10
IS_SEAMLESS = 0x80
MOST_VOBS, MOST_PROGRAMS = 999, 99
SHAPES = {0: NARROW, 1: WIDE}
DATE_BITS = (26, 14), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6)  # the shift and width of year, month ... second


class _Vob(NamedTuple):
    cell: Cell
    date: str
    shape: Fraction | None


class DvdVr:
    def __init__(self, files: DiscFiles) -> None:
        self._place, self._movie = files.place, files.files.get(VR_MOVIE, [])
        self.warnings: list[str] = []
        size = sum(each.size for each in self._movie)
        self.titles = soundest(files, MANAGER, lambda data: _titles(data, size), self._flaws) or []
        if size and not self.titles:
            self.warnings.append(
                f"{MANAGER}.IFO and its BUP list no recordings, so {VR_MOVIE} is read as stored,"
                f" with whatever is left of deleted ones; {COPY_AGAIN}"
            )
            self.titles = [DiscTitle(1, 0, (Cell.of_all(size),), Notes(), as_stored=VR_MOVIE)]

    def _flaws(self, titles: list[DiscTitle]) -> int:
        with SectorReader(self._movie) as file:
            edges = (sector for title in titles for cell in title.cells for sector in (cell.first, cell.last))
            return sum(not file.is_intact(range(sector, sector + 1)) for sector in edges)

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        name, extents = title_name(self._place, title), list[Extent]()
        for cell in title.cells:
            extents += part_of(self._movie, cell.first * SECTOR, (cell.last + 1 - cell.first) * SECTOR)
        if not extents:
            raise VidinterpError(f"{VR_MOVIE} lacks all of {name}; {COPY_AGAIN}")
        refuse_encrypted(extents, name, "CPRM")
        given = Input(
            paths=tuple(dict.fromkeys(each.path for each in self._movie)),
            place=self._place,
            title=Title(title.number, 0 if title.as_stored else title.length, tuple(extents), primer_for(extents, ())),
            notes=title.notes,
            has_late_streams=bool(title.as_stored),
        )
        return given, [cut_short(name)] if given.size <= title.size - SECTOR else []


def _titles(ifo: bytes, size: int) -> list[DiscTitle]:
    if not ifo.startswith(b"DVD_RTR_VMG0"):
        raise BadIfo
    vobs = _vobs(ifo)
    if not any(vob.cell.first * SECTOR < size for vob in vobs):
        raise BadIfo
    groups = pairwise(accumulate(_program_sizes(ifo, len(vobs)), initial=0))
    return [_title(number, vobs[first:end]) for number, (first, end) in enumerate(groups, 1)]


def _vobs(ifo: bytes) -> list[_Vob]:
    (table,) = unpack(ifo, "I", MOVIE_TABLE)
    file_count, format_count = unpack(ifo, "2xBB", table)
    formats = [table + 8 + FORMAT_SIZE * index for index in range(format_count + 1)]
    (count,) = unpack(ifo, "H", formats[-1])
    if not table or not file_count or not 0 < count <= MOST_VOBS:
        raise BadIfo
    shapes = {number: SHAPES.get(unpack(ifo, "H", at)[0] >> 10 & 3) for number, at in enumerate(formats[:-1], 1)}
    return [_vob(ifo, table + start, shapes) for start in unpack(ifo, f"{count}I", formats[-1] + 2)]


def _vob(ifo: bytes, place: int, shapes: dict[int, Fraction | None]) -> _Vob:
    kind, date, format_number, start, end = unpack(ifo, "H5sxBI2xI", place)
    place += VOB_HEADER_SIZE + (SEAMLESS_SIZE if kind & IS_SEAMLESS else 0) + 2
    time_count, vobu_count, first = unpack(ifo, "HH2xI", place)
    (entries,) = unpack(ifo, f"{vobu_count * VOBU_ENTRY_SIZE}s", place + MAP_HEADER_SIZE + time_count * TIME_ENTRY_SIZE)
    # The low ten bits of each entry are its VOBU's sectors.
    count = sum(entries[2::VOBU_ENTRY_SIZE]) + 256 * sum(high & 3 for high in entries[1::VOBU_ENTRY_SIZE])
    if not count or end <= start:
        raise BadIfo
    return _Vob(Cell(first, first + count - 1, (end - start) * MPEG_TICK), _date(date), shapes.get(format_number))


def _date(stamp: bytes) -> str:
    """The recorder's clock; empty if it was not set."""
    year, month, day, hour, minute, second = (
        int.from_bytes(stamp) >> shift & (1 << width) - 1 for shift, width in DATE_BITS
    )
    try:
        return datetime(year, month, day, hour, minute, second).isoformat()
    except ValueError:
        return ""


def _program_sizes(ifo: bytes, vob_count: int) -> list[int]:
    """How many VOBs each program has. If they do not add up, no grouping is guessed at."""
    try:
        (table,) = unpack(ifo, "I", PROGRAM_TABLE)
        (count,) = unpack(ifo, "xB", table)
        sizes = [unpack(ifo, "2xH", table + 4 + PROGRAM_SIZE * index)[0] for index in range(count)]
    except BadIfo:
        sizes = []
    if sum(sizes) == vob_count:
        return [size for size in sizes if size]
    return [1] * vob_count if vob_count <= MOST_PROGRAMS else [vob_count]


def _title(number: int, vobs: list[_Vob]) -> DiscTitle:
    shapes = {vob.shape for vob in vobs}
    times = accumulate((vob.cell.length for vob in vobs), initial=0)
    notes = Notes(
        shape=shapes.pop() if len(shapes) == 1 else None,
        date=vobs[0].date,
        chapters=tuple(pairwise(times)) if len(vobs) > 1 else (),
    )
    return DiscTitle(number, 0, tuple(vob.cell for vob in vobs), notes)
