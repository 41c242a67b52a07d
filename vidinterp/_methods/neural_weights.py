"""The networks' files, and their weights as the 16-bit integers that the kernel multiplies.

Format 1 is a NumPy .npz archive, in 8-bit levels: `version`, and for each layer n its `weight<n>`
(outputs, inputs, rows, columns) and `peak<n>`, each output's largest value on harsh noise. All but
the last layer also have `bias<n>` and the PReLU's `slope<n>`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._kernels.rounding import round_keeping_sums
from vidinterp._methods.shipped import read_shipped

FORMAT_VERSION = 1
INPUT_BITS = 15  # a sample is brought to this depth, with mid-grey at zero
HEADROOM = 1.25  # above a layer's peak, before it saturates
LARGEST_WORD = 32767


class Layer(NamedTuple):
    """In floating point, or in integers whose sums are shifted right by `shift`."""

    weight: Array
    bias: Array
    slope: Array
    peak: Array
    shift: int = 0


def read_network(name: str) -> list[Layer]:
    arrays, layers = read_shipped(name, FORMAT_VERSION), list[Layer]()
    while f"weight{(index := len(layers))}" in arrays:
        peak = arrays[f"peak{index}"]
        bias, slope = (arrays.get(f"{part}{index}", np.zeros_like(peak)) for part in ("bias", "slope"))
        layers.append(Layer(arrays[f"weight{index}"].astype(float), bias, slope, peak))
    return layers


def quantise(network: list[Layer], depth: int) -> list[Layer]:
    """Each channel gets the scale that fills 16 bits. The last layer gives corrections at `depth`."""
    scales, flat = np.array([2.0 ** (INPUT_BITS - 8)]), np.zeros(1, np.int64)
    layers = []
    for layer in network:
        is_last = layer is network[-1]
        out_scales = np.ones(len(layer.peak)) if is_last else LARGEST_WORD / HEADROOM / np.maximum(layer.peak, 1)
        weight = layer.weight * (out_scales[:, None] / scales)[..., None, None]
        shift = min(math.floor(math.log2((LARGEST_WORD - 1) / np.abs(weight).max())), 20 if is_last else 15)
        # The first layer's taps must still sum to zero.
        whole = round_keeping_sums(weight.reshape(*weight.shape[:2], -1) * 2.0**shift).reshape(weight.shape)
        on_flat = whole.sum(axis=(2, 3)) @ flat
        if is_last:  # whatever a flat picture gives here is taken away, so that it keeps its level exactly
            bias, shift = -on_flat, shift - (depth - 8)
        else:
            bias = np.rint(layer.bias * out_scales * 2.0**shift).astype(np.int64)
        bias, slope = bias + (1 << shift - 1), np.rint(layer.slope * 32768).astype(np.int64)
        layers.append(Layer(whole, bias, slope, layer.peak, shift))
        flat = (on_flat + bias) >> shift
        scales, flat = out_scales, np.maximum(flat, (flat * slope + (1 << 14)) >> 15)
    return layers
