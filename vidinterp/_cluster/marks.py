"""Let a cluster's workers start in the middle of a file, and prove that they got it right.

The cadence of a picture depends on all that came before it. So one scan decodes the file and notes, for each segment,
every picture's checksum and labels. A worker seeks by the index, holds each picture against its note, and takes the
labels from there.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from vidinterp._media.fields.undo import CONTEXT
from vidinterp._media.opening.index import Index
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Output, Picture, checksum_of
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import RUN_UP, Reading, decoded, read_pictures
from vidinterp._media.reading.timeline import KEY_FRAMES_NEEDED


class InexactSeek(Exception):
    """Seeking did not give the pictures that reading from the start gives."""


class Labels(NamedTuple):
    """The fields of a `Picture` that depend on the pictures before it."""

    time: int
    duration: int
    pixel_aspect: Fraction
    parity: int
    is_repeat: bool
    outputs: tuple[Output, ...] | None


class Note(NamedTuple):
    checksum: int
    pts: int | None  # as the decoder gave it
    labels: Labels

    @classmethod
    def of(cls, picture: Picture) -> Note:
        labels = Labels(*(getattr(picture, name) for name in Labels._fields))
        return cls(checksum_of(picture.frame), picture.frame.pts, labels)


@dataclass
class Mark:
    number: int  # the segment's
    index: Index  # the part that leads there
    notes: list[Note]


def scan(given: Input, reading: Reading, length: int, log: ReadLog) -> Iterator[Mark]:
    """A mark for each segment that may hold frames, as soon as it is complete. `given` is indexed."""
    recent: deque[Note] = deque(maxlen=2 * CONTEXT)
    unfinished: dict[int, Mark] = {}
    still_wanted: dict[int, int] = {}  # pictures after each one's segment
    reach = 2 * reading.period  # field filters move a time by less than this
    with Source.open(given) as source:
        for note in map(Note.of, read_pictures(source, reading, log)):
            recent.append(note)
            time = note.labels.time
            for number, mark in list(unfinished.items()):
                mark.notes.append(note)
                still_wanted[number] -= time >= (number + 1) * length + reach
                if not still_wanted[number]:
                    yield unfinished.pop(number)
            for number in range(max(0, time - reach) // length, max(0, time + reach) // length + 1):
                if number not in unfinished:
                    # Reading seeks to two run-ups before the time that it is asked for.
                    place = reading.origin + _start_of(recent[0]) - 2 * RUN_UP
                    unfinished[number] = Mark(number, given.index.narrowed(place, KEY_FRAMES_NEEDED), list(recent))
                    still_wanted[number] = CONTEXT
    yield from unfinished.values()


def pictures_at(given: Input, reading: Reading, mark: Mark) -> Iterator[Picture]:
    """The mark's pictures, as reading from the start gives them. Raises InexactSeek at the first that is not."""
    with Source.open(replace(given, index=mark.index), quick=True) as source:
        pictures = decoded(source, reading, ReadLog(), seek_to=_start_of(mark.notes[0]))
        pictures = _from_note(pictures, mark.notes[0])
        for note in mark.notes:
            picture = next(pictures, None)
            if picture is None or checksum_of(picture.frame) != note.checksum:
                raise InexactSeek
            for name, value in note.labels._asdict().items():
                setattr(picture, name, value)
            yield picture


def _start_of(note: Note) -> int:
    """The pictures before a cut are reached as the cut's own are."""
    return max(0, note.labels.time)


def _from_note(pictures: Iterator[Picture], note: Note) -> Iterator[Picture]:
    for picture in pictures:
        if picture.frame.pts == note.pts and checksum_of(picture.frame) == note.checksum:
            return chain([picture], pictures)
        if picture.pts is not None and picture.pts > note.labels.time + 10 * RUN_UP:
            break
    raise InexactSeek
