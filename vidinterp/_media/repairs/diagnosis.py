"""Whether a recording came from tape, and the filter that undoes its softness and halos along the line.

A small network reads both from the recording's traits. It learned the filter by the error that is
left, so where the traits leave doubt it does little.

Format 1 of its weights is a NumPy .npz archive of `version`, the traits' `mean` and `spread`, and
`matrix0`, `bias0` and so on for each layer, with an entry for each member of the ensemble.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._methods.shipped import read_shipped

WEIGHTS, FORMAT_VERSION, LAYERS = "tape-diagnosis", 1, 3
REACH = 10  # of the equaliser, in pixels either way
TAPS = 2 * REACH + 1
MOST_DEVIATIONS = 3.5  # a trait beyond what training showed is held to this
LEAST_ODDS = 2.0  # for a tape; most examples were tapes, and a clean source must not be harmed


class Diagnosis(NamedTuple):
    tape_odds: float  # as a natural logarithm
    equaliser: Array  # taps from left to right, which sum to 1


def standardised(traits: Array, mean: Array, spread: Array) -> Array:
    return np.asarray(((traits - mean) / spread).clip(-MOST_DEVIATIONS, MOST_DEVIATIONS))


def diagnose(traits: Array, weights: Mapping[str, Array] | None = None) -> Diagnosis:
    weights = weights or read_shipped(WEIGHTS, FORMAT_VERSION)
    values = standardised(traits.astype(float), weights["mean"], weights["spread"])[None, None]
    for layer in range(LAYERS):
        values = values @ weights[f"matrix{layer}"].astype(float) + weights[f"bias{layer}"]
        values = np.maximum(values, 0) if layer < LAYERS - 1 else values
    answer = values.mean(axis=(0, 1))
    # The network gives the change to a sharp edge, so no answer can change a flat area's level.
    equaliser = np.diff(answer[1:], prepend=0, append=0)
    equaliser[REACH] += 1
    return Diagnosis(float(answer[0]), equaliser)
