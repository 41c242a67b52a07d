"""Find the segments of an earlier release whose frames would now be others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import takewhile

from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.ticks import to_ticks
from vidinterp._planning.plan import Plan
from vidinterp._segments.segment_file import frames_in, header_of, read_packets
from vidinterp._segments.state import Segments


def outdated_segments(plan: Plan, segments: Segments, is_same: Callable[[Picture], bool] = lambda _: True) -> list[int]:
    """Those with frames at other times, or with one that `is_same` refuses. It takes a pass over the input."""
    present, times, wrong = segments.present(), defaultdict[int, list[int]](list), set()
    end = (max(present, default=-1) + 1) * segments.length
    with Source.open(plan.input) as source:
        pictures = read_frames(source, plan.reading)
        for picture in takewhile(lambda each: each.time < end, pictures):
            times[picture.time // segments.length].append(picture.time)
            if not is_same(picture):
                wrong.add(picture.time // segments.length)
    for number in set(present) - wrong:
        if frames_in(path := segments.path(number), header_of(path)) != len(times[number]):
            wrong.add(number)
            continue
        old = sorted(to_ticks(packet.pts or 0, plan.encoding.time_base) for packet in read_packets(path))
        if any(abs(then - now) > plan.reading.period / 4 for then, now in zip(old, times[number], strict=True)):
            wrong.add(number)
    wrong.intersection_update(present)
    if wrong and plan.input.disc_clock:  # a slide that is now held moves all later pictures, whatever their times
        return present[present.index(min(wrong)) :]
    return sorted(wrong)
