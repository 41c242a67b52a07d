"""The files of `restore`'s networks: for fields and for whole frames, of digital video and of tape.

Each is a NumPy .npz archive of `version` and the arrays named below, in 8-bit levels. Matrices have a
row for each output. A network's width, depth and reach are those of its arrays. In format 2, `first`
may go on with a column for each of the planes of `guidance.py`; format 1 has none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._methods.shipped import read_shipped

FORMAT_VERSION = 2


class Tuning(NamedTuple):
    """The part of the weights that follows a frame's traits."""

    gate_bias: Array
    first_gain: Array
    first_bias: Array
    biases: Array  # a row for each middle layer
    last_gain: Array


class Weights(NamedTuple):
    judge_in: Array  # the judge turns a frame's traits into a Tuning
    judge_bias: Array
    judge_out: Array
    usual: Array
    gate_theirs: Array  # the gate's hidden layer: from a neighbour's planes,
    gate_own: Array  # from the frame's own,
    gate_distance: Array  # and a bias for each distance in frames
    gate_out: Array
    gate_bias: Array
    first: Array  # 1x1
    layers: Array  # residual 3x3 layers: layer, output, input, row, column
    slopes: Array  # of their PReLUs
    last: Array  # 3x3

    @property
    def channels(self) -> int:
        return len(self.first)

    @property
    def reach(self) -> int:
        """The frames that it reads on either side."""
        return len(self.gate_distance)

    def tuning(self, traits: Array) -> Tuning:
        # Summed in double precision, so that the BLAS at hand does not show in the pixels.
        judged = np.maximum(self.judge_in @ traits.astype(float) + self.judge_bias, 0)
        values = (self.judge_out @ judged + self.usual).astype(np.float32)
        gate, rest = np.split(values, [len(self.gate_theirs)])
        first_gain, first_bias, *biases, last_gain = rest.reshape(-1, self.channels)
        return Tuning(gate, 1 + first_gain, first_bias, np.array(biases), 1 + last_gain)


def read_weights(name: str) -> Weights:
    arrays = read_shipped(name, 1, FORMAT_VERSION)
    return Weights(*(np.ascontiguousarray(arrays[part]) for part in Weights._fields))
