"""Let a cluster's workers start in the middle of a file, and prove that they got it right.

One scan decodes the file and notes, for each segment, a key packet to start from and every
picture's checksum and labels. A worker seeks there and holds each picture against its note.
"""

from __future__ import annotations

import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import av

from vidinterp._media.fields.undo import CONTEXT
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Output, Picture, layout_of, planes_of
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.decode import decode
from vidinterp._media.reading.reader import Reading, read_pictures

BYTES_BEFORE = 1 << 17  # a parser needs a run-up to find where a packet begins
MOST_SKIPPED = 20_000  # packets


class InexactSeek(Exception):
    """Seeking did not give the pictures that reading from the start gives."""


class Key(NamedTuple):
    checksum: int
    byte: int | None  # its own, or else that of the last packet that had one
    timestamp: int | None

    def matches(self, other: Key) -> bool:
        return self.checksum == other.checksum and (self.byte == other.byte or self.timestamp == other.timestamp)


class Note(NamedTuple):
    checksum: int
    time: int
    duration: int
    pixel_aspect: Fraction
    parity: int
    is_repeat: bool
    outputs: tuple[Output, ...] | None


@dataclass
class Mark:
    number: int
    key: Key | None
    skip: int  # pictures from the key frame to the first note
    notes: list[Note]


class _Keyed(Source):
    """Each key packet passes its identity on to the frame decoded from it."""

    def packets(self, log: ReadLog | None = None) -> Iterator[av.Packet[Any]]:
        self.video.codec_context.copy_opaque = True
        byte = None
        for packet in super().packets(log):
            if packet.stream_index == self.video.index:
                byte = byte if packet.pos is None else packet.pos
                if packet.is_keyframe:
                    packet.opaque = Key(zlib.crc32(packet), byte, packet.dts if packet.pts is None else packet.pts)
            yield packet


def _checksum(picture: Picture) -> int:
    checksum = int(picture.frame.interlaced_frame)
    for plane in planes_of(picture.frame, layout_of(picture.frame, (True, True))):
        checksum = zlib.crc32(plane.tobytes(), checksum)
    return checksum


def scan(given: Input, reading: Reading, length: int, log: ReadLog) -> Iterator[Mark]:
    """A mark for each segment that may hold frames, as soon as it is complete."""
    recent: deque[tuple[Key | None, int, Note]] = deque(maxlen=2 * CONTEXT)
    unfinished: dict[int, tuple[Mark, int]] = {}  # with the pictures still to add after the segment's end
    key, since_key, reach = None, 0, 2 * reading.period  # field filters move a time by less than `reach`
    with _Keyed.open(given) as source:
        for picture in read_pictures(source, reading, log):
            own = picture.frame.opaque
            key, since_key = (own, 0) if isinstance(own, Key) else (key, since_key + 1)
            labels = (getattr(picture, name) for name in Note._fields[1:])
            note = Note(_checksum(picture), *labels)
            recent.append((key, since_key, note))
            for number, (mark, more) in list(unfinished.items()):
                mark.notes.append(note)
                unfinished[number] = mark, more - (note.time >= (number + 1) * length + reach)
                if not unfinished[number][1]:
                    yield unfinished.pop(number)[0]
            for number in range(max(0, note.time - reach) // length, max(0, note.time + reach) // length + 1):
                if number not in unfinished:
                    unfinished[number] = Mark(number, *recent[0][:2], [each[2] for each in recent]), CONTEXT
    yield from (mark for mark, _ in unfinished.values())


def pictures_at(given: Input, mark: Mark) -> Iterator[Picture]:
    """The mark's pictures, as reading from the start gives them. Raises InexactSeek at the first that is not."""
    key = mark.key
    with _Keyed.open(given, quick=True) as source:
        by_byte = source.seeks_by_byte and key is not None and key.byte is not None
        byte = max(0, (key.byte or 0) - BYTES_BEFORE) if key and by_byte else None
        if not key or not source.seek(byte=byte, timestamp=key.timestamp or 0):
            raise InexactSeek
        own = (packet for packet in source.packets() if packet.stream_index == source.video.index)

        def is_before(carrier: Any) -> bool:
            return not (carrier.opaque and key.matches(carrier.opaque))

        packets = dropwhile(is_before, islice(own, MOST_SKIPPED + mark.skip + 2 * len(mark.notes)))
        decoded = dropwhile(lambda picture: is_before(picture.frame), decode(source.video, packets, ReadLog()))
        pictures = islice(decoded, mark.skip, None)
        for note in mark.notes:
            picture = next(pictures, None)
            if picture is None or _checksum(picture) != note.checksum:
                raise InexactSeek
            for name in Note._fields[1:]:
                setattr(picture, name, getattr(note, name))
            yield picture
