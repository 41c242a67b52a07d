"""The 2048-byte packs of a DVD: their timestamps, and the navigation pack that begins each VOBU."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.ticks import NTSC_FIELD, SECOND
from vidinterp._progress import checkpoint

SECTOR = 2048
START_CODE, PACK = b"\0\0\1", b"\0\0\1\xba"
PRIVATE, FIRST_SOUND, FIRST_VIDEO, LAST_VIDEO = 0xBD, 0xC0, 0xE0, 0xEF  # stream ids
MPEG_TICK = SECOND // 90_000
TIMESTAMP_SIZE = 5
# A navigation pack has two packets: presentation control (PCI) and data search (DSI).
NAVIGATION, DSI_PACKET = b"\0\0\1\xbf", 0x400
PCI, DSI = 0x2D, 0x407
INTERLEAVED = 1 << 14
LONGEST_VOBU = SECOND * 6 // 5  # of moving pictures
FIRST_READ, LARGEST_READ = 4, 512  # sectors


class Vobu(NamedTuple):
    """Half a second or so of a title, as its navigation pack describes it."""

    sector: int  # where it was found
    address: int  # where it says that it is, in its title set
    size: int  # in sectors
    unit_size: int  # the same, to the end of its interleaved unit
    cell: tuple[int, int]  # the ids of its VOB and its cell
    start: int  # ticks on its cell's clock
    end: int
    is_still: bool  # it goes on after its last picture, or has none
    elapsed: int  # since the cell began


class SectorReader(ExtentReader):
    """Sectors that a drive cannot read are zeros, as they are in a rescued image."""

    def read_at(self, start: int, size: int) -> bytes:
        try:
            return super().read_at(start, size)
        except OSError:
            end = min(start + size, self.size)
            return b"".join(self._read_or_zeros(first, min(SECTOR, end - first)) for first in range(start, end, SECTOR))

    def _read_or_zeros(self, start: int, size: int) -> bytes:
        try:
            return super().read_at(start, size)
        except OSError:
            return bytes(size)

    def sectors(self, numbers: range) -> Iterator[tuple[int, bytes]]:
        """Forward or backward. The reads grow, since most searches end at once."""
        step = FIRST_READ
        while numbers:
            checkpoint()
            batch, numbers, step = numbers[:step], numbers[step:], min(2 * step, LARGEST_READ)
            first = min(batch[0], batch[-1])
            data = self.read_at(first * SECTOR, len(batch) * SECTOR)
            for number in batch:
                yield number, data[(number - first) * SECTOR : (number - first + 1) * SECTOR]

    def vobus(self, numbers: range) -> Iterator[Vobu]:
        return (vobu for number, pack in self.sectors(numbers) if (vobu := vobu_in(pack, number)))

    def vobu_at(self, sector: int) -> Vobu | None:
        return vobu_in(self.read_at(sector * SECTOR, SECTOR), sector)

    def is_intact(self, numbers: range) -> bool:
        return all(pack.startswith(PACK) for _, pack in self.sectors(numbers))


def vobu_in(pack: bytes, sector: int) -> Vobu | None:
    if len(pack) < SECTOR or not pack.startswith(PACK) or not pack.startswith(NAVIGATION, DSI_PACKET):
        return None
    start, end, sequence_end, elapsed = struct.unpack_from(">12xIII4s", pack, PCI)
    address, rest, first_picture_end, vob, cell, flags, rest_of_unit = struct.unpack_from(">4xIII8xHxB4xHI", pack, DSI)
    pictures_end = min((sequence_end or end) * MPEG_TICK, start * MPEG_TICK + LONGEST_VOBU)
    return Vobu(
        sector=sector,
        address=address,
        size=1 + rest,
        unit_size=1 + max(rest, rest_of_unit if flags & INTERLEAVED else 0),
        cell=(vob, cell),
        start=start * MPEG_TICK,
        end=end * MPEG_TICK,
        is_still=not first_picture_end or pictures_end < end * MPEG_TICK - SECOND // 2,
        elapsed=playback_ticks(elapsed),
    )


def playback_ticks(time: bytes) -> int:
    """From hours, minutes, seconds and frames in binary-coded decimals, with the rate in the top bits of the last."""
    rate, period = (25, SECOND // 25) if time[3] >> 6 == 1 else (30, 2 * NTSC_FIELD)
    hours, minutes, seconds, frames = (each // 16 * 10 + each % 16 for each in (*time[:3], time[3] & 0x3F))
    return (((hours * 60 + minutes) * 60 + seconds) * rate + frames) * period


def timestamp_places(data: bytes | bytearray, pack: int = 0) -> Iterator[int]:
    """Where each PTS and DTS lies in the MPEG-2 pack that begins at `pack`."""
    end = min(pack + SECTOR, len(data))
    if end - pack < 14 or not data.startswith(PACK, pack):
        return
    packet = pack + 14 + (data[pack + 13] & 7)
    while packet + 9 + 2 * TIMESTAMP_SIZE <= end and data.startswith(START_CODE, packet):
        stream, flags = data[packet + 3], data[packet + 7]
        if (stream == PRIVATE or FIRST_SOUND <= stream <= LAST_VIDEO) and flags & 0x80:
            yield packet + 9
            if flags & 0x40:
                yield packet + 9 + TIMESTAMP_SIZE
        packet += 6 + (data[packet + 4] << 8 | data[packet + 5])


def read_timestamp(data: bytes | bytearray, place: int) -> int:
    """In ticks. Its 33 bits are stored in three parts, each followed by a marker."""
    bits = int.from_bytes(data[place : place + TIMESTAMP_SIZE])
    return ((bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF) * MPEG_TICK


def write_timestamp(data: bytearray, place: int, ticks: int) -> None:
    stamp = max(0, ticks // MPEG_TICK)
    prefix_and_markers = (data[place] & 0xF0) << 32 | 0x01_0001_0001
    bits = (stamp >> 30 & 7) << 33 | (stamp >> 15 & 0x7FFF) << 17 | (stamp & 0x7FFF) << 1
    data[place : place + TIMESTAMP_SIZE] = (prefix_and_markers | bits).to_bytes(TIMESTAMP_SIZE)
