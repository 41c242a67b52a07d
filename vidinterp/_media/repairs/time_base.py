"""A time-base corrector: move back each line that began early or late, which makes verticals waver.

A line's shift is measured against the lines above and below it in its field, and against the
frames on either side. The picture's own shapes and motion disturb both. But only a fault moves a
line's two halves alike, so the correction is as strong as the halves agree.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.picture import in_8_bits

PIECE = 32  # pixels of a line that are weighed together
LEAST_MISMATCH = 8.0  # squared levels
INDEPENDENT_SHARE = 0.08  # of a line's pixels; the others repeat their neighbours' errors
SPATIAL_DOUBT, TEMPORAL_DOUBT = 0.01, 0.15  # squared pixels that no measure is surer than
PULL_TO_ZERO, PULL_TOGETHER = 1.5, 1.0  # what is expected of the shifts, as precisions
SHAKE_LINES = 20  # a shift that is common to about this many lines on either side is the camera's
FARTHEST_PAN = 24  # pixels in a frame
LEAST_AGREEMENT, FULL_AGREEMENT = 0.2, 0.55
ITERATIONS = 24
STEPS = 16  # to a pixel
LARGEST_SHIFT = 3
TAP_BITS = 6  # so that sums of 8-bit samples fit in 16 bits


def straighten_lines(planes: list[Plane], neighbours: list[Plane], depth: int) -> list[Plane] | None:
    """`neighbours` are the lumas of the frames on either side. None if the lines are straight."""
    if len(planes[0]) < 2 * PIECE or planes[0].shape[1] < 4 * PIECE:
        return None
    shifts = line_shifts(planes[0], neighbours, depth)
    if not shifts.any():
        return None
    # In 4:2:0 a row of chroma is made from two lines, and is left as it is.
    return [
        _moved_back(plane, shifts * plane.shape[1] / planes[0].shape[1], depth) if len(plane) == len(shifts) else plane
        for plane in planes
    ]


def line_shifts(luma: Plane, neighbours: list[Plane], depth: int) -> Array:
    """How far each row lies to the right, in pixels."""
    own, *others = (_smoothed(each, depth) for each in (luma, *neighbours))
    bends, bend_weights = np.zeros((2, 3, len(own)))
    bends[:, 2:-2], bend_weights[:, 2:-2] = _measure(own[2:-2], own[:-4] + own[4:], SPATIAL_DOUBT)
    leads, lead_weights = np.zeros((2, 3, len(own)))
    if len(others) == 2:
        profiles = _profiles(own)
        before, after = (_panned(each, profiles) for each in others)
        leads, lead_weights = _measure(own, before + after, TEMPORAL_DOUBT)
        leads = leads - _slow_part(leads, lead_weights)
    whole, left, right = _solve(bends, bend_weights, leads, lead_weights)
    agreement = left @ right / (np.sqrt((left @ left) * (right @ right)) + 1e-9)
    strength = np.interp(agreement, (LEAST_AGREEMENT, FULL_AGREEMENT), (0, 1))
    return np.asarray(np.rint((strength * whole).clip(-LARGEST_SHIFT, LARGEST_SHIFT) * STEPS) / STEPS)


def _smoothed(luma: Plane, depth: int) -> Plane:
    """At half the width, in quarter levels. Noise and dot crawl lie above that, and most of a tape's picture below."""
    # NumPy is slow on every second sample, so two are read as one number and then parted.
    pairs = np.ascontiguousarray(in_8_bits(luma, depth)[:, : luma.shape[1] // 2 * 2]).view("<u2")
    even, odd = (pairs & 255).view(np.int16), (pairs >> 8).view(np.int16)
    return np.asarray(even[:, :-1] + even[:, 1:] + 2 * odd[:, :-1])


def _profiles(plane: Plane) -> list[Array]:
    """How the sums of its rows change down the picture, and those of its columns across it."""
    return [np.diff(np.einsum(axes, plane, dtype=np.int32)) for axes in ("yx->y", "yx->x")]


def _panned(other: Plane, profiles: list[Array]) -> Plane:
    """Moved by whole samples, onto the frame that has those profiles."""
    shifts = []
    for mine, theirs, farthest in zip(profiles, _profiles(other), (FARTHEST_PAN, FARTHEST_PAN // 2), strict=True):
        reach = min(farthest, len(mine) // 4)
        trials = sliding_window_view(theirs, len(mine) - 2 * reach)
        shifts.append(reach - int(np.abs(trials - mine[reach:-reach]).sum(axis=1).argmin()))
    return np.roll(other, shifts, (0, 1))


def _measure(lines: Plane, two_others: Plane, doubt: float) -> tuple[Array, Array]:
    """Each line's shift from the mean of two others, and its precision: from all of it, its left half and its right."""
    size = PIECE // 2
    count = (lines.shape[1] - 2) // size
    twice, width = 2 * lines, count * size
    both = twice + two_others
    slopes = np.multiply(both[:, 2 : width + 2] - both[:, :width], 1 / 64, dtype=np.float32)  # levels a pixel
    errors = np.multiply((two_others - twice)[:, 1 : width + 1], 1 / 8, dtype=np.float32)  # levels
    steepness, pull, mismatch = (
        ((first * second).reshape(-1, size) @ np.ones(size, np.float32)).reshape(-1, count).astype(float)
        for first, second in ((slopes, slopes), (slopes, errors), (errors, errors))
    )
    # What a small shift cannot explain is the piece's own noise.
    weights = 2 * INDEPENDENT_SHARE / ((mismatch - pull**2 / (steepness + mismatch / 2 + 1)) / size + LEAST_MISMATCH)
    is_left = np.arange(count) < count // 2
    parts = np.array([np.ones(count), is_left, ~is_left])
    precisions, pulls = (parts @ (weights * each).T for each in (steepness, pull))
    return pulls / (precisions + 1e-9), precisions / (1 + doubt * precisions)


def _slow_part(values: Array, weights: Array) -> Array:
    """The weighted mean of the nearby lines of the same field."""
    window = np.hanning(8 * SHAKE_LINES + 1) * (np.arange(8 * SHAKE_LINES + 1) % 2 == 0)
    sums, totals = (
        np.array([np.convolve(row, window)[4 * SHAKE_LINES :][: len(row)] for row in each])
        for each in (values * weights, weights)
    )
    return np.asarray(sums / (totals + 1e-9))


def _solve(bends: Array, bend_weights: Array, leads: Array, lead_weights: Array) -> Array:
    """The shifts that fit both measures best, by conjugate gradients."""
    above, below = _field_neighbours(bend_weights)
    # The normal equations join each line to the two above it in its field and the two below.
    diagonals = np.stack(
        [
            above / 4,
            -(above + bend_weights) / 2 - PULL_TOGETHER,
            bend_weights + (above + below) / 4 + 2 * PULL_TOGETHER + lead_weights + PULL_TO_ZERO,
            -(below + bend_weights) / 2 - PULL_TOGETHER,
            below / 4,
        ],
        axis=1,
    )
    pulls = bend_weights * bends
    shifts, residual = np.zeros_like(bends), pulls - np.add(*_field_neighbours(pulls)) / 2 + lead_weights * leads
    padded = np.zeros((len(bends), bends.shape[1] + 8))
    direction, around = padded[:, 4:-4], sliding_window_view(padded, bends.shape[1], axis=1)[:, ::2]
    direction[:], size = residual, np.vecdot(residual, residual)
    for _ in range(ITERATIONS):
        change = np.einsum("pdl,pdl->pl", diagonals, around)
        step = (size / (np.vecdot(direction, change) + 1e-12))[:, None]
        shifts += step * direction
        residual -= step * change
        last_size, size = size, np.vecdot(residual, residual)
        direction *= (size / (last_size + 1e-12))[:, None]
        direction += residual
    return shifts


def _field_neighbours(values: Array) -> tuple[Array, Array]:
    """For each line, the value of the line above it in its field and of the one below, or zero."""
    above, below = np.zeros((2, *values.shape))
    above[:, 2:], below[:, :-2] = values[:, :-2], values[:, 2:]
    return above, below


def _moved_back(plane: Plane, shifts: Array, depth: int) -> Plane:
    """Each row by its own shift, with Catmull-Rom."""
    whole, columns, margin = np.floor(shifts).astype(int), plane.shape[1], LARGEST_SHIFT + 2
    padded = sliding_window_view(np.pad(plane, ((0, 0), (margin, margin)), "edge"), columns + 3, 1)
    rows, t = padded[np.arange(len(plane)), whole + margin - 1].astype("i2" if depth == 8 else "i4"), shifts - whole
    cubic = np.array([((2 - t) * t - 1) * t, (3 * t - 5) * t * t + 2, ((4 - 3 * t) * t + 1) * t, (t - 1) * t * t]) / 2
    # Rounding the running sum keeps the taps' sum at 1.
    taps = np.diff(np.rint(cubic.cumsum(axis=0) * (1 << TAP_BITS)), axis=0, prepend=0).astype(rows.dtype)
    moved = np.full(plane.shape, 1 << TAP_BITS - 1, rows.dtype)
    for index, tap in enumerate(taps):
        moved += tap[:, None] * rows[:, index : index + columns]
    moved >>= TAP_BITS
    return moved.clip(moved.dtype.type(0), moved.dtype.type((1 << depth) - 1)).astype(plane.dtype)
