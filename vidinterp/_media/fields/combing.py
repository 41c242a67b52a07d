"""Tell from a short burst of pictures how their fields were made.

Each frame's fields are woven three ways: as stored, and each with the other field of the frame
before. Fields from one instant weave cleanly; the further apart they are, the more they comb.
Only moving pixels count, so fine still detail is never taken for combing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Plane

STEP = 6  # levels; smaller differences are noise
LEAST_COMBING = 0.01  # mean levels a pixel; below this a frame says nothing
CLEAN = 0.25  # a weave with this share of another's combing is a match
LOPSIDED = 0.85  # and with this share, its fields are nearer in time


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
    looks = Counter(map(_look, telling))
    top, bottom = (sum(each[side] for each in telling if _look(each) != "whole") for side in (1, 2))
    order = "tff" if top < LOPSIDED * bottom else "bff" if bottom < LOPSIDED * top else ""
    # Pulldown has a lopsided frame after its mended ones; video has little else.
    if looks["lopsided"] > max(2 * looks["mended"], 2 * looks["whole"], 0.4 * len(telling)) and order:
        return Verdict("interlaced", order)
    if looks["mended"] >= max(2, 0.2 * len(telling)):
        is_telecine = looks["mended"] < 0.8 * len(telling) and _repeats_fields(weaves)
        return Verdict("telecine" if is_telecine else "shifted", order)
    return Verdict("progressive" if looks["whole"] > len(telling) / 2 else "unclear")


def _look(weaves: _Weaves) -> str:
    near, far = sorted((weaves.top_first, weaves.bottom_first))
    if near < CLEAN * weaves.stored:
        return "mended"
    # Between whole frames, both crossed weaves join the same two instants and comb alike.
    if near < (LOPSIDED if weaves.stored > 0.4 * near else 0.4) * far:
        return "lopsided"
    return "whole" if weaves.stored < 0.6 * near else "unclear"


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
