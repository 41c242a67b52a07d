"""Give every decoded frame a time that rises, and a duration."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Picture
from vidinterp._media.ticks import MILLISECOND, NTSC_FIELD, SECOND

LOOKAHEAD = 6  # frames
FILM_FRAME = NTSC_FIELD * 5 // 2


def repair_times(pictures: Iterable[Picture], period: int, untimed_start: int = 0) -> Iterator[Picture]:
    """Keep good timestamps as they are; reorder swapped ones; spread missing and repeated ones.

    A stream with no timestamps at all begins at `untimed_start`.
    """
    coming = Lookahead(pictures)
    least_step = max(1, min(period // 8, 2 * MILLISECOND))
    previous: Picture | None = None
    for picture in coming:
        floor = previous.time + least_step if previous else None
        later = list(coming.ahead(LOOKAHEAD))
        known = _claim_time(picture, later, floor)
        if known is not None:
            picture.time = known
        elif previous:
            picture.time = previous.time + max(least_step, _step_towards(previous, later, period))
        else:
            distance = next((n for n, each in enumerate(later, 1) if each.pts is not None), None)
            picture.time = max(0, (later[distance - 1].pts or 0) - distance * period) if distance else untimed_start
        if previous:
            previous.duration = picture.time - previous.time
            yield previous
        previous = picture
    if previous:
        previous.duration = previous.duration or period
        yield previous


def _claim_time(picture: Picture, later: list[Picture], floor: int | None) -> int | None:
    own = picture.pts
    if own is None or (floor is not None and own < floor):
        return None
    rivals = [each for each in later if each.pts is not None and (floor is None or each.pts >= floor)]
    earlier = [each for each in rivals if (each.pts or 0) < own]
    if len(earlier) >= LOOKAHEAD - 1:
        return None  # it leapt ahead alone
    if floor is None:  # with nothing before, a time far back is the other frame's fault
        earlier = [each for each in earlier if own - (each.pts or 0) < SECOND // 4]
    if earlier:  # stored in decoding order, as AVI does
        first = min(earlier, key=lambda each: each.pts or 0)
        own, first.pts = first.pts, own
    return own


def _step_towards(previous: Picture, later: list[Picture], period: int) -> int:
    usual = previous.duration or period
    for steps, each in enumerate(later, 2):
        if each.pts is not None and each.pts > previous.time:
            return min((each.pts - previous.time) // steps, 2 * usual)
    # Every coming time is behind: hurry, so that the source's clock catches up and sound stays in step.
    return usual // 2 if any(each.pts is not None for each in later[-1:]) else usual


def even_out_film(pictures: Iterable[Picture]) -> Iterator[Picture]:
    """Soft telecine shows film frames for three fields and two in turn. Give each two and a half."""
    coming = Lookahead(pictures)
    due: int | None = None
    last: int | None = None
    for picture in coming:
        durations = [picture.duration, *(each.duration for each in coming.ahead(LOOKAHEAD - 1))]
        cadence = len(durations) == LOOKAHEAD and all(map(_is_three_two, pairwise(durations)))
        on_time = due is not None and abs(picture.time - due) < NTSC_FIELD * 0.7
        if on_time and due is not None and (cadence or not picture.frame.interlaced_frame):
            picture.time, picture.is_film = due, True
        else:
            picture.is_film = cadence
        if last is not None:
            picture.time = max(picture.time, last + 1)
        if picture.is_film and picture.duration < 2 * FILM_FRAME:
            picture.duration = FILM_FRAME
        due, last = picture.time + FILM_FRAME if picture.is_film else None, picture.time
        yield picture


def _is_three_two(durations: tuple[int, int]) -> bool:
    short, long = sorted(durations)
    return max(abs(short - 2 * NTSC_FIELD), abs(long - 3 * NTSC_FIELD)) <= 1.1 * MILLISECOND
