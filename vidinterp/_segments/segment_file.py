"""Encoded packets on disk, exactly as the encoder gave them.

Format 1, little-endian: MAGIC, the encoder's header as a length and bytes, a RECORD and the
data for each packet, and the CRC-32 of all that.
"""

from __future__ import annotations

import contextlib
import os
import secrets
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import av

from vidinterp._progress import checkpoint

MAGIC = b"vidinterp segment 1\n"
LENGTH = struct.Struct("<I")
RECORD = struct.Struct("<qqq?I")  # presentation time, decode time, duration, key frame, bytes


def _opening(header: bytes) -> bytes:
    return MAGIC + LENGTH.pack(len(header)) + header


class SegmentWriter:
    """The file appears under its name whole and on disk, or not at all."""

    def __init__(self, path: Path, header: bytes) -> None:
        self._path, self._temporary = path, path.with_suffix(f".{secrets.token_hex(4)}.part")
        self._file, self._checksum = self._temporary.open("wb"), 0
        self._put(_opening(header))

    def write(self, packets: Iterable[av.Packet[Any]]) -> None:
        for packet in packets:
            decode_time = packet.pts if packet.dts is None else packet.dts
            self._put(RECORD.pack(packet.pts, decode_time, packet.duration or 0, packet.is_keyframe, packet.size))
            self._put(bytes(packet))

    def _put(self, data: bytes) -> None:
        self._checksum = zlib.crc32(data, self._checksum)
        self._file.write(data)

    def commit(self) -> None:
        self._file.write(LENGTH.pack(self._checksum))
        self._file.flush()
        os.fsync(self._file.fileno())
        self._file.close()
        self._temporary.replace(self._path)

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
        self._temporary.unlink(missing_ok=True)


def header_of(path: Path) -> bytes:
    with path.open("rb") as file:
        size = file.read(len(MAGIC) + LENGTH.size)[len(MAGIC) :].ljust(LENGTH.size, b"\0")
        return file.read(min(LENGTH.unpack(size)[0], path.stat().st_size))


def frames_in(path: Path, header: bytes) -> int | None:
    """None unless the file is whole and from an encoder with this header."""
    try:
        with path.open("rb") as file:
            opening, end = file.read(len(_opening(header))), path.stat().st_size - LENGTH.size
            if opening != _opening(header):
                return None
            checksum, frames = zlib.crc32(opening), 0
            while file.tell() < end:
                checkpoint()
                record = file.read(RECORD.size)
                data = file.read(min(RECORD.unpack(record)[-1], end))
                checksum, frames = zlib.crc32(data, zlib.crc32(record, checksum)), frames + 1
            return frames if file.read() == LENGTH.pack(checksum) else None
    except (OSError, struct.error):
        return None


def read_packets(path: Path) -> Iterator[av.Packet[Any]]:
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        file.seek(LENGTH.unpack(file.read(LENGTH.size))[0], os.SEEK_CUR)
        while len(record := file.read(RECORD.size)) == RECORD.size:
            *times, is_key, size = RECORD.unpack(record)
            packet: av.Packet[Any] = av.Packet(size)
            file.readinto(packet)
            packet.pts, packet.dts, packet.duration = times
            packet.is_keyframe = is_key
            yield packet
