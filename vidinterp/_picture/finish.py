"""The resample after doubling: it removes the doubler's shift, restores sharpness and sets the size."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

from vidinterp._methods.method import Method
from vidinterp._picture.taps import Axis, Taps, filter_taps, finish_weights, quantise

FITTED_TAPS = Path(__file__).with_name("finish.json")  # written by training/fit_finish.py
PLAIN, SOFT, SOFTER = [1.0], [1 / 4, 2 / 4, 1 / 4], [1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16]
CENTRED = {"plain": (SOFT, PLAIN), "soft": (SOFTER, SOFT)}  # at sharpness 0 and 1


@cache
def fitted_taps() -> dict[str, list[float]]:
    taps: dict[str, list[float]] = json.loads(FITTED_TAPS.read_text())
    return taps


def finish(method: Method, sharpness: float, doubled: int, count: int) -> Taps:
    """Taps from `doubled` samples to `count`."""
    axis, centred = Axis.spanning(doubled, count), method.finish in CENTRED
    if not centred:
        axis = axis._replace(first=axis.first - 0.5)
    # All but the plain finish cut off near the source's own limit, so they can shrink further without aliasing.
    if axis.step > (1.2 if method.finish == "plain" else 2):
        return filter_taps("lanczos", axis)
    weakest, usual = CENTRED[method.finish] if centred else (PLAIN, fitted_taps()[method.name])
    starts, weak = finish_weights(weakest, axis)
    _, strong = finish_weights(usual, axis)
    return quantise(starts, weak + sharpness * (strong - weak))
