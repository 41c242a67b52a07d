"""Tell from a short burst of pictures how their fields were made.

Each frame's fields are woven three ways: as stored, and each with the other field of the frame
before. Fields from one instant weave cleanly; the further apart they are, the more they comb.
Only moving pixels count, so fine still detail is never taken for combing.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Plane

STEP = 6  # levels; smaller differences are noise
LEAST_COMBING = 0.01  # mean levels a pixel; below this a frame says nothing
CLEAN = 0.25  # a weave with this share of another's combing is a match


class Verdict(NamedTuple):
    kind: str  # progressive, interlaced, telecine, shifted (film with fields paired wrongly) or unclear
    order: str = ""  # tff or bff, where the pictures show it


class _Weaves(NamedTuple):
    stored: float
    top_first: float  # this frame's top field with the last one's bottom: neighbours if top comes first
    bottom_first: float
    top_motion: float
    bottom_motion: float


def judge(lumas: Sequence[Plane]) -> Verdict:
    """`lumas` are consecutive 8-bit planes of one size."""
    rows = len(lumas[0]) // 2 * 2
    columns = max(1, lumas[0].shape[1] // 180)  # combing is vertical, so a few columns show it
    planes = [luma[:rows, ::columns].astype(np.int16) for luma in lumas]
    weaves = [_weave(before, now) for before, now in pairwise(planes)] if rows >= 16 else []
    telling = [each for each in weaves if max(each[:3]) > LEAST_COMBING]
    if len(telling) < min(3, len(weaves)) or not telling:
        return Verdict("unclear")
    clean = [
        each
        for each in telling
        if each.stored < CLEAN * max(each[:3]) and each.stored <= 2 * min(each[:3]) + LEAST_COMBING
    ]
    combed = [each for each in telling if each not in clean]
    mended = [each for each in combed if min(each[1:3]) < CLEAN * each.stored]
    if len(clean) >= 0.85 * len(telling):
        return Verdict("progressive")
    top, bottom = (sum(each[side] for each in combed) for side in (1, 2))
    order = "tff" if top < 0.87 * bottom else "bff" if bottom < 0.87 * top else ""
    if len(mended) >= 0.7 * len(combed):
        if len(mended) >= 0.8 * len(telling):
            return Verdict("shifted", order)
        return Verdict("telecine" if _repeats_fields(weaves) else "shifted", order)
    votes = sum((each.top_first < each.bottom_first) == (order == "tff") for each in combed)
    if order and votes >= 0.75 * len(combed) and len(combed) > len(clean):
        return Verdict("interlaced", order)
    return Verdict("progressive" if len(clean) > len(combed) else "unclear")


def _weave(before: Plane, now: Plane) -> _Weaves:
    change = np.abs(now - before)
    moved = change > STEP
    moving = moved[2:-2] | moved[1:-3]
    top_first, bottom_first = now.copy(), now.copy()
    top_first[1::2], bottom_first[::2] = before[1::2], before[::2]
    combing = (_combing(woven, moving) for woven in (now, top_first, bottom_first))
    return _Weaves(*combing, float(change[::2].mean()), float(change[1::2].mean()))  # type: ignore[call-arg]


def _combing(woven: Plane, moving: Plane) -> float:
    """The mean height of zigzags that run over five lines."""
    rises = woven[1:] - woven[:-1]
    rises[1::2] *= -1
    steps = rises[:-3], rises[1:-2], rises[2:-1], rises[3:]
    lowest = np.minimum(np.minimum(steps[0], steps[1]), np.minimum(steps[2], steps[3]))
    highest = np.maximum(np.maximum(steps[0], steps[1]), np.maximum(steps[2], steps[3]))
    height = np.maximum(lowest, -highest)
    return float((height * (moving & (height > STEP))).sum(dtype=np.int32) / height.size)


def _repeats_fields(weaves: Sequence[_Weaves]) -> bool:
    """3:2 pulldown repeats one field of each kind in every five frames."""
    top = sum(each.top_motion < 0.6 * each.bottom_motion for each in weaves)
    bottom = sum(each.bottom_motion < 0.6 * each.top_motion for each in weaves)
    return min(top, bottom) >= 1 and top + bottom >= len(weaves) // 4
