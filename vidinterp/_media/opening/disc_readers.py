"""A disc's sectors, as a file for the demuxer."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.opening.input import DiscClock, Input, RawSectors
from vidinterp._media.opening.sectors import SECTOR, SectorReader, read_timestamp, timestamp_places, write_timestamp

FORM_2_DATA = 2324  # bytes in a Video CD's sector


def disc_reader(given: Input) -> ExtentReader:
    if given.raw_sectors:
        return _VideoCdTrack(given, given.raw_sectors)
    return _OnOneClock(given, given.disc_clock) if given.disc_clock else SectorReader(given.extents, given.primer)


def offset_at(clock: DiscClock, sector: int) -> int:
    """What is added to the timestamps in that sector of the title."""
    index = bisect_right(clock.offsets, sector, key=lambda each: each[0]) - 1
    return clock.offsets[index][1] if index >= 0 else 0


class _OnOneClock(SectorReader):
    """The timestamps are moved before the demuxer sees them, so a seek to any byte gives the right times."""

    def __init__(self, given: Input, clock: DiscClock) -> None:
        super().__init__(given.extents, given.primer)
        self._clock, self._primer_sectors = clock, len(given.primer) // SECTOR

    def read_at(self, start: int, size: int) -> bytes:
        first, skipped = divmod(start, SECTOR)
        count = -(-(skipped + size) // SECTOR)
        data = bytearray(super().read_at(first * SECTOR, count * SECTOR))
        for index in range(count):
            for place in timestamp_places(data, index * SECTOR):
                if offset := offset_at(self._clock, first + index - self._primer_sectors):
                    write_timestamp(data, place, read_timestamp(data, place) + offset)
        return bytes(data[skipped : skipped + size])


class _VideoCdTrack(ExtentReader):
    """Each sector's address and checksum are blanked, since they can look like start codes."""

    def __init__(self, given: Input, layout: RawSectors) -> None:
        super().__init__(given.extents)
        self._layout = layout

    def read_at(self, start: int, size: int) -> bytes:
        data = np.frombuffer(super().read_at(start, size), np.uint8)
        places = (np.arange(start, start + len(data)) - self._layout.header) % self._layout.size
        return np.where(places < FORM_2_DATA, data, np.uint8(0xFF)).tobytes()
