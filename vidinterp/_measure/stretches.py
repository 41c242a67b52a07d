"""Short stretches from across a file, reached without decoding what lies between them."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile

from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.probing.survey import MOST_PACKETS
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import RUN_UP, progressive, read_pictures, spliced
from vidinterp._media.ticks import SECOND, from_ticks, to_ticks
from vidinterp._planning.plan import Plan

SHARE, LONGEST = 0.04, 40 * SECOND  # of all the stretches together
FEWEST, MOST, SHORTEST = 3, 24, SECOND


@dataclass
class Outline:
    """What one pass over the packets shows. A declared length may be wrong."""

    length: int = 0
    key_frames: list[tuple[int, int]] = field(default_factory=list)  # the time and the byte of each
    sizes: Counter[int] = field(default_factory=Counter)  # bytes, by stream

    @classmethod
    def of(cls, plan: Plan) -> Outline:
        outline, end = cls(), plan.reading.end
        with Source.open(plan.input) as source:
            for packet, now in spliced(source, plan.reading, ReadLog()):
                if now >= 0 and (end is None or now < end):
                    outline.sizes[packet.stream_index] += packet.size
                if packet.stream_index == source.video.index:
                    outline.length = max(outline.length, now + plan.reading.period)
                    if packet.is_keyframe and packet.pos is not None:
                        outline.key_frames.append((now, packet.pos))
        outline.length = min(outline.length, end or outline.length)
        return outline

    def stretches(self) -> list[tuple[int, int]]:
        """The start and length of each, in the middles of equal parts."""
        if self.length <= 2 * FEWEST * SHORTEST:
            return [(0, self.length)]
        total = min(round(SHARE * self.length), LONGEST)
        count = min(max(total // SHORTEST, FEWEST), MOST)
        length = max(total // count, SHORTEST)
        return [((2 * index + 1) * self.length // (2 * count) - length // 2, length) for index in range(count)]


def pictures_in(plan: Plan, outline: Outline, start: int, length: int) -> Iterator[Picture]:
    """Timed from the stretch's start, as `upscale` would give them to the workers."""
    with Source.open(plan.input) as source:
        origin = _seek(source, outline, start, plan.reading.origin)
        reading = replace(plan.reading, origin=origin, cuts_start=plan.reading.cuts_start or start > 0, end=length)
        pictures = progressive(read_pictures(source, reading, reading.new_log()), replace(reading, end=None))
        for picture in takewhile(lambda each: each.time < length, pictures):
            yield replace(picture, duration=min(picture.duration, length - picture.time))


def _seek(source: Source, outline: Outline, start: int, origin: int) -> int:
    """Go to a little before `start`. Returns its time on the clock that the source has from there on."""
    place = bisect_right(outline.key_frames, (start - RUN_UP, 0)) - 1
    if place < 1:
        return origin + start
    time, byte = outline.key_frames[place]
    if not source.may_jump:
        source.seek(timestamp=from_ticks(origin + start - RUN_UP, source.video.time_base))
    elif source.seeks_by_byte and source.seek(byte=byte):
        for packet in islice(source.peek(), MOST_PACKETS):
            if packet.stream_index == source.video.index and packet.pts is not None:
                return to_ticks(packet.pts, source.video.time_base) + start - time
        return start - time
    return origin + start
