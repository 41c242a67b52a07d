"""Take the evidence of each frame. In a long run of whole frames, spot checks stand in until one raises a doubt."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from vidinterp._media.fields.cadence import Choice
from vidinterp._media.fields.cells import Cells
from vidinterp._media.fields.pairing_costs import NONE, WHOLE_FRAMES, Evidence, compare
from vidinterp._media.picture import Picture, luma_of

SMALLEST_SIDE = 16
FLAG_EASE = 0.4  # of the price of a change, where the file's own flag changes
DAMAGED_SHARE = 0.4  # of the evidence, where the decoder has patched a frame from its neighbours
CALM, LEAST_DOUBT = 48, 0.5  # frames, whole and unflagged, before spot checks begin; and the cost that ends them
# One frame in eight meets every phase of a pulldown. After a doubt, all that is still held is measured.
SPOT, HELD = 8, 16
UNDECIDED = Choice(0, True)


@dataclass(slots=True)
class MeasuredFrame:
    picture: Picture
    cells: Cells | None = None  # None if it is known to be whole
    earlier: Cells | None = None  # the frame before's, if the two were compared
    evidence: Evidence = NONE
    ease: float = 1  # see Tracker.add
    choice: Choice = UNDECIDED


def measure(pictures: Iterable[Picture], seems_whole: Callable[[], bool]) -> Iterator[MeasuredFrame]:
    """`seems_whole` is the verdict on what was yielded so far."""
    last: MeasuredFrame | None = None
    held, calm = deque[Picture](), 0

    def all_held() -> Iterator[MeasuredFrame]:
        nonlocal last
        while held:
            yield (last := _measured(held.popleft(), last))

    for picture in pictures:
        picture.flagged = bool(picture.frame.interlaced_frame)
        held.append(picture)
        is_plain = (
            not picture.flagged and not _is_known(picture) and (not last or picture.format == last.picture.format)
        )
        if calm >= CALM and is_plain and ((calm - CALM + 1) % SPOT or not _is_doubtful(_spot_check(held[-2], picture))):
            calm += 1
            if len(held) > HELD:
                yield (last := MeasuredFrame(held.popleft()))
        else:
            yield from all_held()
            is_calm = calm < CALM and is_plain and seems_whole() and last and not _is_doubtful(last.evidence)
            calm = calm + 1 if is_calm else 0
    yield from all_held()


def _is_known(picture: Picture) -> bool:
    return picture.is_film or min(picture.format[:2]) < SMALLEST_SIDE


def _cells_of(picture: Picture) -> Cells:
    return Cells(luma_of(picture.frame))


def _spot_check(before: Picture, picture: Picture) -> Evidence:
    return compare(_cells_of(before), _cells_of(picture))


def _is_doubtful(evidence: Evidence) -> bool:
    return evidence[0][WHOLE_FRAMES] >= LEAST_DOUBT


def _measured(picture: Picture, last: MeasuredFrame | None) -> MeasuredFrame:
    seen = MeasuredFrame(picture, None if _is_known(picture) else _cells_of(picture))
    if last and (seen.cells is None or _is_known(last.picture) or picture.format != last.picture.format):
        seen.ease = 0
    elif last and seen.cells is not None:
        seen.earlier = last.cells or _cells_of(last.picture)
        seen.evidence = compare(seen.earlier, seen.cells)
        if picture.frame.is_corrupt or last.picture.frame.is_corrupt:
            seen.evidence = [[DAMAGED_SHARE * cost for cost in costs] for costs in seen.evidence]
        seen.ease = 1 if picture.flagged == last.picture.flagged else FLAG_EASE
    return seen
