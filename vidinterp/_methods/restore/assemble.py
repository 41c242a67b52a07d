"""From the network's answers to doubled planes: a bicubic doubling, and the corrections on top of it."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_canvas
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_row
from vidinterp._kernels.pairs import dot, rounded_pairs
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    convert,
    lane_numbers,
    load,
    load_doubled,
    maximum,
    minimum,
    multiply_add,
    prefetch,
    select,
    splat,
    store,
    sum_lanes,
    zip_lanes,
)
from vidinterp._methods.restore.features import members
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.reference import FINE, GRID
from vidinterp._methods.restore.tiles import BOTH

# The planes of answers, which hold pairs: a block's 4x4 for luma, 2x2 for blue and for red, and the noise in its 2x2.
PARTS = LUMA, BLUE, RED, NOISE, PLANES = 0, 8, 10, 12, 14
CUBIC = -3 / 128, 29 / 128, 111 / 128, -9 / 128  # Catmull-Rom, a quarter before the third sample
FULL_TRUST = 1 / 16  # levels of detail around a block, below which its corrections fade out
TRUST_STEPS = 1024
RING = 8  # rows of a source that are kept as floats


class Assembler:
    def __init__(self, like: Frame) -> None:
        self._trust, self._rows = new_canvas(like.blocks, np.float32), new_canvas((RING + 2, like.shape[1]), np.float32)

    def __call__(self, own: Frame, detail: Plane, answers: Array, grain: float, depth: int, out: list[Plane]) -> None:
        """`grain` is the share of the noise to keep. `out` are upright canvases twice the frame's size."""
        sums = np.zeros(len(PARTS), np.int64)
        _weigh(answers, detail, self._trust, sums)
        # Nothing that is removed has a mean, so any mean of the answers would be a change of brightness or a cast.
        *means, noise = (sums[:-1] / (2 * np.diff(PARTS)) / max(sums[-1] / TRUST_STEPS, 1)).astype(np.float32)
        for index, target in enumerate(out):
            _double(
                own.sources[index],
                own.leads[index],
                np.float32(FINE * 2.0 ** (8 - own.depths[index])),
                answers[PARTS[index] : PARTS[index + 1]],
                means[index],
                answers[NOISE:].view(np.int16),
                noise,
                np.float32(0 if index else grain),
                self._trust,
                depth,
                self._rows[:, : target.shape[1] // 2],
                own.seen(target),
            )


@kernel
def _weigh(answers: Array, detail: Plane, trust: Plane, sums: Array) -> None:
    """How far each block's answers count: flat areas, such as black bars, must keep their level exactly.

    `sums` gets each part's answers by that weight, and then the weights. Integers add up alike on any CPU.
    """
    rows, columns = detail.shape
    for y in range(rows):
        weights = splat(0, np.int32)
        for x in range(0, columns, LANES_32):
            around = load(detail, y, x, np.float32)
            for row in (y - 1, y + 1):
                around += load(detail, row, x - 1, np.float32) + load(detail, row, x + 1, np.float32)
            share = select(lane_numbers() < columns - x, minimum(around * (1 / FULL_TRUST), 1), 0)
            store(trust, y, x, share)
            weights += convert(share * TRUST_STEPS, np.int32)
        sums[-1] += sum_lanes(weights)
        for part in range(len(PARTS) - 1):
            total = splat(0, np.int32)
            for x in range(0, columns, LANES_32):
                block = splat(0, np.int32)
                for index in range(PARTS[part], PARTS[part + 1]):
                    prefetch(answers[index], y + 1, x)
                    block = dot(block, load(answers[index], y, x, np.int32), splat(BOTH, np.int32))
                total += convert(convert(block, np.float32) * load(trust, y, x, np.float32), np.int32)
            sums[part] += sum_lanes(total)


@inline
def _cubic(far: Vector, before: Vector, nearest: Vector, after: Vector) -> Vector:
    return multiply_add(
        far, CUBIC[0], multiply_add(before, CUBIC[1], multiply_add(after, CUBIC[3], nearest * CUBIC[2]))
    )


@inline
def _at(plane: Plane, y: int, x: int) -> Vector:
    return load(plane, y, x, np.float32)


@inline
def _correct(
    scratch: Plane, line: int, x: int, pairs: Vector, mean: np.float32, share: Vector
) -> tuple[Vector, Vector]:
    """Doubles along the row."""
    b, c, d = _at(scratch, line, x - 1), _at(scratch, line, x), _at(scratch, line, x + 1)
    even, odd = members(pairs)
    return (
        multiply_add(even - mean, share, _cubic(_at(scratch, line, x - 2), b, c, d)),
        multiply_add(odd - mean, share, _cubic(_at(scratch, line, x + 2), d, c, b)),
    )


@kernel
def _double(
    source: Plane,
    lead: int,
    to_fine: np.float32,
    answers: Array,
    mean: np.float32,
    noise: Array,
    noise_mean: np.float32,
    grain: np.float32,
    trust: Plane,
    depth: int,
    rows: Plane,
    out: Plane,
) -> None:
    """`rows` is a ring of the source's rows with their grain, and then two that are doubled down the columns."""
    height, columns, is_luma = len(out) // 2, rows.shape[1], len(answers) > 2
    unit, peak = splat((1 << depth - 8) / FINE, np.float32), np.float32(((1 << depth) - 1) * FINE / (1 << depth - 8))
    for newest in range(-2, height + 2):
        y, slot = min(max(newest, 0), height - 1), newest % RING
        for x in range(0, source.shape[1], LANES_32):
            store(rows, slot, x, _at(source, min(max(y - lead, 0), len(source) - 1), x) * to_fine)
        extend_row(rows[:, : source.shape[1]], slot, GRID)
        if grain:
            for x in range(0, columns, LANES_32):
                removed = _at(noise[y % 2], y // 2, x) - noise_mean
                share = load_doubled(trust, y // 2, x // 2) * grain
                prefetch(noise[y % 2], y // 2 + 1, x)
                store(rows, slot, x, multiply_add(removed, share, _at(rows, slot, x)))
        extend_row(rows, slot, 2)
        y = newest - 2
        if y < 0:
            continue
        for x in range(-LANES_32, columns + 2, LANES_32):
            b, c, d = _at(rows, (y - 1) % RING, x), _at(rows, y % RING, x), _at(rows, (y + 1) % RING, x)
            store(rows, RING, x, _cubic(_at(rows, (y - 2) % RING, x), b, c, d))
            store(rows, RING + 1, x, _cubic(_at(rows, slot, x), d, c, b))
        for line in range(2):
            first = 4 * (y % 2) + 2 * line
            for x in range(0, columns, LANES_32):
                if is_luma:
                    left, right = (
                        load(answers[first], y // 2, x // 2, np.int32),
                        load(answers[first + 1], y // 2, x // 2, np.int32),
                    )
                    prefetch(answers[first + (x // LANES_32 & 1)], y // 2 + 1, x // 2)
                    pairs, share = zip_lanes(left, right)[0], load_doubled(trust, y // 2, x // 2)
                else:
                    prefetch(answers[line], y + 2, x)
                    pairs, share = load(answers[line], y, x, np.int32), _at(trust, y, x)
                even, odd = _correct(rows, RING + line, x, pairs, mean, share)
                even, odd = minimum(maximum(even, 0), peak), minimum(maximum(odd, 0), peak)
                prefetch(out, 2 * y + line + 2, 2 * x)
                store(out, 2 * y + line, 2 * x, rounded_pairs(even, odd, unit, unit))
