"""Follow the cadence from frame to frame, by Viterbi's algorithm.

A path gives each frame a step. It pays the evidence against each of its steps, and a price
wherever it leaves its cycle. The cheapest path is the likeliest. Motion between two fields rules
out their being one picture, but stillness rules out nothing, so a still passage continues the
stretch around it.

For each step, the tracker keeps the cheapest path that ends there. Its arrays are indexed as STEPS is.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._media.fields.cadence import STEPS, VIDEO, WHOLE, Choice, Cycle
from vidinterp._media.fields.pairing_costs import ALL_NEW, FITS, NOTHING_NEW, Comparison, pairing

# The prices of leaving a cycle, in the units of the evidence.
NEW_PHASE = 3.5
NEW_KIND = 6.0
NEW_ORDER = 10.0  # the dearest, because a shaking camera also goes back
NEW_KIND_AT_A_GAP = 1.0  # where nothing joins a frame to the last
# What a path pays at the start for being other than expected.
UNEXPECTED_KIND = 3.0
UNEXPECTED_ORDER = 0.5
# Each frame costs this in every kind but the one in force, so that stray evidence never adds up to a change.
DRIFT = 0.08
# Slow video hardly combs, and whole frames get the benefit of that doubt. So each frame that moves and fits video
# in force costs the other kinds this much more, or the network's occasional errors would add up to a change.
VIDEO_HOLD = 0.6
# For a new picture in a pause, in a cycle that never pauses. Only this tells cine film at 18 frames a second from
# 2:3:3:2, and a cartoon on threes from cine film at 16.
NEW_IN_A_PAUSE = 2.5
# Two phases can fit equally well, as with a cartoon on twos. The one that frames were already given stays, within this.
PHASE_HOLD = 1.0
IMPOSSIBLE = 1e9
TIE = 1e-6  # a path leaves its cycle only if that saves more than rounding error

_PARITY = np.array([step.parity for step in STEPS])
_NEW_FIRST = np.array([step.new_first for step in STEPS])
_NEW_SECOND = np.array([step.new_second for step in STEPS])
_PREVIOUS = np.array([step.previous for step in STEPS])
_IS_KIND = {kind: np.array([step.kind == kind for step in STEPS]) for kind in {step.kind for step in STEPS}}
_PAIRING_IN_CYCLE = pairing(_NEW_SECOND[_PREVIOUS], _NEW_FIRST, _NEW_SECOND)
_CANNOT_PAUSE = np.array([step.cycle.never_pauses for step in STEPS]) & (_PAIRING_IN_CYCLE != NOTHING_NEW)


class _Links(NamedTuple):
    """How the cheapest path came to each step at one frame."""

    came_from: Array  # its step at the frame before
    new_first: Array


class Tracker:
    def __init__(self, cycles: Collection[Cycle], expected: str | None = None, parity: int | None = None) -> None:
        """Paths keep to `cycles`. Until the pictures say otherwise, the likeliest is of this kind and field order."""
        self._allowed = np.array([step.cycle in cycles for step in STEPS])
        self._drift = 0.0 if expected is None else DRIFT
        self._history = deque[_Links]()
        self._given = deque[Choice]()  # by `latest`, for the oldest frames of the history
        self._is_certainly_whole = False
        totals = np.zeros(len(STEPS))
        if expected is not None:
            totals[~_IS_KIND[expected]] += UNEXPECTED_KIND
        if parity is not None:
            totals[(parity != _PARITY) & ~_IS_KIND[WHOLE]] += UNEXPECTED_ORDER
        self._set_totals(totals, self._allowed)

    @property
    def kind(self) -> str:
        """Of the likeliest path, at the last frame."""
        return STEPS[self._best].kind

    @property
    def parity(self) -> int:
        return STEPS[self._best].parity

    def add(
        self, comparison: Comparison, *, price_scale: float = 1, is_pause: bool = False, is_whole: bool = False
    ) -> None:
        """Extend every path by a frame.

        `price_scale` scales the prices of leaving a cycle here. It is 0 at a gap, where nothing joins
        this frame to the last. A frame that `is_whole` is known to be so, and every path goes through it.
        """
        if is_whole and self._is_certainly_whole:
            self._history.append(_Links(_PREVIOUS, _NEW_FIRST))
            return
        costs = np.array(comparison.evidence)
        staying = self._totals[_PREVIOUS] + costs[_PARITY, _PAIRING_IN_CYCLE]
        jumping, new_first = self._jumps(costs, price_scale)
        jumps = (jumping < staying - TIE) | (price_scale == 0)
        self._history.append(_Links(np.where(jumps, self._best, _PREVIOUS), np.where(jumps, new_first, _NEW_FIRST)))
        totals = np.where(jumps, jumping, staying) + self._drift_at(comparison) * ~_IS_KIND[self.kind]
        if is_pause:
            totals += NEW_IN_A_PAUSE * _CANNOT_PAUSE
        self._set_totals(totals, _IS_KIND[WHOLE] if is_whole else self._allowed)
        self._is_certainly_whole = is_whole

    def _drift_at(self, comparison: Comparison) -> float:
        fits_video = comparison.shows_motion and comparison.evidence[self.parity][ALL_NEW] < FITS
        return self._drift + VIDEO_HOLD if self._drift and self.kind == VIDEO and fits_video else self._drift

    def _jumps(self, costs: Array, price_scale: float) -> tuple[Array, Array]:
        """What it costs to reach each step from the likeliest path, and whether the first field is then new."""
        last = STEPS[self._best]
        same_kind, same_order = _IS_KIND[last.kind], last.parity == _PARITY
        prices = price_scale * np.where(same_kind, np.where(same_order, NEW_PHASE, NEW_ORDER), NEW_KIND)
        parities = _PARITY
        if last.new_second:
            # Evidence for either order means that the two frames share it, so it counts against a flip between them.
            prices += abs(costs[0, ALL_NEW] - costs[1, ALL_NEW]) * (_NEW_SECOND & ~same_order)
            # A frame that holds one picture has no order, so there the last frame's is the one to ask about.
            parities = np.where(_NEW_SECOND, _PARITY, last.parity)
        # An edit may fall anywhere, so the evidence decides whether the first field goes on with the last picture.
        if_old = costs[parities, pairing(last.new_second, False, _NEW_SECOND)]
        if_new = costs[parities, pairing(last.new_second, True, _NEW_SECOND)]
        totals = prices + np.minimum(if_old, if_new)
        if price_scale == 0:
            return totals + NEW_KIND_AT_A_GAP * ~same_kind, np.ones(len(STEPS), bool)
        return totals, np.where(if_old == if_new, _NEW_FIRST, if_new < if_old)

    def _set_totals(self, totals: Array, possible: Array) -> None:
        """They are kept relative to the cheapest."""
        totals = np.where(possible, totals, IMPOSSIBLE)
        self._best = int(totals.argmin())
        self._totals = totals - totals[self._best]

    def latest(self, count: int) -> list[Choice]:
        """The likeliest path's choices for the last `count` frames. All before those are forgotten."""
        settled = None  # the choice for the frame before these
        while len(self._history) > count:
            self._history.popleft()
            settled = self._given.popleft() if self._given else None
        choices, index = [], self._best_after(settled) if settled else self._best
        for links in reversed(self._history):
            choices.append(Choice(index, bool(links.new_first[index])))
            index = int(links.came_from[index])
        self._given = deque(reversed(choices))
        return list(self._given)

    def _best_after(self, settled: Choice) -> int:
        """The likeliest path's last step, or that of a path which is nearly as likely and goes on from `settled`."""
        best = STEPS[self._best]
        if best.cycle.is_steady:
            return self._best
        origins = np.arange(len(STEPS))
        for links in reversed(self._history):
            origins = links.came_from[origins]
        goes_on = (origins == settled.step_index) & _IS_KIND[best.kind] & (best.parity == _PARITY)
        totals = np.where(goes_on, self._totals, IMPOSSIBLE)
        return int(totals.argmin()) if totals.min() < PHASE_HOLD else self._best

    def margin(self) -> float:
        """By how much the likeliest kind leads the next."""
        return float(self._totals[~_IS_KIND[self.kind]].min())
