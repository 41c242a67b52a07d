"""The resample after doubling: it removes the doubler's shift, restores sharpness and sets the size."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

from vidinterp._methods.method import Method
from vidinterp._picture.taps import Axis, Taps, filter_taps, finish_weights, quantise

FITTED_TAPS = Path(__file__).with_name("finish.json")  # written by training/fit_finish.py
PLAIN, SOFT = [1.0], [0.25, 0.5, 0.25]


@cache
def _fitted() -> dict[str, list[float]]:
    taps: dict[str, list[float]] = json.loads(FITTED_TAPS.read_text())
    return taps


def finish(method: Method, sharpness: float, doubled: int, count: int) -> Taps:
    """Taps from `doubled` samples to `count`. At sharpness 1 they are the fitted ones."""
    axis = Axis.spanning(doubled, count)
    if not method.centred:
        axis = axis._replace(first=axis.first - 0.5)
    # A fitted finish cuts off near the source's own limit, so it can shrink further without aliasing.
    if axis.step > (1.2 if method.centred else 2):
        return filter_taps("lanczos", axis)
    weakest, fitted = (SOFT, PLAIN) if method.centred else (PLAIN, _fitted()[method.name])
    starts, weak = finish_weights(weakest, axis)
    _, strong = finish_weights(fitted, axis)
    return quantise(starts, weak + sharpness * (strong - weak))
