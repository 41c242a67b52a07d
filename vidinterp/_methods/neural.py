"""Run a doubling network in 16-bit integers, with all its layers fused over rows.

Each layer keeps only the rows that the next one's kernel covers, so nothing leaves the cache and
there are no tiles to join. A 32-bit lane holds two channels of one pixel, which one instruction
multiplies by two weights and adds. The input's lanes hold two neighbouring pixels instead.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, aligned_zeros
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.pairs import dot, narrow_alternating, scale
from vidinterp._kernels.vectors import (
    LANES_32,
    Vector,
    as_pairs,
    load,
    maximum,
    minimum,
    peek,
    reinterpret,
    splat,
    store,
    store_alternating,
)
from vidinterp._methods.method import Doubler, Doubling
from vidinterp._methods.neural_weights import INPUT_BITS, Layer, quantise, read_network

# The inner loop makes four channels of two vectors: eight sums, which any CPU can hold in registers.
GROUP, BLOCK = 4, 2 * LANES_32
FIRST_SIDE, SIDE = 5, 3
Two = tuple[Vector, Vector]


def build(doubling: Doubling, network: str) -> Doubler:
    layers = quantise(read_network(network), doubling.depth)
    pairs, reach = len(layers[0].bias) // 2, len(layers) + 1
    # An odd number of vectors keeps the rows from sharing cache sets.
    width = (-(-(doubling.shape[1] + 2 * reach) // BLOCK) * BLOCK // LANES_32 + 1 | 1) * LANES_32
    rings = aligned_zeros((FIRST_SIDE + SIDE * pairs * (len(layers) - 1), width), np.int32)
    steps = max(SIDE * SIDE * pairs, FIRST_SIDE * SIDE)
    places = np.zeros((len(layers), FIRST_SIDE, steps), np.int64)
    weights = np.zeros((len(layers), 2 * pairs // GROUP, steps, GROUP), np.int32)
    biases, slopes = np.zeros((len(layers), 2 * pairs), np.int32), np.zeros((len(layers), pairs), np.int32)
    for index, layer in enumerate(layers):
        own_places, own_weights = _arrange(layer, index, pairs, width)
        places[index, : len(own_places), : own_places.shape[1]] = own_places
        weights[index, : len(own_weights), : own_weights.shape[1]] = own_weights
        biases[index, : len(layer.bias)] = layer.bias
        slopes[index, : len(layer.slope) // 2] = as_pairs(layer.slope.reshape(-1, 2))
    shifts = np.array([layer.shift for layer in layers], np.int64)
    return lambda source, out: _double(source, out, doubling.depth, rings, places, weights, biases, slopes, shifts)


def _arrange(layer: Layer, index: int, pairs: int, width: int) -> tuple[Array, Array]:
    """For each step of the inner loop: where it reads, at each turn of the ring, and its weights."""
    if index:
        side, first, steps = (
            SIDE,
            FIRST_SIDE + SIDE * pairs * (index - 1),
            list(product(range(SIDE), range(pairs), range(SIDE))),
        )
        paired = layer.weight.reshape(-1, pairs, 2, SIDE, SIDE).transpose(0, 3, 1, 4, 2)
    else:
        side, first, pairs, steps = FIRST_SIDE, 0, 1, list(product(range(FIRST_SIDE), [0], (0, 2, 4)))
        paired = np.pad(layer.weight, ((0, 0), (0, 0), (0, 0), (0, 1)))
    places = [[(first + (turn + y) % side * pairs + pair) * width + x for y, pair, x in steps] for turn in range(side)]
    return np.array(places), as_pairs(paired.reshape(-1, GROUP, len(steps), 2)).transpose(0, 2, 1)


@inline
def _two(value: int) -> Two:
    return splat(value, np.int32), splat(value, np.int32)


@inline
def _add(sums: Two, inputs: Two, weight: int) -> Two:
    spread = splat(weight, np.int32)
    return dot(sums[0], inputs[0], spread), dot(sums[1], inputs[1], spread)


@inline
def _convolve(
    rings: Array, x: int, places: Array, steps: int, weights: Array, biases: Array
) -> tuple[Two, Two, Two, Two]:
    a, b, c, d = _two(biases[0]), _two(biases[1]), _two(biases[2]), _two(biases[3])
    for step in range(steps):
        at = x + places[step]
        inputs = load(rings, 0, at, np.int32), load(rings, 0, at + LANES_32, np.int32)
        a, b = _add(a, inputs, peek(weights, 0, GROUP * step)), _add(b, inputs, peek(weights, 0, GROUP * step + 1))
        c, d = _add(c, inputs, peek(weights, 0, GROUP * step + 2)), _add(d, inputs, peek(weights, 0, GROUP * step + 3))
    return a, b, c, d


@inline
def _activate(rings: Array, row: int, x: int, first: Two, second: Two, shift: int, slopes: int) -> None:
    spread = reinterpret(splat(slopes, np.int32), np.int16)
    for part in range(2):
        words = narrow_alternating(first[part] >> shift, second[part] >> shift)
        store(rings, row, x + part * LANES_32, reinterpret(maximum(words, scale(words, spread)), np.int32))


@inline
def _correct(
    source: Plane, out: Plane, y: int, x: int, below: int, left: Two, right: Two, shift: int, peak: int
) -> None:
    for part in range(2):
        at = x + part * LANES_32
        pixel = load(source, y, at, np.int32)
        even, odd = pixel + (left[part] >> shift), pixel + (right[part] >> shift)
        store_alternating(out, 2 * y + below, 2 * at, minimum(maximum(even, 0), peak), minimum(maximum(odd, 0), peak))


@inline
def _centred(source: Plane, y: int, x: int, depth: int) -> Vector:
    return ((load(source, y, x, np.int32) << 16 - depth) >> 16 - INPUT_BITS) - (1 << INPUT_BITS - 1)


@kernel
def _double(
    source: Plane,
    out: Plane,
    depth: int,
    rings: Array,
    places: Array,
    weights: Array,
    biases: Array,
    slopes: Array,
    shifts: Array,
) -> None:
    rows, columns = source.shape
    last, pairs = len(shifts) - 1, slopes.shape[1]
    reach = last + 2
    for fed in range(rows + 2 * reach):
        for x in range(0, columns + 2 * reach, LANES_32):
            own, beside = (
                _centred(source, fed - reach, x - reach, depth),
                _centred(source, fed - reach, x - reach + 1, depth),
            )
            store(rings, fed % FIRST_SIDE, x, (own & 0xFFFF) | (beside << 16))
        for layer in range(last + 1):
            y = fed - (FIRST_SIDE - 1) - layer * (SIDE - 1)
            if y < 0:
                break
            turn, steps = (y % SIDE, SIDE * SIDE * pairs) if layer else (y % FIRST_SIDE, FIRST_SIDE * SIDE)
            row, shift = FIRST_SIDE + (SIDE * layer + y % SIDE) * pairs, shifts[layer]
            for x in range(0, columns + 2 * (last - layer), BLOCK):
                for group in range(1 if layer == last else weights.shape[1]):
                    a, b, c, d = _convolve(
                        rings, x, places[layer, turn], steps, weights[layer, group], biases[layer, GROUP * group :]
                    )
                    if layer == last:
                        _correct(source, out, y, x, 0, a, b, shift, (1 << depth) - 1)
                        _correct(source, out, y, x, 1, c, d, shift, (1 << depth) - 1)
                    else:
                        _activate(rings, row + 2 * group, x, a, b, shift, slopes[layer, 2 * group])
                        _activate(rings, row + 2 * group + 1, x, c, d, shift, slopes[layer, 2 * group + 1])
