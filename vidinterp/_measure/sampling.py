"""Single frames from across a file, exactly as `upscale` would give them to the workers."""

from __future__ import annotations

from dataclasses import replace

from vidinterp._errors import VidinterpError
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import RUN_UP, read_frames, spliced
from vidinterp._media.ticks import SECOND, from_ticks
from vidinterp._planning.plan import Plan


def span_of(plan: Plan) -> tuple[int, int]:
    """The times of the first frame and the last, found by reading, since a declared length may be wrong."""
    with Source.open(plan.input) as source:
        first = next(read_frames(source, plan.reading), None)
    if first is None:
        raise VidinterpError(f"{plan.input.paths[0]} has no frames there; check --start against its length")
    with Source.open(plan.input) as source:
        packets = spliced(source, plan.reading, ReadLog())
        last = max(now for packet, now in packets if packet.stream_index == source.video.index)
    return first.time, max(first.time, min(last, plan.reading.end or last))


def picture_at(plan: Plan, time: int) -> Picture | None:
    """The frame that begins nearest to `time`, with its own time."""
    lead = min(time, SECOND // 2)
    reading = replace(plan.reading, origin=plan.reading.origin + time - lead, cuts_start=True, end=None)
    nearest = None
    with Source.open(plan.input) as source:
        if not source.may_jump and time > 4 * RUN_UP:
            source.seek(timestamp=from_ticks(reading.origin - 2 * RUN_UP, source.video.time_base))
        for picture in read_frames(source, reading):
            if nearest and abs(picture.time - lead) > abs(nearest.time - lead):
                break
            nearest = picture
    return nearest and replace(nearest, time=nearest.time + time - lead)
