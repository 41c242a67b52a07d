"""Short stretches from across a file, reached without reading what lies between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.reading.reader import Reading, read_frames
from vidinterp._media.ticks import SECOND

SHARE, LONGEST = 0.04, 40 * SECOND  # of all the stretches together
FEWEST, MOST, SHORTEST = 3, 24, SECOND


class Stretch(NamedTuple):
    """In the output's time."""

    start: int
    length: int


def stretches_of(whole: int) -> list[Stretch]:
    """In the middles of equal parts of an output of that length."""
    if whole <= 2 * FEWEST * SHORTEST:
        return [Stretch(0, whole)]
    total = min(round(SHARE * whole), LONGEST)
    count = min(max(total // SHORTEST, FEWEST), MOST)
    length = max(total // count, SHORTEST)
    return [Stretch((2 * index + 1) * whole // (2 * count) - length // 2, length) for index in range(count)]


def frames_in(source: Source, reading: Reading, stretch: Stretch) -> Iterator[Picture]:
    """As `upscale` would give them to the workers, but timed from the stretch's start."""
    frames = read_frames(source, reading.cut_at(stretch.start))
    for picture in takewhile(lambda each: each.time < stretch.length, frames):
        yield replace(picture, duration=min(picture.duration, stretch.length - picture.time))
