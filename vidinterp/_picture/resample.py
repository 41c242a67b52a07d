"""The separable resampler, in 16-bit integers: down the columns, then along the rows.

Four output rows are made at a time. They stay in the first-level cache between the two passes,
and share each load of the horizontal taps.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import SLACK, Array, Plane, aligned_zeros, new_canvas, sample_type
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import PICK_SPAN, dot, narrow, pair_up, pick, pick_selector
from vidinterp._kernels.vectors import (
    LANES_16,
    LANES_32,
    Vector,
    as_pairs,
    copy_row,
    load,
    maximum,
    minimum,
    peek,
    prefetch,
    splat,
    store,
)
from vidinterp._picture.taps import TAP_BITS, Taps

BAND = 4
WORKING_DEPTH = 14  # between the passes; leaves room for a sharp filter's overshoot


class Resampler:
    """Resamples canvases of one shape, repeating their edges, and changes depth on the way."""

    def __init__(self, shape: tuple[int, int], down: Taps, across: Taps, depth: int, out_depth: int) -> None:
        rows, columns = shape
        sources = np.clip(down.starts[:, None] + np.arange(down.weights.shape[1]), 0, rows - 1)
        weights = as_pairs(down.weights.reshape(len(sources), -1, 2))
        self._down = np.ascontiguousarray(sources), np.ascontiguousarray(weights)
        overhang = max(0, -across.starts[0], across.starts[-1] + across.weights.shape[1] - columns)
        self._left = int(overhang // LANES_16 + 1) * LANES_16
        self._across = _in_groups(Taps(across.starts + self._left, across.weights))
        width = -(-(columns + 2 * self._left + SLACK) // LANES_16) * LANES_16
        self._middle = aligned_zeros((BAND, width), np.int16)
        self._finished = new_canvas((BAND, len(across.starts)), sample_type(out_depth))
        self._depths = depth, max(depth, WORKING_DEPTH), out_depth

    def __call__(self, source: Plane, out: Plane, top: int = 0) -> None:
        """`out` may be a band of the result, from row `top`."""
        down = self._down[0][top:], self._down[1][top:]
        _resample(source, out, down, self._across, self._middle, self._left, self._finished, self._depths)


def _in_groups(taps: Taps) -> tuple[int, Array, Array]:
    """Arrange horizontal taps by the vector of outputs that uses them.

    Returns the outputs in a group (fewer than a vector holds when shrinking), each group's first
    sample and table row, and the table: a selector, then a vector of weights for each pair of taps.
    At the usual ratios the groups repeat, so the table is tiny.
    """
    count = len(taps.starts)
    for size in range(LANES_32, 0, -1):
        members = np.arange(0, count, size)[:, None] + np.minimum(np.arange(LANES_32), size - 1)
        members = np.minimum(members, count - 1)
        offsets = taps.starts[members] - taps.starts[members[:, :1]]
        if offsets.max() < PICK_SPAN:
            break
    weights = as_pairs(taps.weights.reshape(count, -1, 2))[members].transpose(0, 2, 1)
    entries = np.hstack([pick_selector(offsets), weights.reshape(len(members), -1)]).astype(np.int32)
    table, which = distinct_rows(entries)
    return size, np.column_stack([taps.starts[members[:, 0]], which]), table


def distinct_rows(entries: Array) -> tuple[Plane, list[int]]:
    """An aligned table with no row twice, and each entry's row in it."""
    rows: dict[bytes, int] = {}
    which = [rows.setdefault(entry.tobytes(), len(rows)) for entry in entries]
    table = aligned_zeros((len(rows), entries.shape[1]), entries.dtype)
    table[which] = entries
    return table, which


@inline
def _signed(source: Plane, y: int, x: int) -> Vector:
    """8-bit samples fit a signed lane as they are; deeper ones are lowered by 32768."""
    samples = load(source, y, x, np.int16)
    return samples ^ -32768 if source.itemsize == 2 else samples


@inline
def _filter_down(
    source: Plane,
    down: tuple[Array, Array],
    y: int,
    middle: Plane,
    line: int,
    left: int,
    bias: int,
    shift: int,
) -> None:
    sources, weights = down
    columns, coming = source.shape[1], peek(sources, y, sources.shape[1] - 1) + 2
    for x in range(0, columns, 2 * LANES_16):
        prefetch(source, coming, x)
        prefetch(source, coming, x + LANES_16)
        a = b = c = d = splat(bias, np.int32)
        for pair in range(weights.shape[1]):
            weight = splat(peek(weights, y, pair), np.int32)
            upper, lower = peek(sources, y, 2 * pair), peek(sources, y, 2 * pair + 1)
            low, high = pair_up(_signed(source, upper, x), _signed(source, lower, x))
            a, b = dot(a, low, weight), dot(b, high, weight)
            low, high = pair_up(_signed(source, upper, x + LANES_16), _signed(source, lower, x + LANES_16))
            c, d = dot(c, low, weight), dot(d, high, weight)
        store(middle, line, left + x, narrow(a >> shift, b >> shift))
        store(middle, line, left + x + LANES_16, narrow(c >> shift, d >> shift))
    first, last = peek(middle, line, left), peek(middle, line, left + columns - 1)
    for x in range(0, left, LANES_16):
        store(middle, line, x, splat(first, np.int16))
        store(middle, line, left + columns + x, splat(last, np.int16))


@inline
def _filter_across(
    middle: Plane, across: tuple[int, Array, Array], finished: Plane, bias: int, shift: int, peak: int
) -> None:
    size, groups, table = across
    for group in range(groups.shape[0]):
        x, entry = peek(groups, group, 0), peek(groups, group, 1)
        selector = load(table, entry, 0, np.int32)
        a = b = c = d = splat(bias, np.int32)
        for place in range(LANES_32, table.shape[1], LANES_32):
            weights = load(table, entry, place, np.int32)
            a, b = (
                dot(a, pick(middle, 0, x, selector), weights),
                dot(b, pick(middle, 1, x, selector), weights),
            )
            c, d = (
                dot(c, pick(middle, 2, x, selector), weights),
                dot(d, pick(middle, 3, x, selector), weights),
            )
            x += 2
        store(finished, 0, group * size, minimum(maximum(a >> shift, 0), peak))
        store(finished, 1, group * size, minimum(maximum(b >> shift, 0), peak))
        store(finished, 2, group * size, minimum(maximum(c >> shift, 0), peak))
        store(finished, 3, group * size, minimum(maximum(d >> shift, 0), peak))


@kernel
def _resample(
    source: Plane,
    out: Plane,
    down: tuple[Array, Array],
    across: tuple[int, Array, Array],
    middle: Plane,
    left: int,
    finished: Plane,
    depths: tuple[int, int, int],
) -> None:
    depth, working_depth, out_depth = depths
    # Between the passes, mid-grey is zero.
    down_shift, across_shift = TAP_BITS + depth - working_depth, TAP_BITS + working_depth - out_depth
    lowered = 32768 if source.itemsize == 2 else 0
    down_bias = ((lowered - (1 << depth - 1)) << TAP_BITS) + (1 << down_shift - 1)
    across_bias = (1 << working_depth - 1 + TAP_BITS) + (1 << across_shift - 1)
    rows, columns = out.shape
    for top in range(0, rows, BAND):
        lines = min(BAND, rows - top)
        for line in range(lines):
            _filter_down(source, down, top + line, middle, line, left, down_bias, down_shift)
        _filter_across(middle, across, finished, across_bias, across_shift, (1 << out_depth) - 1)
        for line in range(lines):
            copy_row(out, top + line, 0, finished, line, 0, columns)
