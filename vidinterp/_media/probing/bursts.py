"""Short runs of pictures from across a file, or across a cut of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import av

from vidinterp._media.fields.timetable import FieldPlan
from vidinterp._media.opening.index import Place
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.decode import decode
from vidinterp._media.reading.reader import RUN_UP, Reading, decoded
from vidinterp._media.ticks import SECOND, from_ticks

BURST = 11  # pictures; two telecine cycles of differences
MOST_PACKETS = 3000  # for one burst
READ_ON = 5 * SECOND  # a burst that is nearer than this to the last one is reached without seeking


class Span(NamedTuple):
    """In file time."""

    start: int
    end: int


def pictures_of(source: Source, packets: Iterable[av.Packet[Any]]) -> Iterator[Picture]:
    video = (packet for packet in packets if packet.stream_index == source.video.index)
    return decode(source.video, video, ReadLog())


def bursts_across(source: Source, first_time: int, count: int) -> Iterator[list[Picture]]:
    """At the key frames near the borders of `count` equal parts of the file. It needs no index."""
    seen: set[int | None] = set()
    for number in range(1, count):
        share = number / count
        pictures = _pictures_near(source, first_time + int(share * source.duration), share)
        # Where key frames are far apart, several seeks land on one; then read on past what was seen.
        for _ in range(count):
            if not (burst := list(islice(pictures, BURST))):
                break
            if burst[0].pts is None or burst[0].pts not in seen:
                seen.add(burst[0].pts)
                yield burst
                break


def bursts_within(source: Source, span: Span, count: int) -> Iterator[list[Picture]]:
    """Up to `count`, evenly spread. Each begins inside the span, and its pts are in file time."""
    step = (span.end - span.start) // count
    pictures: Iterator[Picture] = iter(())
    reached: int | None = None
    for time in (span.start + number * step for number in range(count)):
        if reached is None or time - reached > READ_ON:
            pictures = _pictures_before(source, time)
        # A key frame that lies a little early serves as well, and spares decoding.
        burst = list(islice(_from_time(pictures, max(span.start, time - step // 2)), BURST))
        if not burst or (reached is not None and (burst[0].pts or 0) >= span.end):
            return
        yield burst
        reached = max([time, *(picture.pts for picture in burst if picture.pts is not None)])


def _from_time(pictures: Iterator[Picture], time: int) -> Iterator[Picture]:
    return dropwhile(lambda picture: picture.pts is not None and picture.pts < time, pictures)


def _pictures_before(source: Source, time: int) -> Iterator[Picture]:
    """From a key frame at or before a file time. Where the clock may restart, only the index knows the place."""
    if not source.seeks_by_byte:
        if source.seek(Place(None, None, from_ticks(time, source.video.time_base))):
            return pictures_of(source, source.packets())
        return iter(())
    as_stored = Reading(0, True, None, SECOND, FieldPlan("off"), 0, (0, 0))
    return decoded(source, as_stored, ReadLog(), seek_to=time + RUN_UP)


def _pictures_near(source: Source, time: int, share: float) -> Iterator[Picture]:
    place = Place(int(share * source.input.size), None, from_ticks(time, source.video.time_base))
    if not source.seek(place):
        return iter(())
    video = source.video.index
    packets = islice(source.packets(), MOST_PACKETS)
    return pictures_of(source, dropwhile(lambda each: not (each.is_keyframe and each.stream_index == video), packets))
