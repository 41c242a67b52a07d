"""Label each decoded frame with the whole pictures that begin in it, and their times."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from vidinterp._kernels.canvas import Plane
from vidinterp._media.fields.cadence import REPEATED, STEPS, TELECINE, VIDEO, WHOLE, Tracker
from vidinterp._media.fields.cells import Cells
from vidinterp._media.fields.measure import SMALLEST_SIDE, MeasuredFrame, measure
from vidinterp._media.fields.pairing_costs import compare
from vidinterp._media.fields.timetable import RATES, FieldPlan, Timetable
from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import SECOND

LOOKAHEAD, BATCH = 24, 12  # frames seen before one is decided, and decided at once
FORCED_PRICE = 3  # or forced telecine would follow video by breaking its cadence at every frame
SURE = 2.5  # the lead that makes a sample's verdict


class Verdict(NamedTuple):
    kind: str  # or unclear
    parity: int | None = None


def kinds_for(mode: str, period: int) -> set[str]:
    if mode != "auto":
        return {TELECINE, REPEATED} if mode == "telecine" else {VIDEO}
    return set(RATES) if abs(SECOND / period - 30) < 0.1 else set(RATES) - {TELECINE}


def verdict_on(lumas: Sequence[Plane]) -> Verdict:
    """On a short run of consecutive 8-bit planes."""
    if len(lumas) < 2 or min(lumas[0].shape) < SMALLEST_SIDE:
        return Verdict("unclear")
    tracker = Tracker(RATES)
    for before, now in pairwise(map(Cells, lumas)):
        tracker.add(compare(before, now))
    step = STEPS[tracker.best]
    if tracker.margin() < min(SURE, len(lumas) / 4):
        return Verdict("unclear")
    return Verdict(step.kind, None if step.kind == WHOLE else step.parity)


def label(
    pictures: Iterable[Picture], plan: FieldPlan, period: int, log: ReadLog, *, live: bool = False
) -> Iterator[Picture]:
    """A `live` source is judged with no look ahead, which would be lag."""
    if plan.mode == "off":
        yield from pictures
        return
    decided = Lookahead(_decide(pictures, plan, period, live=live))
    timetable = Timetable(plan, period, log)
    for seen in decided:
        # Only a picture that begins in the second field can go on into the next frame.
        waits = STEPS[seen.choice.step].new_second or not live
        following = next(decided.ahead(1), None) if waits else None
        timetable.label(seen, following, is_last=waits and not following)
        yield seen.picture


def _decide(pictures: Iterable[Picture], plan: FieldPlan, period: int, *, live: bool) -> Iterator[MeasuredFrame]:
    tracker, waiting = Tracker(kinds_for(plan.mode, period), plan.usual, plan.parity), deque[MeasuredFrame]()
    ahead, batch = (0, 1) if live else (LOOKAHEAD, BATCH)
    price = FORCED_PRICE if plan.mode == "telecine" else 1

    def settle(keep: int) -> Iterator[MeasuredFrame]:
        for seen, choice in zip(waiting, tracker.latest(len(waiting)), strict=True):
            seen.choice = choice
        while len(waiting) > keep:
            yield waiting.popleft()

    for seen in measure(pictures, lambda: not live and STEPS[tracker.best].kind == WHOLE):
        tracker.add(seen.evidence, ease=seen.ease * price, is_whole=seen.cells is None)
        waiting.append(seen)
        if seen.cells is None:  # every path goes through this frame, so nothing later can change those before
            yield from settle(0)
        elif len(waiting) >= ahead + batch:
            yield from settle(ahead)
    yield from settle(0)
