"""What is needed to go on from resume state of format 1, which made one decision about fields for a whole file."""

from __future__ import annotations

from collections import defaultdict
from itertools import takewhile

from vidinterp._media.fields.cadence import SHIFTED, TELECINE, VIDEO, WHOLE
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.ticks import to_ticks
from vidinterp._planning.plan import Plan
from vidinterp._segments.segment_file import frames_in, header_of, read_packets
from vidinterp._segments.state import State

# Format 1 does not say what was asked for. Whatever differs from these defaults of its time was.
FORMAT_1_ENCODERS = {
    "libx264": {"crf": "18", "preset": "veryfast"},
    "libx265": {"crf": "20", "preset": "veryfast"},
    "libsvtav1": {"crf": "26", "preset": "9"},
    "libvpx-vp9": {"crf": "24", "cpu-used": "5"},
    "prores_aw": {"profile": "3"},
}
FORMAT_1_SHARPNESS = 1.0
# The cadences for which each of its treatments was right.
SUITS = {"off": {WHOLE}, "field": {VIDEO}, "frame": {VIDEO}, "match": {WHOLE, SHIFTED}, "telecine": {TELECINE}}


def wrong_segments(plan: Plan, stored: State) -> list[int]:
    """Those whose frames are not the ones that would be made now. Finding them takes a pass over the input."""
    segments, reading = stored.segments, plan.reading
    present, times, wrong = segments.present(), defaultdict[int, list[int]](list), set()
    end = (max(present, default=-1) + 1) * segments.length
    with Source.open(plan.input) as source:
        pictures = read_frames(source, reading)
        for picture in takewhile(lambda each: each.time < end, pictures):
            times[picture.time // segments.length].append(picture.time)
            if not _was_treated_so(picture, *stored.identity["fields"][:3]):
                wrong.add(picture.time // segments.length)
    for number in set(present) - wrong:
        if frames_in(path := segments.path(number), header_of(path)) != len(times[number]):
            wrong.add(number)
            continue
        old = sorted(to_ticks(packet.pts or 0, plan.encoding.time_base) for packet in read_packets(path))
        if any(abs(then - now) > reading.period / 4 for then, now in zip(old, times[number], strict=True)):
            wrong.add(number)
    return sorted(wrong.intersection(present))


def _was_treated_so(picture: Picture, if_plain: str, if_flagged: str, order: str) -> bool:
    treatment = "off" if picture.is_film else if_flagged if picture.flagged else if_plain
    if picture.cadence == VIDEO and order != "auto" and picture.parity != (order == "bff"):
        return False
    return picture.cadence in SUITS.get(treatment, ())
