"""The network's layers, a row of Winograd's tiles at a time. A vector holds channels of one block.

Each layer runs one row of blocks behind the last, so it keeps only six. Those are floats, and are
scaled by their peak to the 16-bit integers that are multiplied, so nothing can overflow.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from vidinterp._kernels.canvas import Array, Shape, aligned_zeros
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import dot, rounded_pairs, scale
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    absolute,
    as_pairs,
    largest_lane,
    load,
    maximum,
    minimum,
    multiply_add,
    peek,
    reinterpret,
    splat,
    store,
)
from vidinterp._kernels.winograd import GAIN, SPAN, TILE, Six, forward, inverse, transform_kernels
from vidinterp._methods.restore.weights import Tuning, Weights

GROUP = 6  # items multiplied at once; with two vectors of each, twelve sums fit any CPU's registers
NARROWEST = 32  # channels: two of the widest vectors
# A network's channels, as a tuple's length in NARROWESTs. That is part of its type, so each width gets its own code.
Width = tuple[int, ...]
PEAK = 32700 / GAIN  # of a layer's input, as an integer
SHRINK = round(32768 / GAIN)  # between the transform's two axes
Two = tuple[Vector, Vector]


@inline
def _pitches(channels: int) -> tuple[int, int, int, int]:
    """Of the four scratch arrays, from one row to the next. The odd cache line spreads the rows over its sets."""
    pairs = channels // 2
    return (GROUP * TILE + 3) * pairs, (GROUP + 1) * pairs, GROUP * channels + pairs, GROUP * TILE * channels + pairs


class Network:
    def __init__(self, weights: Weights, shape: Shape) -> None:
        """`shape` is in blocks, and whole tiles."""
        self.weights, (self._rows, columns) = weights, shape
        channels = weights.channels
        assert channels >= NARROWEST and channels.bit_count() == 1
        self._width = (0,) * (channels // NARROWEST)
        last = np.pad(weights.last, ((0, channels - len(weights.last)), (0, 0), (0, 0), (0, 0)))
        count, self._last = len(weights.layers) + 1, transform_kernels(last).astype(np.float32)
        self._first = aligned_zeros(weights.first.T.shape, np.float32)
        self._kernels = aligned_zeros((count, SPAN**2, channels // 2, channels), np.int32)
        self._units = np.zeros((count, channels), np.float32)  # of the integer kernels, for each output
        self._finishes = aligned_zeros((count, 3, channels), np.float32)  # the sums' units, biases, and slopes less one
        self._finishes[:-1, 2] = weights.slopes - 1
        for index, layer in enumerate(weights.layers):
            self._quantise(index, transform_kernels(layer))
        # Rows of blocks with their channels side by side, in a border of zeros as in training.
        memory = aligned_zeros((count + 1, SPAN, (columns + GROUP + 1 | 1) * channels), np.float32)
        self._rings, self._peaks = (
            memory[..., channels : (columns + 1) * channels],
            np.zeros((count + 1, 2), np.float32),
        )
        *pitches, half_pitch = _pitches.py_func(channels)  # type: ignore[attr-defined]
        self._scratch = tuple(aligned_zeros((SPAN, each), np.int32) for each in pitches)
        self._half = aligned_zeros((SPAN, half_pitch), np.float32)
        self._answers = aligned_zeros((self._rows, columns * channels), np.float32)

    def _quantise(self, index: int, kernels: Array) -> None:
        """As finely as keeps each weight within 16 bits, and each sum within 32."""
        channels = self.weights.channels
        units = np.maximum(np.abs(kernels).sum(axis=1) / 65000, np.abs(kernels).max(axis=1) / 32000).max(axis=0)
        words = np.rint(kernels / np.where(units, units, 1)).reshape(SPAN**2, -1, 2, LANES_32, channels)
        self._kernels[index] = as_pairs(np.moveaxis(words, 2, -1)).reshape(SPAN**2, channels // 2, channels)
        self._units[index] = units * 32768 / SHRINK

    def __call__(self, bands: Iterable[Array], tuning: Tuning) -> Array:
        """From bands of TILE rows. The result has, for each row of blocks, the channels of each block in turn."""
        self._first[:], self._finishes[:-1, 1] = self.weights.first.T * tuning.first_gain, tuning.biases
        self._quantise(-1, self._last * tuning.last_gain[:, None])
        rings, peaks, inputs = self._rings, self._peaks, iter(bands)
        layers = self._kernels, self._units, self._finishes
        rings[:], peaks[:] = 0, 0
        for top in range(0, self._rows + len(self._kernels), TILE):
            if top < self._rows:
                peak = _mix(next(inputs), self._first, tuning.first_bias[None], top, rings[0], self._width)
                peaks[0, top // TILE % 2] = peak
            else:
                rings[0, np.arange(top, top + TILE) % SPAN] = 0
            _convolve(rings, peaks, layers, top, self._scratch, self._half, self._answers, self._width)
        return self._answers


@inline
def _put(out: Array, row: int, x: int, sums: tuple[Two, ...], channels: int) -> None:
    for item in range(GROUP):
        store(out, row, x + item * channels, sums[item][0])
        store(out, row, x + item * channels + LANES_32, sums[item][1])


@inline
def _add(sums: Two, weights: Two, value: float) -> Two:
    return multiply_add(weights[0], value, sums[0]), multiply_add(weights[1], value, sums[1])


@kernel
def _mix(planes: Array, matrix: Array, bias: Array, top: int, out: Array, width: Width) -> float:
    """The 1x1 layer, from a plane for each channel to channels side by side. Returns the peak."""
    channels, peak = NARROWEST * len(width), splat(0, np.float32)
    for y in range(TILE):
        row = (top + y) % SPAN
        for x in range(0, planes.shape[2], GROUP):
            for channel in range(0, channels, 2 * LANES_32):
                start = load(bias, 0, channel, np.float32), load(bias, 0, channel + LANES_32, np.float32)
                a = b = c = d = e = f = start
                for index in range(len(matrix)):
                    plane = planes[index]
                    two = load(matrix, index, channel, np.float32), load(matrix, index, channel + LANES_32, np.float32)
                    a, b = _add(a, two, peek(plane, y, x)), _add(b, two, peek(plane, y, x + 1))
                    c, d = _add(c, two, peek(plane, y, x + 2)), _add(d, two, peek(plane, y, x + 3))
                    e, f = _add(e, two, peek(plane, y, x + 4)), _add(f, two, peek(plane, y, x + 5))
                _put(out, row, x * channels + channel, (a, b, c, d, e, f), channels)
        for channel in range(0, channels, LANES_32):  # the last group may have run into the border
            store(out, row, out.shape[1] + channel, splat(0, np.float32))
        for x in range(0, out.shape[1], 2 * LANES_32):
            sizes = absolute(load(out, row, x, np.float32)), absolute(load(out, row, x + LANES_32, np.float32))
            peak = maximum(peak, maximum(sizes[0], sizes[1]))
    largest: float = largest_lane(peak)
    return largest


@inline
def _words(plane: Array, y: int, x: int) -> Vector:
    return reinterpret(load(plane, y, x, np.int32), np.int16)


@inline
def _rounded(ring: Array, row: int, x: int, factor: np.float32) -> Vector:
    first, second = load(ring, row, x, np.float32), load(ring, row, x + LANES_32, np.float32)
    return rounded_pairs(first, second, factor)


@inline
def _transform_down(ring: Array, y: int, left: int, blocks: int, factor: np.float32, out: Array, channels: int) -> None:
    """Once for each column of blocks, which two tiles may share."""
    a, b, c, d, e, f = (y - 1) % SPAN, y % SPAN, (y + 1) % SPAN, (y + 2) % SPAN, (y + 3) % SPAN, (y + 4) % SPAN
    pitch = _pitches(channels)[0]
    for to in range(0, blocks * channels // 2, LANES_32):
        x = left * channels + 2 * to
        six = forward(
            (
                *(_rounded(ring, a, x, factor), _rounded(ring, b, x, factor), _rounded(ring, c, x, factor)),
                *(_rounded(ring, d, x, factor), _rounded(ring, e, x, factor), _rounded(ring, f, x, factor)),
            )
        )
        for row in range(SPAN):
            store(out, 0, row * pitch + to, reinterpret(scale(six[row], splat(SHRINK, np.int16)), np.int32))


@inline
def _transform_across(columns: Array, row: int, tiles: int, out: Array, channels: int) -> None:
    pairs, pitch = channels // 2, _pitches(channels)[1]
    for tile in range(tiles):
        for pair in range(0, pairs, LANES_32):
            x = tile * TILE * pairs + pair
            six = forward(
                (
                    *(_words(columns, row, x), _words(columns, row, x + pairs)),
                    *(_words(columns, row, x + 2 * pairs), _words(columns, row, x + 3 * pairs)),
                    *(_words(columns, row, x + 4 * pairs), _words(columns, row, x + 5 * pairs)),
                )
            )
            for place in range(SPAN):
                store(out, 0, place * pitch + tile * pairs + pair, reinterpret(six[place], np.int32))


@inline
def _dot(sums: Two, weights: Two, pairs: Array, place: int, x: int) -> Two:
    spread = splat(peek(pairs, place, x), np.int32)
    return dot(sums[0], weights[0], spread), dot(sums[1], weights[1], spread)


@inline
def _multiply(pairs: Array, kernels: Array, out: Array, channels: int) -> None:
    zero, step = splat(0, np.int32), channels // 2
    for place in range(SPAN):
        matrix = kernels[place]
        for channel in range(0, channels, 2 * LANES_32):
            a = b = c = d = e = f = zero, zero
            for x in range(step):
                two = load(matrix, x, channel, np.int32), load(matrix, x, channel + LANES_32, np.int32)
                a, b = _dot(a, two, pairs, place, x), _dot(b, two, pairs, place, x + step)
                c, d = _dot(c, two, pairs, place, x + 2 * step), _dot(d, two, pairs, place, x + 3 * step)
                e, f = _dot(e, two, pairs, place, x + 4 * step), _dot(f, two, pairs, place, x + 5 * step)
            _put(out, place, channel, (a, b, c, d, e, f), channels)


@inline
def _six(plane: Array, x: int, step: int) -> Six:
    return (
        *(load(plane, 0, x, np.float32), load(plane, 0, x + step, np.float32)),
        *(load(plane, 0, x + 2 * step, np.float32), load(plane, 0, x + 3 * step, np.float32)),
        *(load(plane, 0, x + 4 * step, np.float32), load(plane, 0, x + 5 * step, np.float32)),
    )


@inline
def _invert_across(sums: Array, tiles: int, out: Array, row: int, channels: int) -> None:
    for tile in range(tiles):
        for channel in range(0, channels, LANES_32):
            four = inverse(_six(sums, tile * channels + channel, _pitches(channels)[2]))
            for column in range(TILE):
                store(out, row, (tile * TILE + column) * channels + channel, four[column])


@inline
def _activate(value: Vector, finish: tuple[Vector, ...], source: Array, out: Array, line: int, x: int) -> Vector:
    """Returns the size of what is stored."""
    unit, bias, slope = finish
    value = multiply_add(value, unit, bias)
    value = multiply_add(minimum(value, 0), slope, value) + load(source, line, x, np.float32)
    store(out, line, x, value)
    return absolute(value)


@inline
def _invert_down(
    half: Array, tiles: int, finishes: Array, source: Array, out: Array, y: int, left: int, channels: int
) -> Vector:
    peak, a, b, c, d = splat(0, np.float32), y % SPAN, (y + 1) % SPAN, (y + 2) % SPAN, (y + 3) % SPAN
    for at in range(0, tiles * TILE * channels, LANES_32):
        four, channel, x = inverse(_six(half, at, _pitches(channels)[3])), at & channels - 1, left + at
        finish = (
            load(finishes, 0, channel, np.float32),
            load(finishes, 1, channel, np.float32),
            load(finishes, 2, channel, np.float32),
        )
        upper = maximum(_activate(four[0], finish, source, out, a, x), _activate(four[1], finish, source, out, b, x))
        lower = maximum(_activate(four[2], finish, source, out, c, x), _activate(four[3], finish, source, out, d, x))
        peak = maximum(peak, maximum(upper, lower))
    return peak


@inline
def _answer(half: Array, tiles: int, finishes: Array, out: Array, y: int, left: int, channels: int) -> None:
    """The last layer has no activation and no residual."""
    for at in range(0, tiles * TILE * channels, LANES_32):
        four, unit = inverse(_six(half, at, _pitches(channels)[3])), load(finishes, 0, at & channels - 1, np.float32)
        for row in range(TILE):
            if 0 <= y + row < len(out):
                store(out, y + row, left + at, four[row] * unit)


@kernel
def _convolve(
    rings: Array,
    peaks: Array,
    layers: tuple[Array, Array, Array],
    top: int,
    scratch: tuple[Array, ...],
    half: Array,
    answers: Array,
    width: Width,
) -> None:
    """`peaks` are of each ring's last two rows of tiles."""
    channels = NARROWEST * len(width)
    (kernels, units, finishes), (columns, pairs, sums) = layers, scratch
    zero, tiles = splat(0, np.float32), rings.shape[2] // (TILE * channels)
    for layer in range(len(kernels)):
        source, out, y, finish, peak = rings[layer], rings[layer + 1], top - 1 - layer, finishes[layer], zero
        factor = np.float32(PEAK / max(peaks[layer, 0], peaks[layer, 1], 1e-6))
        for channel in range(channels):
            finish[0, channel] = units[layer, channel] / factor
        for first in range(0, tiles, GROUP):
            count, left = min(GROUP, tiles - first), first * TILE * channels
            _transform_down(source, y, first * TILE - 1, count * TILE + 2, factor, columns, channels)
            for row in range(SPAN):  # a row of places at a time stays in the first-level cache
                _transform_across(columns, row, count, pairs, channels)
                _multiply(pairs, kernels[layer, row * SPAN :], sums, channels)
                _invert_across(sums, count, half, row, channels)
            if layer == len(kernels) - 1:
                _answer(half, count, finish, answers, y, left, channels)
            else:
                peak = maximum(peak, _invert_down(half, count, finish, source, out, y, left, channels))
        peaks[layer + 1, top // TILE % 2] = largest_lane(peak)
        for row in range(y, y + TILE):
            if not 0 <= row < len(answers):
                for x in range(0, out.shape[1], LANES_32):
                    store(out, row % SPAN, x, zero)
