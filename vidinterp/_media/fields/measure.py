"""Take the evidence of each frame, by comparing it with the one before.

Comparing costs time that plain progressive video should not pay. So after a long run of whole
frames only spot checks are made, until one of them raises a doubt.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from vidinterp._media.fields.cadence import WHOLE_STEP, Choice
from vidinterp._media.fields.cells import Cells
from vidinterp._media.fields.pairing_costs import NOT_COMPARED, WHOLE_FRAMES, Comparison, Evidence, compare
from vidinterp._media.picture import Picture, luma_of

SMALLEST_SIDE = 16  # a smaller frame is taken as whole
PRICE_AT_NEW_FLAG = 0.4  # a change of cadence is cheaper where the file's own interlace flag changes
DAMAGED_SHARE = 0.4  # of the evidence, where the decoder has patched a frame from its neighbours
CALM_FRAMES = 48  # whole and unflagged, before spot checks begin
SPOT_INTERVAL = 8  # one frame in eight meets every phase of a pulldown
HELD_FRAMES = 16  # kept back during spot checks, to be measured after all if a doubt comes
LEAST_DOUBT = 0.5  # the evidence against whole frames that ends spot checks
UNDECIDED = Choice(WHOLE_STEP, True)


@dataclass(slots=True)
class MeasuredFrame:
    picture: Picture
    cells: Cells | None = None  # None if it is taken as whole without a look
    previous_cells: Cells | None = None  # those of the frame before, if the two were compared
    comparison: Comparison = NOT_COMPARED
    is_pause: bool = False  # it stands still amid motion
    price_scale: float = 1  # see Tracker.add
    choice: Choice = UNDECIDED

    @property
    def evidence(self) -> Evidence:
        return self.comparison.evidence


def measure(
    pictures: Iterable[Picture], period: int, seems_whole: Callable[[], bool], *, usually_whole: bool
) -> Iterator[MeasuredFrame]:
    """`seems_whole` gives the verdict on the frames yielded so far, and `usually_whole` that on the file."""
    last: MeasuredFrame | None = None
    held = deque[Picture]()
    calm_count = 0
    for picture in pictures:
        picture.flagged = bool(picture.frame.interlaced_frame)
        held.append(picture)
        same_format = not last or picture.format == last.picture.format
        is_plain = same_format and not picture.flagged and not _is_known_whole(picture)
        if is_plain and calm_count >= CALM_FRAMES:
            is_check_due = len(held) > 1 and begins_interval(held[-2], picture, SPOT_INTERVAL, period)
            if not is_check_due or not _is_doubtful(_spot_check(held[-2], picture)):
                if len(held) > HELD_FRAMES:
                    last = MeasuredFrame(held.popleft())
                    yield last
                continue
        while held:
            last = _measured(held.popleft(), last, usually_whole=usually_whole)
            yield last
        is_calm = is_plain and seems_whole() and last is not None and not _is_doubtful(last.evidence)
        calm_count = calm_count + 1 if is_calm and calm_count < CALM_FRAMES else 0
    for picture in held:
        last = _measured(picture, last, usually_whole=usually_whole)
        yield last


def begins_interval(before: Picture, picture: Picture, frames: int, period: int) -> bool:
    """Intervals go by time and not by a count, so that they fall alike wherever reading began."""
    earlier, later = ((each.time + period // 2) // (frames * period) for each in (before, picture))
    return earlier != later


def _is_known_whole(picture: Picture) -> bool:
    width, height, _ = picture.format
    return picture.is_film or min(width, height) < SMALLEST_SIDE


def _cells_of(picture: Picture) -> Cells:
    return Cells(luma_of(picture.frame))


def _spot_check(before: Picture, picture: Picture) -> Evidence:
    return compare(_cells_of(before), _cells_of(picture)).evidence


def _is_doubtful(evidence: Evidence) -> bool:
    return evidence[0][WHOLE_FRAMES] >= LEAST_DOUBT


def _measured(picture: Picture, last: MeasuredFrame | None, *, usually_whole: bool) -> MeasuredFrame:
    frame = MeasuredFrame(picture, None if _is_known_whole(picture) else _cells_of(picture))
    if not last:
        return frame
    if frame.cells is None or _is_known_whole(last.picture) or picture.format != last.picture.format:
        frame.price_scale = 0
        return frame
    frame.previous_cells = last.cells or _cells_of(last.picture)
    frame.comparison = compare(frame.previous_cells, frame.cells, doubts_video=usually_whole and not picture.flagged)
    if picture.frame.is_corrupt or last.picture.frame.is_corrupt:
        weakened = [[DAMAGED_SHARE * cost for cost in costs] for costs in frame.evidence]
        frame.comparison = frame.comparison._replace(evidence=weakened)
    if picture.flagged != last.picture.flagged:
        frame.price_scale = PRICE_AT_NEW_FLAG
    return frame
