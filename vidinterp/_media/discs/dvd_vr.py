"""The recordings on a disc that a DVD recorder or camcorder wrote in VR mode.

All lie in one file, VR_MOVIE.VRO, between the remains of deleted ones. VR_MANGR.IFO lists each stretch that was
recorded as a VOB. The programs that the recorder's menu shows are rows of cells, each of which plays one VOB.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._media.discs.backups import BadIfo, soundest
from vidinterp._media.discs.clock import StoredCell, clock_of
from vidinterp._media.discs.files import VR_MOVIE, DiscFiles
from vidinterp._media.discs.ifo import unpack
from vidinterp._media.discs.packs import primer_for, refuse_encrypted
from vidinterp._media.discs.titles import COPY_AGAIN, Cell, DiscTitle, cut_short, title_name
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.opening.extents import Extent, part_of
from vidinterp._media.opening.input import Input, Notes, Title
from vidinterp._media.opening.sectors import MPEG_TICK, SECTOR, SectorReader

MANAGER, PHOTOGRAPHS = "VR_MANGR", "VR_STILL.VRO"
MOVIE_TABLE, PROGRAM_TABLE = 256, 304  # where the IFO points to each
FORMAT_SIZE, PROGRAM_SIZE, TIME_ENTRY_SIZE, VOBU_ENTRY_SIZE = 60, 142, 7, 3
VOB_HEADER_SIZE, SEAMLESS_SIZE, MAP_HEADER_SIZE, CELL_HEADER_SIZE, MARK_SIZE = 21, 12, 10, 18, 7
IS_SEAMLESS = 0x80
MOST_VOBS, MOST_PROGRAMS, MOST_MARKS = 999, 99, 255
SHAPES = {0: NARROW, 1: WIDE}
DATE_BITS = (26, 14), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6)  # the shift and width of year, month ... second


class _Vob(NamedTuple):
    cell: Cell
    date: str
    shape: Fraction | None


class _Program(NamedTuple):
    vobs: list[_Vob]
    label: str = ""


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
        if any(each.size for each in files.files.get(PHOTOGRAPHS, [])):
            self.warnings.append(f"the disc's still pictures are left out; give its {PHOTOGRAPHS} to convert them")

    def _flaws(self, titles: list[DiscTitle]) -> int:
        with SectorReader(self._movie) as file:
            edges = (sector for title in titles for cell in title.cells for sector in (cell.first, cell.last))
            return sum(not file.is_intact(range(sector, sector + 1)) for sector in edges)

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        name, extents, cells = title_name(self._place, title), list[Extent](), list[StoredCell]()
        whole_sectors, start = sum(each.size for each in self._movie) // SECTOR, 0
        for cell in title.cells:
            count = max(0, min(cell.last + 1, whole_sectors) - cell.first)
            extents += part_of(self._movie, cell.first * SECTOR, count * SECTOR)
            cells.append(StoredCell(cell, range(start, start + count), cell.last < whole_sectors))
            start += count
        if not extents:
            raise VidinterpError(f"{VR_MOVIE} lacks all of {name}; {COPY_AGAIN}")
        refuse_encrypted(extents, name, "CPRM")
        length, clock = 0, None
        if not title.as_stored:
            with SectorReader(extents) as file:
                length, clock = title.length, clock_of(cells, file)
        given = Input(
            paths=tuple(dict.fromkeys(each.path for each in self._movie)),
            place=self._place,
            title=Title(title.number, length, tuple(extents), primer_for(extents, ())),
            disc_clock=clock,
            notes=title.notes,
        )
        return given, [] if title.as_stored or all(each.is_complete for each in cells) else [cut_short(name)]


def _titles(ifo: bytes, size: int) -> list[DiscTitle]:
    if not ifo.startswith(b"DVD_RTR_VMG0"):
        raise BadIfo
    vobs = _vobs(ifo)
    if not any(vob.cell.first * SECTOR < size for vob in vobs):
        raise BadIfo
    try:
        programs = _programs(ifo, vobs)
    except BadIfo:
        programs = []
    played = {vob.cell.first for program in programs for vob in program.vobs}
    others = [vob for vob in vobs if vob.cell.first not in played]
    if len(programs) + len(others) <= MOST_PROGRAMS:
        programs += [_Program([vob]) for vob in others]
    elif others:
        programs = [_Program(vobs)]
    return [_title(number, program) for number, program in enumerate(programs, 1)]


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
    cell = Cell(first, first + count - 1, (end - start) * MPEG_TICK, marks=(0,), first_pts=start * MPEG_TICK)
    return _Vob(cell, _date(date), shapes.get(format_number))


def _date(stamp: bytes) -> str:
    """The recorder's clock; empty if it was not set."""
    year, month, day, hour, minute, second = (
        int.from_bytes(stamp) >> shift & (1 << width) - 1 for shift, width in DATE_BITS
    )
    try:
        return datetime(year, month, day, hour, minute, second).isoformat()
    except ValueError:
        return ""


def _programs(ifo: bytes, vobs: list[_Vob]) -> list[_Program]:
    (table,) = unpack(ifo, "I", PROGRAM_TABLE)
    count, cell_count = unpack(ifo, "xBH", table)
    listed = [unpack(ifo, "2xH64s", table + 4 + PROGRAM_SIZE * index) for index in range(count)]
    if not table or cell_count > MOST_VOBS or sum(size for size, _ in listed) != cell_count:
        raise BadIfo
    places = unpack(ifo, f"{cell_count}I", table + 4 + PROGRAM_SIZE * count)
    played = (_played_by(ifo, table + place, vobs) for place in places)
    programs = [_Program([vob for vob in islice(played, size) if vob], _label(text)) for size, text in listed]
    return [each for each in programs if each.vobs]


def _played_by(ifo: bytes, cell: int, vobs: list[_Vob]) -> _Vob | None:
    """With the cell's chapter marks. None for a cell of still pictures."""
    kind, number, mark_count = unpack(ifo, "HHH", cell)
    if kind:
        return None
    if not 0 < number <= len(vobs):
        raise BadIfo
    vob: _Vob = vobs[number - 1]
    times = (time - (vob.cell.first_pts or 0) for time in _marks(ifo, cell + CELL_HEADER_SIZE, mark_count))
    marks = sorted({0, *(time for time in times if 0 < time < vob.cell.length)})
    return vob._replace(cell=vob.cell._replace(marks=tuple(marks)))


def _marks(ifo: bytes, place: int, count: int) -> Iterator[int]:
    for index in range(min(count, MOST_MARKS)):
        has_text, time = unpack(ifo, "BI", place + MARK_SIZE * index)
        yield time * MPEG_TICK
        if has_text:  # then the entries are longer
            return


def _label(text: bytes) -> str:
    return "".join(filter(str.isprintable, text.partition(b"\0")[0].decode("ascii", "ignore"))).strip()


def _title(number: int, program: _Program) -> DiscTitle:
    cells, shapes = tuple(vob.cell for vob in program.vobs), {vob.shape for vob in program.vobs}
    *starts, end = accumulate((cell.length for cell in cells), initial=0)
    marks = [start + mark for start, cell in zip(starts, cells, strict=True) for mark in cell.marks]
    notes = Notes(
        shape=shapes.pop() if len(shapes) == 1 else None,
        date=program.vobs[0].date,
        chapters=tuple(pairwise([*marks, end])) if len(marks) > 1 else (),
    )
    return DiscTitle(number, 0, cells, notes, label=program.label)
