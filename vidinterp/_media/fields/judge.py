"""Label each decoded frame with the whole pictures that begin in it, and their times.

measure.py takes each frame's evidence, tracker.py chooses its step in a cadence, and timetable.py
turns that into pictures. undo.py later makes their pixels.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from vidinterp._kernels.canvas import Plane
from vidinterp._media.fields.cadence import PADDED, RATES, TELECINE, VIDEO, WHOLE
from vidinterp._media.fields.cells import Cells
from vidinterp._media.fields.measure import SMALLEST_SIDE, MeasuredFrame, measure
from vidinterp._media.fields.pairing_costs import compare
from vidinterp._media.fields.timetable import FieldPlan, Timetable
from vidinterp._media.fields.tracker import Tracker
from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import SECOND

LOOKAHEAD = 24  # later frames that are seen before one is decided
BATCH = 12  # frames that are decided at once
FORCED_PRICE = 3  # or forced telecine would follow video by breaking its cadence at every frame
SURE_MARGIN = 2.5  # the lead that makes a sample's verdict
UNCLEAR = "unclear"


class Verdict(NamedTuple):
    kind: str  # or UNCLEAR
    parity: int | None = None


def kinds_for(mode: str, period: int) -> set[str]:
    """The cadences to look for, by --deinterlace and the time between frames."""
    if mode == "telecine":
        return {TELECINE, PADDED}
    if mode != "auto":
        return {VIDEO}
    is_ntsc = abs(SECOND / period - 30) < 0.1
    return set(RATES) if is_ntsc else set(RATES) - {TELECINE}


def verdict_on(lumas: Sequence[Plane]) -> Verdict:
    """On a short run of consecutive 8-bit planes."""
    if len(lumas) < 2 or min(lumas[0].shape) < SMALLEST_SIDE:
        return Verdict(UNCLEAR)
    tracker = Tracker(RATES)
    for before, now in pairwise(map(Cells, lumas)):
        tracker.add(compare(before, now))
    if tracker.margin() < min(SURE_MARGIN, len(lumas) / 4):
        return Verdict(UNCLEAR)
    return Verdict(tracker.kind, None if tracker.kind == WHOLE else tracker.parity)


def label(
    pictures: Iterable[Picture], plan: FieldPlan, period: int, log: ReadLog, *, live: bool = False
) -> Iterator[Picture]:
    """A `live` source is judged with no look ahead, which would be lag."""
    if plan.mode == "off":
        yield from pictures
        return
    decided = Lookahead(_decide(pictures, plan, period, live=live))
    timetable = Timetable(plan, period, log)
    for frame in decided:
        # Only a picture that begins in the second field can go on into the next frame.
        waits = frame.choice.step.new_second or not live
        following = next(decided.ahead(1), None) if waits else None
        timetable.label(frame, following, is_last=waits and not following)
        yield frame.picture


def _decide(pictures: Iterable[Picture], plan: FieldPlan, period: int, *, live: bool) -> Iterator[MeasuredFrame]:
    """Each frame with its `choice`, once enough later frames have been seen."""
    tracker = Tracker(kinds_for(plan.mode, period), plan.usual, plan.parity)
    undecided = deque[MeasuredFrame]()
    lookahead, batch = (0, 1) if live else (LOOKAHEAD, BATCH)
    price_scale = FORCED_PRICE if plan.mode == "telecine" else 1

    def decide_all_but(keep: int) -> Iterator[MeasuredFrame]:
        for frame, choice in zip(undecided, tracker.latest(len(undecided)), strict=True):
            frame.choice = choice
        while len(undecided) > keep:
            yield undecided.popleft()

    for frame in measure(pictures, seems_whole=lambda: not live and tracker.kind == WHOLE):
        is_whole = frame.cells is None
        tracker.add(frame.evidence, price_scale=frame.price_scale * price_scale, is_whole=is_whole)
        undecided.append(frame)
        if is_whole:  # every path goes through this frame, so nothing later can change those before
            yield from decide_all_but(0)
        elif len(undecided) >= lookahead + batch:
            yield from decide_all_but(lookahead)
    yield from decide_all_but(0)
