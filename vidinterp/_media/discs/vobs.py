"""The VOB files of a title set, and where in them a cell lies, even if part of them was not copied."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vidinterp._media.discs.titles import Cell
from vidinterp._media.opening.extents import Extent, part_of
from vidinterp._media.opening.sectors import SECTOR, SectorReader, Vobu

SEARCHED = 4096  # sectors from either end, for a navigation pack
MOST_GAPS = 200


class _Run(NamedTuple):
    """Sectors that were copied without a break."""

    address: int  # on the disc
    sector: int  # in the files
    size: int


class _NoGaps(Exception):
    """The navigation packs' addresses are wrong, and show nothing."""


class Vobs:
    def __init__(self, extents: Sequence[Extent], file: SectorReader, last_address: int) -> None:
        """`last_address` is the highest that the IFO names."""
        self._extents, self._file = extents, file
        count = -(-file.size // SECTOR)
        self._runs = [_Run(0, 0, count)]
        if count <= last_address:
            try:
                self._runs = self._runs_between_gaps(count, last_address)
            except _NoGaps:
                return

    def _runs_between_gaps(self, count: int, last_address: int) -> list[_Run]:
        """After a missing or short file, each navigation pack lies sooner than its own address says."""
        first = next(self._file.vobus(range(count)[:SEARCHED]), None)
        last = next(self._file.vobus(range(count)[::-1][:SEARCHED]), None)
        if not (first and last and 0 <= _missing_before(first) <= _missing_before(last)) or last.address > last_address:
            raise _NoGaps
        runs, start = [], first
        for before, after in self._gaps(first, last):
            runs.append(_Run(start.address, start.sector, before.sector - start.sector))  # `before` is cut short
            start = after
            if len(runs) > MOST_GAPS:
                raise _NoGaps
        if not runs and not _missing_before(first):
            raise _NoGaps
        return [*runs, _Run(start.address, start.sector, count - start.sector)]

    def _gaps(self, first: Vobu, last: Vobu) -> Iterator[tuple[Vobu, Vobu]]:
        """The VOBUs on either side of each, by bisection."""
        if _missing_before(first) == _missing_before(last):
            return
        between = range(first.sector + 1, last.sector)
        halves = between[len(between) // 2 :], between[: len(between) // 2][::-1]
        middle = next((vobu for half in halves for vobu in self._file.vobus(half)), None)
        if not middle:
            yield first, last
        elif _missing_before(first) <= _missing_before(middle) <= _missing_before(last):
            yield from self._gaps(first, middle)
            yield from self._gaps(middle, last)
        else:
            raise _NoGaps

    def has(self, address: int) -> bool:
        return any(0 <= address - run.address < run.size for run in self._runs)

    def extents_of(self, cell: Cell) -> list[Extent]:
        extents = []
        for run in self._runs:
            first, end = max(cell.first, run.address), min(cell.last + 1, run.address + run.size)
            shift = run.sector - run.address
            for sectors in self._own_sectors(cell, range(first + shift, end + shift)):
                extents += part_of(self._extents, sectors.start * SECTOR, len(sectors) * SECTOR)
        return extents

    def _own_sectors(self, cell: Cell, sectors: range) -> Iterator[range]:
        """An interleaved cell shares its sectors with other angles or versions. Those that a scratch hides are lost."""
        if not cell.is_interleaved:
            yield sectors
            return
        while vobu := next(self._file.vobus(sectors), None):
            end = min(vobu.sector + vobu.unit_size, sectors.stop)
            if vobu.cell == cell.identity or not any(vobu.cell) or not any(cell.identity):
                yield range(vobu.sector, end)
            sectors = range(end, sectors.stop)


def _missing_before(vobu: Vobu) -> int:
    return vobu.address - vobu.sector
