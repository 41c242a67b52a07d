"""List a folder of a UDF image, as ECMA-167 lays it out.

pycdlib opens no image that lacks ISO 9660, which is how recorders write their discs. This reads only what is needed
to find the files, and takes the spare copy of each descriptor that has one.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.opening.sectors import SECTOR

Run = tuple[int, int]  # start and size, in bytes of the image

ANCHOR_SECTOR = 256
# Descriptors' tags.
ANCHOR, PARTITION, LOGICAL_VOLUME, FILE_SET, FILE_NAME, MORE_EXTENTS = 2, 5, 6, 256, 257, 258
FILE_ENTRY, EXTENDED_FILE_ENTRY = 261, 266
# How a file entry gives its data, and what each extent of it is.
SHORT, LONG, EMBEDDED = 0, 1, 3
CONTINUED = 3
DELETED_OR_PARENT = 0x04 | 0x08
MOST_DESCRIPTORS, MOST_EXTENTS, LARGEST_FOLDER = 64, 100_000, 1 << 20


class BadUdf(Exception):
    pass


def _tag(descriptor: bytes) -> int | None:
    """None if its checksum is wrong."""
    if len(descriptor) < 16 or (sum(descriptor[:16]) - descriptor[4]) % 256 != descriptor[4]:
        return None
    return int.from_bytes(descriptor[:2], "little")


def _unpack(data: bytes, layout: str, place: int) -> tuple[int, ...]:
    try:
        return struct.unpack_from("<" + layout, data, place)
    except struct.error as error:
        raise BadUdf("a descriptor is cut short") from error


def is_anchor(sector: bytes, number: int) -> bool:
    return _tag(sector) == ANCHOR and _unpack(sector, "I", 12)[0] == number


def anchors_in(image: ExtentReader) -> list[bytes]:
    """There are up to three, and each says where the volume's descriptors and their copies are."""
    last = image.size // SECTOR - 1
    numbers = (number for number in (ANCHOR_SECTOR, last, last - ANCHOR_SECTOR) if number >= 0)
    return [sector for number in numbers if is_anchor(sector := image.read_at(number * SECTOR, SECTOR), number)]


class Udf:
    def __init__(self, image: ExtentReader) -> None:
        self._image = image
        descriptors = self._volume_descriptors()
        if PARTITION not in descriptors or LOGICAL_VOLUME not in descriptors:
            raise BadUdf("its file system is damaged")
        volume = descriptors[LOGICAL_VOLUME]
        if b"*UDF Virtual Partition" in volume or b"*UDF Metadata Partition" in volume:
            raise BadUdf("it is a Blu-ray disc, or was written in several goes")
        (self._partition,) = _unpack(descriptors[PARTITION], "I", 188)
        file_set = self._block(_unpack(volume, "I", 252)[0], FILE_SET)
        (self._root,) = _unpack(file_set, "I", 404)

    def files_in(self, folder: str) -> dict[str, list[Run]]:
        """Of a folder at the top, by name in capitals. Empty if there is none."""
        found = {}
        for name, block in self._names(self._root):
            for file_name, file_block in self._names(block) if name == folder else ():
                try:
                    found[file_name] = self._runs(file_block)
                except BadUdf:  # then it counts as missing
                    continue
        return found

    def _volume_descriptors(self) -> dict[int | None, bytes]:
        found: dict[int | None, bytes] = {}
        for anchor in anchors_in(self._image):
            for size, first in (_unpack(anchor, "II", 16), _unpack(anchor, "II", 24)):
                for sector in range(first, first + min(size // SECTOR, MOST_DESCRIPTORS)):
                    found.setdefault(_tag(descriptor := self._sector(sector)), descriptor)
        return found

    def _sector(self, number: int) -> bytes:
        return self._image.read_at(number * SECTOR, SECTOR)

    def _block(self, number: int, *tags: int) -> bytes:
        if _tag(block := self._sector(self._partition + number)) not in tags:
            raise BadUdf("its file system is damaged")
        return block

    def _names(self, folder: int) -> Iterator[tuple[str, int]]:
        """Each with the block of its file entry."""
        data = b""
        for start, size in self._runs(folder):
            data += self._image.read_at(start, min(size, LARGEST_FOLDER - len(data)))
        place = 0
        while _tag(data[place : place + 16]) == FILE_NAME:
            flags, name_size, block, skipped = _unpack(data, "BB4xI8xH", place + 18)
            start = place + 38 + skipped
            name = data[start : start + name_size]
            if not flags & DELETED_OR_PARENT:
                yield name[1:].decode("utf-16-be" if name[:1] == b"\x10" else "latin-1", "replace").upper(), block
            place = -(-(start + name_size) // 4) * 4

    def _runs(self, block: int) -> list[Run]:
        entry = self._block(block, FILE_ENTRY, EXTENDED_FILE_ENTRY)
        sizes = 168 if _tag(entry) == FILE_ENTRY else 208
        attributes_size, extents_size = _unpack(entry, "II", sizes)
        start, kind = sizes + 8 + attributes_size, _unpack(entry, "H", 34)[0] & 7
        if kind == EMBEDDED:
            return [((self._partition + block) * SECTOR + start, extents_size)]
        if kind not in (SHORT, LONG):
            raise BadUdf("its file system is damaged")
        return list(self._extents(entry[start : start + extents_size], 8 if kind == SHORT else 16))

    def _extents(self, listed: bytes, entry_size: int) -> Iterator[Run]:
        """A list that outgrows its block goes on in another."""
        for _ in range(MOST_EXTENTS):
            if len(listed) < entry_size:
                return
            (kind_and_size, block), listed = _unpack(listed, "II", 0), listed[entry_size:]
            kind, size = divmod(kind_and_size, 1 << 30)
            if kind == CONTINUED:
                more = self._block(block, MORE_EXTENTS)
                listed = more[24 : 24 + _unpack(more, "I", 20)[0]]
            elif size:
                # Space that was never written keeps its place in the file. It reads as whatever lies there.
                yield (self._partition + block) * SECTOR, size
        raise BadUdf("its file system is damaged")
