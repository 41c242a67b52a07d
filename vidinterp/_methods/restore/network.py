"""The network's layers, a row of Winograd's tiles at a time.

A vector holds one channel at one place of neighbouring tiles, so any number of channels fills it. A
row of activations is therefore stored as spans of tiles: in each, for every channel, a vector for each
of a tile's four columns.

Each layer runs one row of blocks behind the last, and adds its result to the same few rows. Those are
floats, and are scaled by their peak to the 16-bit integers that are multiplied, so nothing can overflow.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from vidinterp._kernels.canvas import ALIGNMENT, Array, Plane, Shape, aligned, aligned_zeros, new_band
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import narrow_alternating, rounded_pairs, scale
from vidinterp._kernels.products import SUMS, add_products, no_sums, store_all
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    absolute,
    as_pairs,
    convert,
    lane_numbers,
    largest_lane,
    load,
    maximum,
    minimum,
    multiply_add,
    peek,
    prefetch,
    reinterpret,
    select,
    splat,
    store,
    straddling,
    unzip_lanes,
    zip_lanes,
)
from vidinterp._kernels.winograd import GAIN, INVERSE_SCALES, SPAN, TILE, Six, forward, inverse, transform_kernels
from vidinterp._methods.restore.reference import FINE
from vidinterp._methods.restore.weights import Tuning, Weights

GROUP, MIX_GROUP = SUMS, SUMS // TILE  # outputs that are summed at once
BLOCKS = TILE * LANES_32  # across a vector of tiles
ITEMS = SUMS * LANES_32  # the numbers in a block of sums
PEAK = 32700 / GAIN  # of a layer's input, as an integer
SHRINK = round(32768 / GAIN)  # between the transform's two axes
STAGGER = 9 * ALIGNMENT // 4  # floats; it spreads the rows over the cache's sets
# The rows of `finishes`, which have a value for each channel.
INPUT_GAIN, UNIT, BIAS, SLOPE = range(4)


class Network:
    def __init__(self, weights: Weights, shape: Shape) -> None:
        """`shape` is in blocks, and whole tiles."""
        self.weights, (self._rows, columns), channels = weights, shape, weights.channels
        assert channels % GROUP == 0 and len(weights.layers)
        count, vectors = len(weights.layers) + 1, -(-columns // BLOCKS)
        outputs = max(channels, -(-len(weights.last) // GROUP) * GROUP)
        self._kernels = aligned_zeros((count, outputs // GROUP, SPAN**2 * channels // 2 * GROUP), np.int32)
        self._finishes = np.zeros((count, 4, outputs), np.float32)
        self._finishes[:, INPUT_GAIN], self._finishes[:-1, SLOPE, :channels] = 1, weights.slopes - 1
        for index, layer in enumerate([*weights.layers, weights.last * FINE]):
            padded = np.pad(layer, ((0, outputs - len(layer)), (0, 0), (0, 0), (0, 0)))
            self._kernels[index], self._finishes[index, UNIT] = _quantised(transform_kernels(padded))
        # The rows that the layers are at, then the row that each needs of the band before. A row ends in zeros.
        self._memory = aligned_zeros((2 * count + TILE, (vectors + 1) * channels * BLOCKS + STAGGER), np.float32)
        self._peaks = np.zeros((count + 1, 2), np.float32)
        # For each pair of channels: what `_transform` carries over, and its results.
        self._carried = aligned_zeros((channels // 2, 1, 2 * SPAN * LANES_32), np.int32)
        self._pairs = aligned_zeros((channels // 2, 1, (SPAN**2 + 1) * LANES_32), np.int32)
        self._sums, self._half = aligned_zeros((SPAN, ITEMS), np.int32), aligned_zeros((TILE, SPAN * ITEMS), np.float32)
        self._answers = new_band(len(weights.last) // 2, (self._rows, -(-columns // BLOCKS) * BLOCKS), np.int32)
        self._answers = self._answers[..., :columns]

    def __call__(self, bands: Iterable[Array], tuning: Tuning) -> Plane:
        """From bands of TILE rows. The result has a plane of pairs for each two answers, in FINE steps to a level."""
        channels, inputs = self.weights.channels, iter(bands)
        first = aligned(np.vstack([self.weights.first.T * tuning.first_gain, tuning.first_bias]))
        self._finishes[:-1, BIAS, :channels] = tuning.biases
        self._finishes[-1, INPUT_GAIN, :channels] = tuning.last_gain
        self._memory[:], self._peaks[:] = 0, 0
        memory = self._memory, self._peaks, self._carried, self._pairs, self._sums, self._half, self._answers
        for top in range(0, self._rows + len(self._kernels), TILE):
            if top < self._rows:
                band = next(inputs)
            _advance(band, top, first, self._kernels, self._finishes, *memory)
        return self._answers


def _quantised(kernels: Array) -> tuple[Array, Array]:
    """As finely as keeps each weight within 16 bits, and each sum within 32. Returns them, and each output's unit."""
    units = np.maximum(np.abs(kernels).sum(axis=1) / 65000, np.abs(kernels).max(axis=1) / 32000).max(axis=0)
    words = np.rint(kernels / np.where(units, units, 1)).reshape(SPAN, SPAN, -1, 2, len(units) // GROUP, GROUP)
    # In the order of their use: group, column, row, pair, output.
    return as_pairs(words.transpose(4, 1, 0, 2, 5, 3)).reshape(len(units) // GROUP, -1), units * 32768 / SHRINK


@inline
def _floats(plane: Array, y: int, x: int) -> Vector:
    return load(plane, y, x, np.float32)


@inline
def _taken(pairs: Array, index: int) -> Vector:
    return load(pairs, 0, index * LANES_32, np.int32)


@inline
def _put(pairs: Array, index: int, vector: Vector) -> None:
    store(pairs, 0, index * LANES_32, reinterpret(vector, np.int32))


@inline
def _is_inside(vector: int, columns: int) -> Vector:
    """The tiles beyond the picture stay zero, which is the border that training has."""
    return lane_numbers() < columns // TILE - vector * LANES_32


@inline
def _mix(planes: Array, y: int, matrix: Array, scratch: Array, out: Array, row: int) -> Vector:
    """One row of the 1x1 layer, whose biases end `matrix`. Returns the peaks."""
    (inputs, channels), columns, peak = matrix.shape, planes.shape[2], splat(0, np.float32)
    for vector in range(-(-columns // BLOCKS)):
        x, inside = vector * BLOCKS, _is_inside(vector, columns)
        for first in range(0, channels, MIX_GROUP):
            sums = no_sums(np.float32)
            for index in range(inputs - 1):
                plane = planes[index]
                four = (
                    _floats(plane, y, x),
                    _floats(plane, y, x + LANES_32),
                    _floats(plane, y, x + 2 * LANES_32),
                    _floats(plane, y, x + 3 * LANES_32),
                )
                sums = add_products(sums, four, matrix, index, first)
            store_all(scratch, 0, 0, sums)
            for item in range(MIX_GROUP):
                at, bias = item * BLOCKS, peek(matrix, inputs - 1, first + item)
                left = unzip_lanes(_floats(scratch, 0, at), _floats(scratch, 0, at + LANES_32))
                right = unzip_lanes(_floats(scratch, 0, at + 2 * LANES_32), _floats(scratch, 0, at + 3 * LANES_32))
                (a, c), (b, d) = unzip_lanes(left[0], right[0]), unzip_lanes(left[1], right[1])
                a, b = select(inside, a + bias, 0), select(inside, b + bias, 0)
                c, d = select(inside, c + bias, 0), select(inside, d + bias, 0)
                store_all(out, row, (vector * channels + first + item) * BLOCKS, (a, b, c, d))
                peak = maximum(peak, maximum(maximum(absolute(a), absolute(b)), maximum(absolute(c), absolute(d))))
    return peak


@inline
def _rounded(memory: Array, row: int, x: int, factors: tuple[Vector, Vector]) -> Vector:
    return rounded_pairs(_floats(memory, row, x), _floats(memory, row, x + BLOCKS), factors[0], factors[1])


@inline
def _transform(
    memory: Array,
    rows: tuple[int, ...],
    x: int,
    pitch: int,
    factors: tuple[Vector, Vector],
    scratch: Array,
    carried: Array,
    out: Array,
) -> None:
    """A pair of channels in a vector of tiles. It also keeps the row that the next band begins with.

    `scratch` gets the tiles' columns, transformed down, and the first column of the next vector. That one and
    the last of these are `carried` over to it.
    """
    kept, a, b, c, d, e = rows
    for column in range(int(x >= pitch), TILE + 1):
        at = x + (column * LANES_32 if column < TILE else pitch)
        six = forward(
            (
                _rounded(memory, kept, at, factors),
                _rounded(memory, a, at, factors),
                _rounded(memory, b, at, factors),
                _rounded(memory, c, at, factors),
                _rounded(memory, d, at, factors),
                _rounded(memory, e, at, factors),
            )
        )
        store(memory, kept, at, _floats(memory, d, at))
        store(memory, kept, at + BLOCKS, _floats(memory, d, at + BLOCKS))
        for row in range(SPAN):
            _put(scratch, column * SPAN + row, scale(six[row], splat(SHRINK, np.int16)))
    for row in range(SPAN):
        before, first = (
            (_taken(carried, row), _taken(carried, SPAN + row))
            if x >= pitch
            else (splat(0, np.int32), _taken(scratch, row))
        )
        last, after = _taken(scratch, 3 * SPAN + row), _taken(scratch, 4 * SPAN + row)
        six = forward(
            (
                reinterpret(straddling(before, last)[1], np.int16),
                reinterpret(first, np.int16),
                reinterpret(_taken(scratch, SPAN + row), np.int16),
                reinterpret(_taken(scratch, 2 * SPAN + row), np.int16),
                reinterpret(last, np.int16),
                reinterpret(straddling(first, after)[0], np.int16),
            )
        )
        _put(carried, row, last)
        _put(carried, SPAN + row, after)
        for column in range(SPAN):
            _put(out, column * SPAN + row, six[column])


@inline
def _six(plane: Array, y: int, x: int) -> Six:
    return (
        _floats(plane, y, x),
        _floats(plane, y, x + ITEMS),
        _floats(plane, y, x + 2 * ITEMS),
        _floats(plane, y, x + 3 * ITEMS),
        _floats(plane, y, x + 4 * ITEMS),
        _floats(plane, y, x + 5 * ITEMS),
    )


@inline
def _multiply(inputs: Array, pairs: int, kernels: Array, group: int, scratch: Array, out: Array) -> None:
    """For one group of outputs. Each column of places is inverted as soon as it is summed."""
    for column in range(SPAN):
        for row in range(SPAN):
            place, sums = column * SPAN + row, no_sums(np.int32)
            for pair in range(pairs):
                vector = _taken(inputs[pair], place)
                sums = add_products(sums, (vector,), kernels, group, (place * pairs + pair) * GROUP)
            store_all(scratch, 0, row * ITEMS, sums)
        for x in range(0, ITEMS, LANES_32):
            four = inverse(_six(scratch, 0, x))
            for row in range(TILE):
                store(out, 0, (row * SPAN + column) * ITEMS + x, four[row])


@inline
def _activate(
    half: Array, at: int, finish: tuple[Vector, Vector, Vector], memory: Array, rows: tuple[int, ...], x: int
) -> Vector:
    """Adds one channel's results for a vector of tiles to its inputs. Returns the peaks."""
    (unit, bias, slope), peak = finish, splat(0, np.float32)
    for row in range(TILE):
        four, line = inverse(_six(half, 0, row * SPAN * ITEMS + at)), rows[row + 1]
        for column in range(TILE):
            value = multiply_add(four[column], unit * (INVERSE_SCALES[row] * INVERSE_SCALES[column]), bias)
            total = value + _floats(memory, line, x + column * LANES_32)
            total = multiply_add(minimum(value, 0), slope, total)
            store(memory, line, x + column * LANES_32, total)
            peak = maximum(peak, absolute(total))
    return peak


@inline
def _paired(first: Vector, second: Vector, units: tuple[np.float32, np.float32], share: float) -> Vector:
    words = narrow_alternating(
        convert(first * (units[0] * share), np.int32), convert(second * (units[1] * share), np.int32)
    )
    return reinterpret(words, np.int32)


@inline
def _answer(half: Array, at: int, units: tuple[np.float32, np.float32], out: Plane, y: int, x: int) -> None:
    """Two channels of the last layer, which has no activation and no residual."""
    for row in range(max(0, -y), min(TILE, len(out) - y)):
        start, share = row * SPAN * ITEMS + at, INVERSE_SCALES[row]
        first, second = inverse(_six(half, 0, start)), inverse(_six(half, 0, start + LANES_32))
        a = _paired(first[0], second[0], units, share * INVERSE_SCALES[0])
        b = _paired(first[1], second[1], units, share * INVERSE_SCALES[1])
        c = _paired(first[2], second[2], units, share * INVERSE_SCALES[2])
        d = _paired(first[3], second[3], units, share * INVERSE_SCALES[3])
        even, odd = zip_lanes(a, c), zip_lanes(b, d)
        for column in range(0, BLOCKS, ALIGNMENT // 4):
            prefetch(out, y + row, x + BLOCKS + column)
        store_all(out, y + row, x, zip_lanes(even[0], odd[0]))
        store_all(out, y + row, x + 2 * LANES_32, zip_lanes(even[1], odd[1]))


@inline
def _clear(memory: Array, row: int) -> None:
    for x in range(0, memory.shape[1], LANES_32):
        store(memory, row, x, splat(0, np.float32))


@kernel
def _advance(
    band: Plane,
    top: int,
    first_layer: Array,
    kernels: Array,
    finishes: Array,
    memory: Array,
    peaks: Array,
    carried: Array,
    pairs: Array,
    sums: Array,
    half: Array,
    answers: Plane,
) -> None:
    """Every layer moves on by a band. `peaks` are of each layer's last two bands of input."""
    count, channels, (_, height, width) = len(kernels), first_layer.shape[1], answers.shape
    ring, vectors, turn, peak = count + TILE, -(-width // BLOCKS), top // TILE % 2, splat(0, np.float32)
    for row in range(TILE):
        if top < height:
            peak = maximum(peak, _mix(band, row, first_layer, half, memory, (top + row) % ring))
        else:
            _clear(memory, (top + row) % ring)
    for layer in range(count):
        peaks[layer, turn] = largest_lane(peak)
        y, finish, is_last, peak = top - 1 - layer, finishes[layer], layer == count - 1, splat(0, np.float32)
        rows = ring + layer, y % ring, (y + 1) % ring, (y + 2) % ring, (y + 3) % ring, (y + 4) % ring
        step = max(peek(peaks, layer, 0), peek(peaks, layer, 1), np.float32(1e-6)) / np.float32(PEAK)
        outputs = 2 * len(answers) if is_last else channels
        for vector in range(vectors):
            x, inside = vector * channels * BLOCKS, _is_inside(vector, width)
            for pair in range(channels // 2):
                factors = (
                    splat(peek(finish, INPUT_GAIN, 2 * pair) / step, np.float32),
                    splat(peek(finish, INPUT_GAIN, 2 * pair + 1) / step, np.float32),
                )
                _transform(
                    memory, rows, x + 2 * pair * BLOCKS, channels * BLOCKS, factors, sums, carried[pair], pairs[pair]
                )
            for lowest in range(0, outputs, GROUP):
                _multiply(pairs, channels // 2, kernels[layer], lowest // GROUP, sums, half)
                for channel in range(lowest, min(lowest + GROUP, outputs), 2 if is_last else 1):
                    at, unit = (channel - lowest) * LANES_32, peek(finish, UNIT, channel) * step
                    if is_last:
                        units = unit, peek(finish, UNIT, channel + 1) * step
                        _answer(half, at, units, answers[channel // 2], y, vector * BLOCKS)
                    else:
                        own = (
                            select(inside, splat(unit, np.float32), 0),
                            select(inside, splat(peek(finish, BIAS, channel), np.float32), 0),
                            splat(peek(finish, SLOPE, channel), np.float32),
                        )
                        sizes = _activate(half, at, own, memory, rows, x + channel * BLOCKS)
                        peak = maximum(peak, sizes * abs(peek(finishes[layer + 1], INPUT_GAIN, channel)))
        for row in range(TILE):
            if not 0 <= y + row < height:
                _clear(memory, rows[row + 1])
