"""A faster resampler for the usual case: 8 bits, a modest enlargement, and a CPU with AVX2 or NEON.

It goes along the rows first, on bytes, with 6-bit taps as video codecs use. The sums keep all 14
bits for the pass down the columns. It can be fed a band of rows at a time, straight from a doubler.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from vidinterp._kernels import bytewise
from vidinterp._kernels.bytewise import WINDOW, WINDOWS, load_windows, store_bytes, weigh_pairs
from vidinterp._kernels.canvas import ALIGNMENT, MARGIN, Array, Plane, Shape, aligned_zeros
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.pairs import scale
from vidinterp._kernels.rounding import round_keeping_sums
from vidinterp._kernels.vector_type import VECTOR_BYTES
from vidinterp._kernels.vectors import LANES_16, as_pairs, load, peek, prefetch, reinterpret, splat, store
from vidinterp._picture.resample import Resampler, distinct_rows
from vidinterp._picture.taps import TAP_BITS, Taps

BYTE_BITS = 6
BAND, RING = 4, 12  # rows filtered at once, and kept
BLOCK = 4 * LANES_16
NARROWEST = 128  # the widest CPU's block, so that all give the same picture
LARGEST_RATIO = 4  # above this, a 6-bit tap would move an edge visibly
SUM_BITS = BYTE_BITS + TAP_BITS + 1 - 15  # of the fraction, after the second pass


def fastest_resampler(
    shape: Shape, down: Taps, across: Taps, depth: int, out_depth: int
) -> Callable[[Plane, Plane], None]:
    coarse = byte_taps(across)
    if bytewise.AVAILABLE and depth == out_depth == 8 and _suits(shape, down, coarse):
        return Enlarger(shape, down, coarse)
    return Resampler(shape, down, across, depth, out_depth)


def byte_taps(taps: Taps) -> Taps:
    """Rounding the running sums keeps the level, and keeping their total keeps the position."""
    running = round_keeping_sums(np.cumsum(taps.weights, axis=1)[:, :-1] / 2 ** (TAP_BITS - BYTE_BITS))
    return Taps(taps.starts, np.diff(running, axis=1, prepend=0, append=1 << BYTE_BITS))


def _suits(shape: Shape, down: Taps, across: Taps) -> bool:
    starts, weights = across
    if not NARROWEST <= len(starts) <= LARGEST_RATIO * shape[1] or down.weights.shape[1] > RING - BAND:
        return False
    span = (starts[WINDOW // 2 - 1 :] - starts[: 1 - WINDOW // 2]).max() + weights.shape[1]
    gain, down_gain = (each.clip(0).sum(axis=1).max() / each[0].sum() for each in (weights, down.weights))
    return bool(span <= WINDOW and gain < 2 and down_gain < 2)  # else a sum could overflow


class Enlarger:
    def __init__(self, shape: Shape, down: Taps, across: Taps) -> None:
        count, taps = across.weights.shape
        lefts = np.minimum(np.arange(0, count, BLOCK), count - BLOCK)  # the last block overlaps the one before
        columns = (lefts[:, None] + np.arange(BLOCK)).reshape(-1, WINDOWS, WINDOW // 2)
        starts = across.starts[columns]
        selectors = (starts - starts[..., :1])[..., None] + np.arange(taps)
        both = np.stack([selectors, across.weights[columns]]).reshape(2, len(columns), LANES_16, -1, 2)
        table, which = distinct_rows(both.transpose(1, 3, 0, 2, 4).reshape(len(columns), -1).astype(np.int8))
        self._across = np.column_stack([starts[..., 0], which]), table, lefts
        rows = np.clip(down.starts[:, None] + np.arange(down.weights.shape[1]), 0, shape[0] - 1)
        self._ring = aligned_zeros((RING, len(lefts) * BLOCK + LANES_16), np.int16)
        weights = as_pairs(np.repeat(2 * down.weights[..., None], 2, axis=2))
        self._down = rows[:, -1].copy(), rows % RING * self._ring.shape[1], np.ascontiguousarray(weights)

    def __call__(self, source: Plane, out: Plane) -> None:
        self.feed(source, 0, out)

    def feed(self, band: Plane, top: int, out: Plane) -> None:
        """Take the source's next rows, and write what they complete. `top` must be a multiple of BAND."""
        _enlarge(band, top, out, self._across, self._down, self._ring)


@inline
def _filter_across(source: Plane, y: int, groups: Array, table: Array, ring: Array, slot: int) -> None:
    for group in range(groups.shape[0]):
        starts, entry = groups[group], peek(groups, group, WINDOWS)
        p, q = load_windows(source, y, starts), load_windows(source, y + 1, starts)
        r, s = load_windows(source, y + 2, starts), load_windows(source, y + 3, starts)
        a = b = c = d = splat(0, np.int16)
        for place in range(0, table.shape[1], 2 * VECTOR_BYTES):
            selector, weights = load(table, entry, place, np.int8), load(table, entry, place + VECTOR_BYTES, np.int8)
            a, b = a + weigh_pairs(p, selector, weights), b + weigh_pairs(q, selector, weights)
            c, d = c + weigh_pairs(r, selector, weights), d + weigh_pairs(s, selector, weights)
        store(ring, slot, group * LANES_16, a)
        store(ring, slot + 1, group * LANES_16, b)
        store(ring, slot + 2, group * LANES_16, c)
        store(ring, slot + 3, group * LANES_16, d)


@inline
def _filter_down(ring: Array, places: Array, weights: Array, out: Plane, y: int, lefts: Array) -> None:
    for block in range(len(lefts)):
        # Exact halves round up on one row and down on the next, which keeps the level.
        a = b = c = d = splat((1 << SUM_BITS - 1) - (y & 1), np.int16)
        for tap in range(places.shape[1]):
            x, weight = (
                peek(places, y, tap) + block * BLOCK,
                reinterpret(splat(peek(weights, y, tap), np.int32), np.int16),
            )
            a += scale(load(ring, 0, x, np.int16), weight)
            b += scale(load(ring, 0, x + LANES_16, np.int16), weight)
            c += scale(load(ring, 0, x + 2 * LANES_16, np.int16), weight)
            d += scale(load(ring, 0, x + 3 * LANES_16, np.int16), weight)
        for line in range(0, BLOCK, ALIGNMENT):
            prefetch(out, y + 1, lefts[block] + line)
        store_bytes(out, y, lefts[block], a >> SUM_BITS, b >> SUM_BITS)
        store_bytes(out, y, lefts[block] + 2 * LANES_16, c >> SUM_BITS, d >> SUM_BITS)


@kernel
def _enlarge(
    band: Plane, top: int, out: Plane, across: tuple[Array, Array, Array], down: tuple[Array, Array, Array], ring: Array
) -> None:
    (groups, table, lefts), (last_rows, places, weights) = across, down
    y = 0
    while y < len(out) and last_rows[y] < top:
        y += 1
    for first in range(0, len(band), BAND):
        for row in range(first, first + BAND):
            extend_row(band, row, MARGIN)
        _filter_across(band, first, groups, table, ring, (top + first) % RING)
        while y < len(out) and last_rows[y] < top + first + BAND:
            _filter_down(ring, places, weights, out, y, lefts)
            y += 1
