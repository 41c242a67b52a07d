"""Single frames from across a file, exactly as `upscale` would give them to the workers."""

from __future__ import annotations

from dataclasses import replace

from vidinterp._errors import VidinterpError
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.ticks import SECOND
from vidinterp._methods.table import METHODS
from vidinterp._picture.levels import UNCHANGED
from vidinterp._planning.plan import Plan

LEAD = SECOND // 2  # how long before a time its nearest frame may begin


def with_index(plan: Plan) -> Plan:
    """The plan, indexed to the end of its cut. Keep it, so that the file is read for that only once."""
    reading = plan.reading
    until = None if reading.end is None else reading.origin + reading.end
    return replace(plan, input=indexed(plan.input, until))


def length_of(plan: Plan) -> int:
    """Of the output, by the index, since a declared length may be wrong."""
    reading, index = plan.reading, with_index(plan).input.index
    # A raw stream has no timestamps.
    length = index.frames * reading.period - reading.skipped if index.end is None else index.end - reading.origin
    return max(0, min(length, reading.end or length))


def span_of(plan: Plan) -> tuple[int, int]:
    """The times of the first frame and the last."""
    with Source.open(plan.input, quick=True) as source:
        first = next(read_frames(source, plan.reading), None)
    if first is None:
        raise VidinterpError(f"{plan.input.paths[0]} has no frames there; check --start against its length")
    return first.time, max(first.time, length_of(plan) - plan.reading.period)


def picture_at(plan: Plan, time: int) -> Picture | None:
    """The frame that begins nearest to `time`, with its own time."""
    start = max(0, time - LEAD)
    nearest = None
    with Source.open(plan.input, quick=True) as source:
        for picture in read_frames(source, plan.reading.cut_at(start)):
            if nearest and abs(start + picture.time - time) > abs(start + nearest.time - time):
                break
            nearest = picture
    return nearest and replace(nearest, time=start + nearest.time)


def as_it_was(plan: Plan) -> Plan:
    """The same frames as a player shows them: enlarged plainly, with nothing mended."""
    plain = plan.with_method(METHODS["bicubic"])
    scaling = replace(plain.picture.scaling, levels=UNCHANGED, sharpness=0)
    return replace(plain, picture=replace(plain.picture, scaling=scaling))
