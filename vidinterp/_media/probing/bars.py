"""Find the black bars around a picture."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._values import Crop

ABOVE_BLACK = 12  # levels; clears noise and ringing
STRAY_SHARE = 0.01
EDGE_SHARE = 0.035
LEAST_LIT = 0.5  # a frame in which less of the area between the bars is lit is a dark scene


def find_bars(lumas: Sequence[Plane], black: int) -> Crop:
    """Lines that are black in every one of these 8-bit planes. Dark scenes alone show no bars."""
    lit = [luma > black + ABOVE_BLACK for luma in lumas]
    height, width = lumas[0].shape
    is_lit = np.any([each.mean(axis=1) > STRAY_SHARE for each in lit], axis=0)
    edge = int(height * EDGE_SHARE)
    for from_edge in (is_lit, is_lit[::-1]):
        # Behind a bar, a tape's last rows are head-switching noise and its first are captions, not picture.
        if edge and not from_edge[edge : edge + edge // 2 + 1].any():
            from_edge[:edge] = False
    rows, whole_rows = np.flatnonzero(is_lit), np.flatnonzero(is_lit[: height - edge])
    columns = np.flatnonzero(np.any([each[whole_rows].sum(axis=0) > STRAY_SHARE * height for each in lit], axis=0))
    if not (rows.size and columns.size):
        return Crop()
    inside = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if max(each[inside].mean() for each in lit) < LEAST_LIT:
        return Crop()
    left, right = _believable(columns[0], width - 1 - columns[-1], width)
    top, bottom = _believable(rows[0], height - 1 - rows[-1], height)
    return Crop(left, top, right, bottom)


def _believable(first: int, last: int, length: int) -> tuple[int, int]:
    """Bars are narrow or about equal; darkness on one side only belongs to the picture."""
    if abs(first - last) > 0.08 * length:
        first = last = min(first, last)
    if first + last > 0.72 * length:
        return 0, 0
    return int(first + first % 2), int(last + last % 2)
