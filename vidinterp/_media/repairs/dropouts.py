"""Fill the streaks that a tape shows where it has lost its signal.

A dropout lies on one line of one field. It is unlike the lines above and below it, and the frames
before and after have nothing like it nearby. A wire, a ripple or a spark that moves fails that
last test, and rain and anything taller than a line fail the first.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.picture import in_8_bits

LEAST_CONTRAST = 16  # levels beyond the lines and the frames around it
SHORTEST, LONGEST_BREAK = 4, 8  # pixels
OVER_MOTION = 2.0  # times the change of the lines around it; in motion, a streak may be the picture's own
MOST_RUNS = 100  # in a frame; more are snow or a flash, and only the longest are looked at
SEARCH_DOWN, SEARCH_ACROSS = 14, 24  # pixels that a real streak may have moved in a frame
LIKENESS = 0.45  # a streak with this share of the contrast is the same thing, moved
TAIL_CONTRAST, LONGEST_TAIL, TAIL_SMOOTHING = 4, 96, 7
STILL = 6.0  # levels; a neighbour that differs by this much around the line gives half its detail


class Run(NamedTuple):
    row: int
    left: int
    right: int
    sign: int


def fill_dropouts(planes: list[Plane], neighbours: list[Plane], depth: int) -> list[Plane] | None:
    """`neighbours` are the lumas of the frames on either side. None if there is nothing to fill."""
    if not neighbours or len(planes[0]) < 8:
        return None
    luma, *others = (in_8_bits(each, depth).astype(np.int16) for each in (planes[0], *neighbours))
    runs = [run for run in _suspects(luma, others) if _is_dropout(run, luma, others)]
    if not runs:
        return None
    mended = [plane.copy() for plane in planes]
    for run in runs:
        line = _estimate(luma, others, run)
        left, right = _extent(run.sign * (luma[run.row] - line), run)
        mended[0][run.row, left:right] = np.rint(line[left:right].clip(0, 255) * (1 << depth - 8))
        for chroma in mended[1:]:
            if len(chroma) == len(luma):  # in 4:2:0, other lines share the sample
                part = np.s_[left * chroma.shape[1] // luma.shape[1] : right * chroma.shape[1] // luma.shape[1]]
                chroma[run.row, part] = np.rint(_between(chroma, run.row)[part])
    return mended


def _beyond(values: Array, first: Array, second: Array) -> Array:
    """How far each value lies outside the other two."""
    return np.asarray(values - np.maximum(np.minimum(values, np.maximum(first, second)), np.minimum(first, second)))


def _streaks(luma: Plane) -> Plane:
    """For all but the outer two rows: the contrast with the lines above and below in the same field."""
    return _beyond(luma[2:-2], luma[:-4], luma[4:])


def _suspects(luma: Plane, others: list[Plane]) -> list[Run]:
    lines, around = luma[2:-2], (luma[:-4], luma[4:], others[0][2:-2], others[-1][2:-2])
    brighter = lines - LEAST_CONTRAST > functools.reduce(np.maximum, around)
    darker = lines + LEAST_CONTRAST < functools.reduce(np.minimum, around)
    runs: list[Run] = []
    for sign, is_odd in ((1, brighter), (-1, darker)):
        rows = np.flatnonzero((is_odd[:, SHORTEST - 1 :] & is_odd[:, : 1 - SHORTEST]).any(axis=1))
        which, ends = np.nonzero(np.diff(is_odd[rows], prepend=False, append=False))
        found = np.column_stack([rows[which[::2]] + 2, ends[::2], ends[1::2]])
        for row, left, right in found[found[:, 2] - found[:, 1] >= SHORTEST].tolist():
            if runs and (runs[-1].row, runs[-1].sign) == (row, sign) and left - runs[-1].right <= LONGEST_BREAK:
                left = runs.pop().left
            runs.append(Run(row, left, right, sign))
    return sorted(runs, key=lambda run: run.left - run.right)[:MOST_RUNS]


def _is_dropout(run: Run, luma: Plane, others: list[Plane]) -> bool:
    row, left, right, sign = run
    length, contrast = right - left, sign * _streaks(luma[row - 2 : row + 3, left:right]).mean()
    if contrast < OVER_MOTION * min(_change_around(run, luma, other) for other in others):
        return False
    area = np.s_[
        max(row - SEARCH_DOWN, 0) : row + SEARCH_DOWN + 1, max(left - SEARCH_ACROSS, 0) : right + SEARCH_ACROSS
    ]
    standing = np.maximum(sign * _streaks(luma[area]), 0)
    for other in others:
        sums = np.cumsum(sign * _streaks(other[area]) - standing, axis=1)
        if (sums[:, length:] - sums[:, :-length]).max(initial=0) > LIKENESS * contrast * length:
            return False
    return True


def _change_around(run: Run, luma: Plane, other: Plane) -> float:
    around = np.s_[run.row - 2 : run.row + 3 : 4, max(run.left - 8, 0) : run.right + 8]
    return float(np.abs(other[around] - luma[around]).mean())


def _between(plane: Plane, row: int) -> Array:
    return np.asarray((plane[row - 2].astype(np.float32) + plane[row + 2]) / 2)


def _estimate(luma: Plane, others: list[Plane], run: Run) -> Array:
    """The whole line from those above and below it, with the detail of each neighbour that stands still there."""
    trusts = [1 / (1 + (_change_around(run, luma, other) / STILL) ** 4) for other in others]
    detail = sum(
        trust * (other[run.row] - _between(other, run.row)) for trust, other in zip(trusts, others, strict=True)
    )
    return np.asarray(_between(luma, run.row) + detail / max(sum(trusts), 1))


def _extent(excess: Array, run: Run) -> tuple[int, int]:
    """A dropout fades out, so it is followed for as long as the line stays off."""
    is_off = np.convolve(excess, np.full(TAIL_SMOOTHING, 1 / TAIL_SMOOTHING), "same") > TAIL_CONTRAST
    before, after = is_off[: run.left][::-1][:LONGEST_TAIL], is_off[run.right :][:LONGEST_TAIL]
    return run.left - int(np.cumprod(before).sum()), run.right + int(np.cumprod(after).sum())
