"""Find what surrounds a picture: black bars, a tape's borders, and its head-switching lines.

A tape's borders are seldom black. They are grey and noisy, and fade into the picture over a few
pixels. So a border is whatever is dark, stays at its own level in every frame, and ends in an edge.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.probing.blank import block_means
from vidinterp._values import Crop

SMALLEST_SIDE = 8
SMOOTHING = 8  # pixels along a line are averaged, against noise
GREYEST = 40  # the most levels by which a border lies above black
LIT = 12  # levels above its border at which picture begins; clears ringing
STRAY_SHARE = 0.01  # of a line may be lit without its being picture
THINNEST = 3  # lines of picture; a dropout is thinner
# Shares of the frame's width or height.
JUNK = 0.035  # at the top and bottom, where captions and head switching may lie outside a bar
SOFT_EDGE = 0.01
NARROW = 0.04
MOST_UNEQUAL = 0.08
MOST_CROPPED = 0.72
HEAD_SWITCHING = 0.028
# How much of a border's length must meet lit picture in some frame. Darkness with no such edge is a dark scene.
LEAST_EDGE, LEAST_NARROW_EDGE = 0.45, 0.2
TALLEST_TAPE = 608  # lines


class _Border(NamedTuple):
    width: int = 0
    has_edge: bool = False


def find_bars(lumas: Sequence[Plane], black: int) -> Crop:
    """What to crop from these 8-bit planes, in even numbers of pixels."""
    height, width = lumas[0].shape
    if min(height, width) < SMALLEST_SIDE:
        return Crop()
    junk = int(height * JUNK)
    top, bottom = _opposite_borders(lumas, black, junk)
    rows = slice(max(top, junk), height - max(bottom, junk))
    left, right = _opposite_borders([luma[rows].T for luma in lumas], black, 0)
    if height <= TALLEST_TAPE:
        bottom = max(bottom, _head_switching_lines([luma[:, left : width - right] for luma in lumas]))
    return Crop(*(side + side % 2 for side in (left, top, right, bottom)))


def _opposite_borders(planes: Sequence[Plane], black: int, junk: int) -> tuple[int, int]:
    """The widths of the borders at the planes' first rows and at their last."""
    count, length = planes[0].shape
    blocks = max(length // SMOOTHING, min(length, SMOOTHING))
    lines = np.stack([block_means(plane, count, blocks) for plane in planes])
    first, last = _border(lines, black, junk), _border(lines[:, ::-1], black, junk)
    # A border with no edge may run on into a dark picture. It is believed as far as the opposite one goes.
    widths = [
        own.width if own.has_edge else min(own.width, other.width) if other.has_edge else 0
        for own, other in ((first, last), (last, first))
    ]
    if abs(widths[0] - widths[1]) > MOST_UNEQUAL * count:  # darkness on one side only belongs to the picture
        widths = [width if width <= NARROW * count else min(widths) for width in widths]
    return (0, 0) if sum(widths) > MOST_CROPPED * count else (widths[0], widths[1])


def _border(lines: Array, black: int, junk: int) -> _Border:
    """`lines` is indexed by frame, by distance from the frame's edge, and along the line."""
    count = lines.shape[1]
    width, levels = _dark_lines(lines, black, junk)
    if junk and width <= junk + junk // 2:  # no bar lies behind the junk, so the first lines count too
        width, levels = _dark_lines(lines, black, 0)
    if width == 0 and np.percentile(lines[:, 0], 99) <= black + GREYEST:  # there may be a soft edge and no more
        width, levels = 1, lines[:, :1]
    if width in (0, count):
        return _Border()
    above_border = lines[:, width : width + max(round(SOFT_EDGE * count), 1) + 1] - levels
    meets_picture = above_border.max(axis=1) > LIT
    if meets_picture.mean(axis=1).max() < (LEAST_NARROW_EDGE if width <= NARROW * count else LEAST_EDGE):
        return _Border(width if width > 1 else 0)
    # A soft edge is cut where it has risen half way.
    rise = (above_border * meets_picture[:, None]).sum(axis=(0, 2))
    return _Border(width + int(np.argmax(rise >= rise.max() / 2)), has_edge=True)


def _dark_lines(lines: Array, black: int, start: int) -> tuple[int, Array]:
    """The first line from `start` that is picture in any frame, and each frame's level before it."""
    levels = np.median(lines[:, start : start + 2], axis=(1, 2), keepdims=True)
    levels = np.where(levels > black + GREYEST, black, np.maximum(levels, black))
    is_lit = (lines[:, start:] > levels + LIT).mean(axis=2) > STRAY_SHARE
    begins_picture = np.lib.stride_tricks.sliding_window_view(is_lit, THINNEST, axis=1).all(axis=2).any(axis=0)
    return start + int(begins_picture.argmax()) if begins_picture.any() else lines.shape[1], levels


def _head_switching_lines(lumas: Sequence[Plane]) -> int:
    """How many of the last lines are torn: in most frames, far less like the line above than the picture's are."""
    most = int(len(lumas[0]) * HEAD_SWITCHING)
    if most < 2:
        return 0
    upward = np.stack([luma[: -3 * most - 3 : -1] for luma in lumas]).astype(np.int16)
    steps = np.median(np.abs(upward[:, 2:] - upward[:, :-2]).mean(axis=2), axis=0)  # within a field
    usual = np.percentile(steps[most:], 75)
    torn = np.flatnonzero(steps[:most] > 2 * usual + 2)
    if not torn.size:
        return 0
    count = int(torn[-1]) + 1
    while steps[count] > 1.5 * usual + 1:  # the tear begins gently
        count += 1
        if count > most + most // 4:  # it goes on into the picture, as lettering does
            return 0
    return count
