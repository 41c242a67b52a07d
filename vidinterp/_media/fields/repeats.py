"""Find the frames that only repeat the one before.

A capture repeats frames to keep up with the clock, or to reach twice its rate. Where such a frame
holds two pictures, showing its fields again would make the motion jump back. Real stillness cannot
be mistaken for this: once motion stops, the first field changes to match the second.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from vidinterp._media.fields.measure import MeasuredFrame
from vidinterp._media.fields.pairing_costs import ALL_NEW, FITS, Comparison, holds_two_pictures, may_hold_two_pictures
from vidinterp._media.fields.weaving import combs_as_stored
from vidinterp._media.lookahead import Lookahead

STILL_SHARE = 1 / 8  # of the motion near it, that a repeated frame may show through being coded again
CODING_MOTION = 64  # what coding again may add to a frame of a still scene
REACH = 4  # frames on either side that make the motion near one
SURE_OF_DOUBLING = 3  # frames in a row that each came twice
MOST_UNCOMBED = 2  # more repeats than this are believed only of a frame that combs visibly


def is_pause(now: Comparison, before: Iterable[Comparison], after: Iterable[Comparison]) -> bool:
    """Whether a frame stands still, with motion among the frames both before and after it."""
    return all(any(_is_still_beside(now, other) for other in side) for side in (before, after))


def _is_still_beside(now: Comparison, other: Comparison) -> bool:
    return other.shows_motion and not now.shows_motion and now.motion <= STILL_SHARE * other.motion


def find_repeats(
    frames: Iterable[MeasuredFrame], seems_video: Callable[[], bool], *, live: bool
) -> Iterator[MeasuredFrame]:
    """Set `is_pause`, and the picture's `is_repeat`. `seems_video` gives the verdict on the frames yielded so far."""
    coming, recent = Lookahead(frames), deque[Comparison](maxlen=REACH)
    original: MeasuredFrame | None = None  # the last frame that was no repeat
    repeats = doubled_in_a_row = 0
    for frame in coming:
        if original and frame.previous_cells:
            later = (each.comparison for each in coming.ahead(0 if live else REACH))
            is_doubled = doubled_in_a_row >= SURE_OF_DOUBLING and repeats == 0 and seems_video()
            if is_doubled and _continues_doubling(frame, original):
                frame.picture.is_repeat = True
            elif original.previous_cells:
                frame.picture.is_repeat = _repeats(frame, original, repeats, is_video=seems_video())
            elif seems_video():
                frame.picture.is_repeat = _repeats_first_frame(frame, later)
            if not frame.picture.is_repeat:
                # A live source cannot wait to see the motion go on.
                after = recent if live else (each.comparison for each in coming.ahead(REACH))
                frame.is_pause = is_pause(frame.comparison, recent, after)
        if frame.picture.is_repeat:
            repeats += 1
        else:
            doubled_in_a_row = doubled_in_a_row + 1 if repeats else 0
            original, repeats = frame, 0
        recent.append(frame.comparison)
        yield frame


def _repeats(frame: MeasuredFrame, original: MeasuredFrame, count: int, *, is_video: bool) -> bool:
    """Whether the frame repeats one that holds two pictures, and has been repeated `count` times already."""
    if not _is_still_beside(frame.comparison, original.comparison):
        return False
    if count >= MOST_UNCOMBED and not combs_as_stored(original):
        return False
    return (may_hold_two_pictures if is_video else holds_two_pictures)(original.evidence)


def _continues_doubling(frame: MeasuredFrame, original: MeasuredFrame) -> bool:
    """Where every frame comes twice, a still scene is taken to go on so."""
    now = frame.comparison
    return not now.shows_motion and now.motion <= original.comparison.motion + CODING_MOTION


def _repeats_first_frame(frame: MeasuredFrame, later: Iterable[Comparison]) -> bool:
    """Nothing was compared with the first frame, so only the next motion can tell that it held two pictures."""
    moving = next((each for each in later if each.shows_motion), None)
    if not moving or not _is_still_beside(frame.comparison, moving):
        return False
    return min(costs[ALL_NEW] for costs in moving.evidence) < FITS
