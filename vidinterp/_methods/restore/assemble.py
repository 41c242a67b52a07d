"""From the network's answers to doubled planes: a bicubic doubling, and the corrections on top of it."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_canvas, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.margins import extend_edges
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    absolute,
    load,
    load_alternating,
    load_four,
    load_two,
    maximum,
    minimum,
    multiply_add,
    peek,
    splat,
    store,
    store_alternating,
)
from vidinterp._methods.restore.frame import Frame

# A block's answers: 4x4 for luma, 2x2 for each chroma plane, and the noise in its own 2x2 pixels.
BLUE, RED, NOISE = 16, 20, 24
ANSWERS = 32  # with padding to whole vectors; a wider network has more of that
CUBIC = -3 / 128, 29 / 128, 111 / 128, -9 / 128  # Catmull-Rom, a quarter before the third sample
FULL_TRUST = 1 / 16  # levels of detail around a block, below which its corrections fade out


class Assembler:
    def __init__(self, like: Frame) -> None:
        rows, columns = like.luma.shape
        self._grainy, self._means = new_canvas((rows, columns), np.float32), np.zeros((1, ANSWERS), np.float32)
        self._detail, self._trust = new_canvases(2, (rows // 2, columns // 2), np.float32)
        self._row, self._corrections = new_canvas((1, columns), np.float32), new_canvas((4, 2 * columns), np.float32)

    def __call__(
        self, own: Frame, inputs: Plane, answers: Array, grain: float, depth: int, flipped: bool, out: list[Plane]
    ) -> None:
        """`grain` is the share of the noise to keep. `out` are canvases twice the size of the frame's planes."""
        _measure_detail(inputs, self._detail)
        extend_edges(self._detail)
        _weigh(answers, self._detail, self._trust, self._means)
        # Nothing that is removed has a mean, so any mean of the answers would be a change of brightness or a cast.
        for part in np.split(self._means[0], [BLUE, RED, NOISE, NOISE + 4]):
            part[:] = part.mean()
        _keep_grain(answers, self._means, self._trust, own.luma, np.float32(grain), self._grainy)
        extend_edges(self._grainy)
        for plane, channel, target in zip([self._grainy, *own.chroma], (0, BLUE, RED), out, strict=True):
            correction = answers, channel, self._means[0, channel], self._trust
            _double(plane, correction, depth, flipped, self._row, self._corrections, target)


@kernel
def _measure_detail(inputs: Plane, out: Plane) -> None:
    """Flat areas, such as black bars, must keep their level exactly. The frame's first six inputs are zero there."""
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], LANES_32):
            total = splat(0, np.float32)
            for index in range(6):
                total += absolute(load(inputs[index], y, x, np.float32))
            store(out, y, x, total)


@kernel
def _weigh(answers: Array, detail: Plane, trust: Plane, means: Array) -> None:
    """How far each block's answers count, and their mean by that."""
    total, channels = 0.0, answers.shape[1] // detail.shape[1]
    for channel in range(0, ANSWERS, LANES_32):
        store(means, 0, channel, splat(0, np.float32))
    for y in range(detail.shape[0]):
        for x in range(0, detail.shape[1], LANES_32):
            around = load(detail, y, x, np.float32)
            for row in (y - 1, y + 1):
                around += load(detail, row, x - 1, np.float32) + load(detail, row, x + 1, np.float32)
            store(trust, y, x, minimum(around * (1 / FULL_TRUST), 1))
        for x in range(detail.shape[1]):
            total += peek(trust, y, x)
        for channel in range(0, ANSWERS, 2 * LANES_32):
            first = second = splat(0, np.float32)
            for x in range(detail.shape[1]):
                at, share = x * channels + channel, peek(trust, y, x)
                first = multiply_add(load(answers, y, at, np.float32), share, first)
                second = multiply_add(load(answers, y, at + LANES_32, np.float32), share, second)
            store(means, 0, channel, load(means, 0, channel, np.float32) + first)
            store(means, 0, channel + LANES_32, load(means, 0, channel + LANES_32, np.float32) + second)
    for channel in range(ANSWERS):
        means[0, channel] /= max(total, 1)


@inline
def _unpack(
    answers: Array, channel: int, mean: np.float32, trust: Plane, y: int, side: int, out: Plane, top: int
) -> None:
    """One row of blocks, as `side` rows of a plane."""
    channels = answers.shape[1] // trust.shape[1]
    for x in range(trust.shape[1]):
        at, share = x * channels + channel, peek(trust, y, x)
        if side == 4:
            for row in range(4):
                store(out, top + row, 4 * x, (load_four(answers, y, at + 4 * row) - mean) * share)
        else:
            for row in range(2):
                store(out, top + row, 2 * x, (load_two(answers, y, at + 2 * row) - mean) * share)


@kernel
def _keep_grain(answers: Array, means: Array, trust: Plane, own: Plane, grain: np.float32, out: Plane) -> None:
    for y in range(trust.shape[0]):
        _unpack(answers, NOISE, means[0, NOISE], trust, y, 2, out, 2 * y)
        for row in range(2 * y, 2 * y + 2):
            for x in range(0, own.shape[1], LANES_32):
                store(out, row, x, multiply_add(load(out, row, x, np.float32), grain, load(own, row, x, np.float32)))


@inline
def _cubic(far: Vector, before: Vector, nearest: Vector, after: Vector) -> Vector:
    return multiply_add(
        far, CUBIC[0], multiply_add(before, CUBIC[1], multiply_add(after, CUBIC[3], nearest * CUBIC[2]))
    )


@kernel
def _double(
    plane: Plane,
    correction: tuple[Array, int, np.float32, Plane],
    depth: int,
    flipped: bool,
    scratch: Plane,
    band: Plane,
    out: Plane,
) -> None:
    answers, channel, mean, trust = correction
    rows = len(out) // len(trust)
    unit, peak = np.float32(1 << depth - 8), np.float32((1 << depth) - 1)
    for y in range(out.shape[0]):
        line = y % rows
        if line == 0:
            _unpack(answers, channel, mean, trust, y // rows, rows, band, 0)
        row, side = y // 2, 1 if y % 2 else -1
        for x in range(-LANES_32, plane.shape[1] + 2, LANES_32):
            far, before = load(plane, row + 2 * side, x, np.float32), load(plane, row + side, x, np.float32)
            store(
                scratch,
                0,
                x,
                _cubic(far, before, load(plane, row, x, np.float32), load(plane, row - side, x, np.float32)),
            )
        for x in range(0, plane.shape[1], LANES_32):
            a, b = load(scratch, 0, x - 2, np.float32), load(scratch, 0, x - 1, np.float32)
            c, d = load(scratch, 0, x, np.float32), load(scratch, 0, x + 1, np.float32)
            even, odd = load_alternating(band, line, 2 * x)
            even, odd = even + _cubic(a, b, c, d), odd + _cubic(load(scratch, 0, x + 2, np.float32), d, c, b)
            even, odd = minimum(maximum(even * unit, 0), peak), minimum(maximum(odd * unit, 0), peak)
            store_alternating(out, len(out) - 1 - y if flipped else y, 2 * x, even, odd)
