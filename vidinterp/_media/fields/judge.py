"""Label each decoded frame with the whole pictures that begin in it, and their times.

measure.py takes each frame's evidence, repeats.py sets repeated frames aside, tracker.py chooses a
step in a cadence for the rest, and timetable.py turns that into pictures. undo.py later makes their pixels.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from vidinterp._kernels.canvas import Plane
from vidinterp._media.fields.cadence import CINE, CYCLES, PADDED, PAL_CINE_AT_20, TELECINE, VIDEO, WHOLE, Choice, Cycle
from vidinterp._media.fields.cells import Cells
from vidinterp._media.fields.measure import SMALLEST_SIDE, UNDECIDED, MeasuredFrame, begins_interval, measure
from vidinterp._media.fields.pairing_costs import Comparison, compare
from vidinterp._media.fields.repeats import REACH, find_repeats, is_pause
from vidinterp._media.fields.timetable import FieldPlan, Timetable
from vidinterp._media.fields.tracker import Tracker
from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import SECOND

LOOKAHEAD = 24  # later frames that are seen before one is decided
BATCH = 12  # frames that are decided at once
MOST_UNDECIDED = LOOKAHEAD + 2 * BATCH  # reached only where frames come faster than the usual rate
FORCED_PRICE = 3  # or forced telecine would follow video by breaking its cadence at every frame
SURE_MARGIN = 2.5  # the lead that makes a sample's verdict
UNCLEAR = "unclear"
_UNASKED = [cycle for cycle in CYCLES if cycle.kind != PADDED]


class Verdict(NamedTuple):
    kind: str  # or UNCLEAR
    parity: int | None = None


def cycles_for(mode: str, period: int) -> list[Cycle]:
    """The cadences to look for, by --deinterlace and the time between frames."""
    if mode == "telecine":
        return [cycle for cycle in CYCLES if cycle.kind in (TELECINE, PADDED)]
    if mode != "auto":
        return [cycle for cycle in CYCLES if cycle.kind == VIDEO]
    rate = SECOND / period
    return [cycle for cycle in _UNASKED if cycle.standard is None or abs(rate - cycle.standard) < 0.1]


def verdict_on(lumas: Sequence[Plane]) -> Verdict:
    """On a short run of consecutive 8-bit planes, whose rate is not known yet."""
    if len(lumas) < 2 or min(lumas[0].shape) < SMALLEST_SIDE:
        return Verdict(UNCLEAR)
    comparisons = [compare(before, now) for before, now in pairwise(map(Cells, lumas))]
    tracker = _tracked(comparisons, [cycle for cycle in _UNASKED if cycle not in PAL_CINE_AT_20])
    if tracker.kind != CINE or tracker.margin() < SURE_MARGIN:
        # Some phase of cine film nearly fits any short run, so it may win the verdict but not spoil another.
        tracker = _tracked(comparisons, [cycle for cycle in _UNASKED if cycle.kind != CINE])
    if tracker.margin() < min(SURE_MARGIN, len(lumas) / 4):
        return Verdict(UNCLEAR)
    return Verdict(tracker.kind, None if tracker.kind == WHOLE else tracker.parity)


def _tracked(comparisons: Sequence[Comparison], cycles: Sequence[Cycle]) -> Tracker:
    tracker = Tracker(cycles)
    for index, now in enumerate(comparisons):
        tracker.add(now, is_pause=is_pause(now, comparisons[:index][-REACH:], comparisons[index + 1 :][:REACH]))
    return tracker


def label(
    pictures: Iterable[Picture], plan: FieldPlan, period: int, log: ReadLog, *, live: bool = False
) -> Iterator[Picture]:
    """A `live` source is judged with no look ahead, which would be lag."""
    if plan.mode == "off":
        yield from pictures
        return
    decided = Lookahead(_with_repeats_decided(_decide(pictures, plan, period, live=live)))
    timetable = Timetable(plan, period, log)
    for frame in decided:
        # Only a picture that begins in the second field can go on into the next frame.
        waits = frame.choice.step.new_second or not live
        following = next(decided.ahead(1), None) if waits else None
        timetable.label(frame, following, is_last=waits and not following)
        yield frame.picture


def _decide(pictures: Iterable[Picture], plan: FieldPlan, period: int, *, live: bool) -> Iterator[MeasuredFrame]:
    """Each frame but a repeat with its `choice`, once enough later frames have been seen."""
    tracker = Tracker(cycles_for(plan.mode, period), plan.usual, plan.parity)
    undecided = deque[MeasuredFrame]()
    price_scale = FORCED_PRICE if plan.mode == "telecine" else 1

    def decide_all_but(keep: int) -> Iterator[MeasuredFrame]:
        tracked = [frame for frame in undecided if not frame.picture.is_repeat]
        for frame, choice in zip(tracked, tracker.latest(len(tracked)), strict=True):
            frame.choice = choice
        while len(undecided) > keep:
            yield undecided.popleft()

    def seems_whole() -> bool:
        return not live and tracker.kind == WHOLE

    measured = measure(pictures, period, seems_whole, usually_whole=plan.usual == WHOLE)
    for frame in find_repeats(measured, seems_video=lambda: tracker.kind == VIDEO, live=live):
        is_whole = frame.cells is None
        if not frame.picture.is_repeat:
            scale = frame.price_scale * price_scale
            tracker.add(frame.comparison, price_scale=scale, is_pause=frame.is_pause, is_whole=is_whole)
        undecided.append(frame)
        if live or is_whole:  # every path goes through a whole frame, so nothing later can change those before
            yield from decide_all_but(0)
        elif len(undecided) > LOOKAHEAD and (
            begins_interval(undecided[-2].picture, frame.picture, BATCH, period) or len(undecided) >= MOST_UNDECIDED
        ):
            yield from decide_all_but(LOOKAHEAD)
    yield from decide_all_but(0)


def _with_repeats_decided(frames: Iterable[MeasuredFrame]) -> Iterator[MeasuredFrame]:
    """A repeat has its original's step. If that turned out to hold one picture, it is simply shown again."""
    original = UNDECIDED
    for frame in frames:
        if not frame.picture.is_repeat:
            original = frame.choice
        elif original.step.new_second:
            frame.choice = original
        else:
            frame.picture.is_repeat, frame.choice = False, Choice(original.step_index, new_first=True)
        yield frame
