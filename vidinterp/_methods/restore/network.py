"""The network's layers in floats, by Winograd's F(4x4, 3x3), which needs a quarter of the multiplications.

A vector holds channels of one block. A tile of 6x6 blocks is transformed, each of its 36 places is
multiplied by a matrix of its own, and the inverse transform gives the 4x4 blocks in its middle.
"""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Shape, aligned_zeros
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import LANES_32, Vector, load, minimum, multiply_add, peek, prefetch, splat, store
from vidinterp._methods.restore.weights import Tuning, Weights

CHANNELS = 32
TILE, SPAN = 4, 6
GROUP = 6  # tiles multiplied at once; with two vectors of each, twelve sums fit any CPU's registers
RUN = 3 * GROUP  # tiles transformed at once, so that they and a layer's weights fit the second-level cache
LINE = 16  # floats in a cache line
PORTION = RUN * TILE * CHANNELS // SPAN**2
PITCH = RUN * CHANNELS + LINE  # between a tile's places; the odd cache line spreads them over the cache's sets
KERNEL_TRANSFORM = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
Two = tuple[Vector, Vector]
Six = tuple[Vector, Vector, Vector, Vector, Vector, Vector]


class Network:
    def __init__(self, weights: Weights, shape: Shape) -> None:
        """`shape` is in blocks, and whole tiles."""
        self.weights, self._columns = weights, shape[1]
        last = np.pad(weights.last, ((0, CHANNELS - len(weights.last)), (0, 0), (0, 0), (0, 0)))
        kernels = np.einsum("ay,loiyx,bx->labio", KERNEL_TRANSFORM, [*weights.layers, last], KERNEL_TRANSFORM)
        self._kernels = _aligned(kernels.reshape(len(kernels), SPAN**2, CHANNELS, CHANNELS))
        self._last = self._kernels[-1].copy()
        self._first = _aligned(weights.first.T)
        self._places = aligned_zeros((2, SPAN**2, PITCH), np.float32)
        self._scratch = aligned_zeros((SPAN**2, CHANNELS), np.float32)
        # A row of blocks with their channels side by side, in a border of zeros as in training.
        self._maps = aligned_zeros((2, shape[0] + 2, (shape[1] + GROUP + 1 | 1) * CHANNELS), np.float32)

    def __call__(self, inputs: Array, tuning: Tuning) -> Array:
        """For each row of blocks, the channels of each block in turn."""
        source, target = self._maps[:, 1:-1, CHANNELS : (self._columns + 1) * CHANNELS]
        self._first[:] = self.weights.first.T * tuning.first_gain
        self._kernels[-1] = self._last * tuning.last_gain[:, None]
        _mix(inputs, self._first, tuning.first_bias[None], source)
        for index, kernels in enumerate(self._kernels):
            is_last = index == len(tuning.biases)
            activation = np.array([tuning.biases[index - is_last], self.weights.slopes[index - is_last] - 1])
            _convolve(source, kernels, activation, is_last, self._places, self._scratch, target)
            source, target = target, source
        return source  # type: ignore[no-any-return]


def _aligned(values: Array) -> Array:
    copy = aligned_zeros(values.shape, np.float32)
    copy[:] = values
    return copy


@inline
def _two(plane: Array, row: int, column: int) -> Two:
    return load(plane, row, column, np.float32), load(plane, row, column + LANES_32, np.float32)


@inline
def _add(sums: Two, weights: Two, value: float) -> Two:
    spread = splat(value, np.float32)
    return multiply_add(weights[0], spread, sums[0]), multiply_add(weights[1], spread, sums[1])


@inline
def _put(out: Array, row: int, column: int, sums: Two) -> None:
    store(out, row, column, sums[0])
    store(out, row, column + LANES_32, sums[1])


@inline
def _multiply(
    values: Array, at: Shape, steps: Shape, matrix: Array, channel: int, start: Two, out: Array, to: Shape
) -> None:
    """Two vectors of channels for a group of items. `steps` lead to a value's next item and next channel."""
    a = b = c = d = e = f = start
    (row, x), (item, step) = at, steps
    for index in range(len(matrix)):
        weights = _two(matrix, index, channel)
        a, b = _add(a, weights, peek(values, row, x)), _add(b, weights, peek(values, row, x + item))
        c, d = _add(c, weights, peek(values, row, x + 2 * item)), _add(d, weights, peek(values, row, x + 3 * item))
        e, f = _add(e, weights, peek(values, row, x + 4 * item)), _add(f, weights, peek(values, row, x + 5 * item))
        x += step
    _put(out, to[0], to[1] + channel, a)
    _put(out, to[0], to[1] + channel + CHANNELS, b)
    _put(out, to[0], to[1] + channel + 2 * CHANNELS, c)
    _put(out, to[0], to[1] + channel + 3 * CHANNELS, d)
    _put(out, to[0], to[1] + channel + 4 * CHANNELS, e)
    _put(out, to[0], to[1] + channel + 5 * CHANNELS, f)


@kernel
def _mix(planes: Array, matrix: Array, bias: Array, out: Array) -> None:
    """The 1x1 layer, from a plane for each channel to channels side by side."""
    first, steps = planes[0], (1, planes.strides[0] // planes.itemsize)
    for y in range(first.shape[0]):
        for x in range(0, first.shape[1], GROUP):
            for channel in range(0, CHANNELS, 2 * LANES_32):
                _multiply(first, (y, x), steps, matrix, channel, _two(bias, 0, channel), out, (y, x * CHANNELS))
        for channel in range(0, CHANNELS, LANES_32):  # the last group may have run into the border
            store(out, y, out.shape[1] + channel, splat(0, np.float32))


@inline
def _six(plane: Array, y: int, x: int, down: int, across: int) -> Six:
    return (
        load(plane, y, x, np.float32),
        load(plane, y + down, x + across, np.float32),
        load(plane, y + 2 * down, x + 2 * across, np.float32),
        load(plane, y + 3 * down, x + 3 * across, np.float32),
        load(plane, y + 4 * down, x + 4 * across, np.float32),
        load(plane, y + 5 * down, x + 5 * across, np.float32),
    )


@inline
def _forward(d: Six, out: Array, x: int, step: int) -> None:
    p, q, r, s = multiply_add(d[2], -4, d[4]), multiply_add(d[1], -4, d[3]), d[4] - d[2], d[3] - d[1]
    store(out, 0, x, multiply_add(d[0], 4, p - d[2]))
    store(out, 0, x + step, p + q)
    store(out, 0, x + 2 * step, p - q)
    store(out, 0, x + 3 * step, multiply_add(s, 2, r))
    store(out, 0, x + 4 * step, multiply_add(s, -2, r))
    store(out, 0, x + 5 * step, multiply_add(s, -4, d[5] - d[3]))


@inline
def _inverse(m: Six) -> tuple[Vector, Vector, Vector, Vector]:
    p, q, r, s = m[1] + m[2], m[1] - m[2], m[3] + m[4], m[3] - m[4]
    return m[0] + p + r, multiply_add(s, 2, q), multiply_add(r, 4, p), multiply_add(s, 8, q) + m[5]


@kernel
def _convolve(
    source: Array, kernels: Array, activation: Array, is_last: bool, places: Array, scratch: Array, out: Array
) -> None:
    """`activation` has a row of biases, and one of slopes less one. The last layer has neither, nor the residual."""
    before, after, zero = places[0], places[1], splat(0, np.float32)
    tiles = source.shape[1] // (TILE * CHANNELS)
    for y in range(0, source.shape[0], TILE):
        for first in range(0, tiles, RUN):
            count = min(RUN, tiles - first)
            for tile in range(count):
                for channel in range(0, CHANNELS, LANES_32):
                    x = (first + tile) * TILE * CHANNELS + channel - CHANNELS
                    for row in range(SPAN):
                        _forward(_six(source, y + row - 1, x, 0, CHANNELS), scratch, row * LANES_32, SPAN * LANES_32)
                    for column in range(SPAN):
                        six = _six(scratch, 0, column * SPAN * LANES_32, 0, LANES_32)
                        _forward(six, before, column * PITCH + tile * CHANNELS + channel, SPAN * PITCH)
            ahead, row_ahead = ((first + RUN) * TILE * CHANNELS, y) if first + RUN < tiles else (0, y + TILE)
            for place in range(SPAN**2):
                # The next run's blocks, and room for this one's, come in while the multipliers are busy.
                for row in range(TILE):
                    for x in range(place * PORTION, (place + 1) * PORTION, LINE):
                        prefetch(source, row_ahead + 1 + row, ahead + x)
                        prefetch(out, y + row, first * TILE * CHANNELS + x)
                for channel in range(0, CHANNELS, 2 * LANES_32):
                    for x in range(0, count * CHANNELS, GROUP * CHANNELS):
                        at = place, x
                        _multiply(before, at, (CHANNELS, 1), kernels[place], channel, (zero, zero), after, at)
            for tile in range(count):
                for channel in range(0, CHANNELS, LANES_32):
                    for column in range(SPAN):
                        four = _inverse(_six(after, 0, column * PITCH + tile * CHANNELS + channel, 0, SPAN * PITCH))
                        for row in range(TILE):
                            store(scratch, 0, (row * SPAN + column) * LANES_32, four[row])
                    bias, slope = load(activation, 0, channel, np.float32), load(activation, 1, channel, np.float32)
                    for row in range(TILE):
                        four = _inverse(_six(scratch, 0, row * SPAN * LANES_32, 0, LANES_32))
                        for column in range(TILE):
                            x, value = ((first + tile) * TILE + column) * CHANNELS + channel, four[column]
                            if not is_last:
                                value += bias
                                value = multiply_add(minimum(value, 0), slope, value)
                                value += load(source, y + row, x, np.float32)
                            store(out, y + row, x, value)
