"""Matroska's crop tags. FFmpeg reads them and allows for them in the pixel aspect, but PyAV does not pass them on."""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

from vidinterp._media.opening.source import Source
from vidinterp._values import Crop

SEGMENT, TRACKS, TRACK, VIDEO = 0x18538067, 0x1654AE6B, 0xAE, 0xE0
SIDES = 0x54CC, 0x54BB, 0x54DD, 0x54AA  # as in Crop
MOST_ELEMENTS = 200  # side by side; the tracks come before the clusters


def crop_tags(source: Source) -> Crop:
    if source.format != "matroska" or not source.rereadable:
        return Crop()
    place = [each.index for each in source.container.streams.video].index(source.video.index)
    with source.input.paths[0].open("rb") as file:
        spans = [(0, file.seek(0, io.SEEK_END))]
        for wanted in (SEGMENT, TRACKS, TRACK, VIDEO):
            spans = [inner for span in spans for name, inner in _elements(file, *span) if name == wanted]
        values = {}
        for name, (start, end) in (each for span in spans[place : place + 1] for each in _elements(file, *span)):
            file.seek(start)
            values[name] = int.from_bytes(file.read(min(end - start, 8)))
    return Crop(*(values.get(side, 0) for side in SIDES))


def _elements(file: BinaryIO, start: int, end: int) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each one's id, and where its contents begin and end."""

    def every(place: int) -> Iterator[tuple[int, tuple[int, int]]]:
        while place < end:
            file.seek(place)
            name, size = _number(file), _number(file)
            if not name or not size:
                return
            first = file.tell()
            place = min(end, first + (size ^ 1 << size.bit_length() - 1))
            yield name, (first, place)

    return islice(every(start), MOST_ELEMENTS)


def _number(file: BinaryIO) -> int:
    """With its length's marker bit; 0 at the end or at damage."""
    first = file.read(1)
    return int.from_bytes(first + file.read(8 - first[0].bit_length())) if first.strip(b"\0") else 0
