"""Time several things in turn, so that a noisy machine is equally noisy for each."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping

FEWEST_ROUNDS = 3
BURST_SECONDS = 0.01  # long enough for each to run with warm caches


def alternate(contestants: Mapping[str, Callable[[], object]], seconds_each: float) -> dict[str, list[float]]:
    """The seconds that each call took. A first call, which may compile, is left out."""
    for call in contestants.values():
        call()
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for turn in range(max(FEWEST_ROUNDS, round(seconds_each / BURST_SECONDS))):
        for name, call in contestants.items():
            if turn >= FEWEST_ROUNDS and sum(times[name]) > (turn + 1) * BURST_SECONDS:
                continue  # a slow one has had its share
            began = now = time.perf_counter()
            while now - began < BURST_SECONDS:
                before = now
                call()
                now = time.perf_counter()
                times[name].append(now - before)
    return times
