"""Follow the cadence: for each frame, which of its fields begin a new picture.

Each cadence is a cycle of steps, and the likeliest path through them is found by Viterbi's
algorithm. Motion between two fields rules out their being one picture. Stillness rules out
nothing, and leaving a cadence has a price, so a still passage continues the stretch around it.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from vidinterp._media.fields.pairing_costs import ALL_NEW, Evidence

WHOLE, VIDEO, TELECINE, SHIFTED = "progressive", "interlaced", "telecine", "shifted"
REPEATED = "repeated"  # looked for only when telecine is forced: whole frames never lose one unasked
# For each frame of a cycle, whether its first field and its second begin a new picture.
CYCLES = (
    (VIDEO, "11"),
    (SHIFTED, "01"),  # whole frames whose fields were paired wrongly
    (TELECINE, "10 10 01 01 00"),  # 2:3
    (TELECINE, "10 10 01 00 10"),  # 2:3:3:2, from camcorders
    (REPEATED, "10 10 10 10 00"),  # one whole frame in five is a repeat
)
# Prices, in the units of the evidence. A shaking camera also goes back, so a new field order is the dearest.
NEW_PHASE, NEW_CADENCE, NEW_ORDER = 3.5, 6.0, 10.0
DRIFT = 0.08  # a frame, for every kind but the one in force, so that stray evidence never adds up to a change
NEVER = 1e9


class Step(NamedTuple):
    kind: str
    parity: int  # of the field that comes first
    new_first: bool
    new_second: bool
    follows: int  # the step before it in the cycle


def _all_steps() -> list[Step]:
    steps = [Step(WHOLE, 0, True, False, 0)]
    for kind, cycle in CYCLES:
        for row in (0, 1):
            start, frames = len(steps), cycle.split()
            for index, news in enumerate(frames):
                steps.append(Step(kind, row, news[0] == "1", news[1] == "1", start + (index - 1) % len(frames)))
    return steps


STEPS = _all_steps()


class Choice(NamedTuple):
    """A frame's place on a path."""

    step: int
    new_first: bool  # where a cadence breaks, this may differ from the step's


class _Path:
    __slots__ = ("before", "new_first", "step")

    def __init__(self, step: int, new_first: bool, before: _Path | None) -> None:
        self.step, self.new_first, self.before = step, new_first, before


class Tracker:
    def __init__(self, kinds: Collection[str], likeliest: str | None = None, parity: int | None = None) -> None:
        """The path keeps to `kinds`. Until the pictures say otherwise it is `likeliest`, in that field order."""
        self._steps = [index for index, step in enumerate(STEPS) if step.kind in kinds]
        self._totals, self._paths = [NEVER] * len(STEPS), list[_Path | None]([None] * len(STEPS))
        for index in self._steps:
            step = STEPS[index]
            other_order = step.kind != WHOLE and parity not in (None, step.parity)
            self._totals[index] = NEW_CADENCE / 2 * (likeliest not in (None, step.kind)) + 0.5 * other_order
        self._drift = 0 if likeliest is None else DRIFT
        self.best = min(self._steps, key=self._totals.__getitem__)
        self._is_certain = False

    def add(self, evidence: Evidence, *, ease: float = 1, is_whole: bool = False) -> None:
        """`ease` scales the price of a change here, and is 0 where nothing joins this frame to the last."""
        if is_whole and self._is_certain:
            self._paths[0] = _Path(0, True, self._paths[0])
            return
        old, paths, best = self._totals, self._paths, self.best
        in_force, origin, price = STEPS[best], old[best], ease * NEW_CADENCE
        # One order is likelier than the other only if this frame and the last share it.
        flip = abs(evidence[0][ALL_NEW] - evidence[1][ALL_NEW]) * in_force.new_second
        self._totals, self._paths = totals, new_paths = [NEVER] * len(STEPS), list[_Path | None]([None] * len(STEPS))
        for index in [0] if is_whole else self._steps:
            kind, row, new_first, new_second, follows = STEPS[index]
            own, same_kind = evidence[row], kind == in_force.kind
            total = old[follows] - origin + own[4 * STEPS[follows].new_second + 2 * new_first + new_second]
            change = ease * (NEW_PHASE if row == in_force.parity else NEW_ORDER) if same_kind else price
            change += flip if row != in_force.parity and new_second else 0
            if total > change or not ease:
                if in_force.new_second and not new_second:  # only the last frame has an order
                    own = evidence[in_force.parity]
                joined, apart = (own[4 * in_force.new_second + 2 * bit + new_second] for bit in (0, 1))
                if change + min(joined, apart) < total - 1e-6 or not ease:
                    total, follows = change + min(joined, apart) + (0 if same_kind or ease else price + 1), best
                    new_first = not ease or (new_first if joined == apart else apart < joined)
            totals[index] = total if same_kind else total + self._drift
            new_paths[index] = _Path(index, new_first, paths[follows])
        self.best, self._is_certain = 0 if is_whole else min(self._steps, key=totals.__getitem__), is_whole

    def latest(self, count: int) -> list[Choice]:
        """The likeliest choices for the last `count` frames. All before those are forgotten."""
        path, choices = self._paths[self.best], list[Choice]()
        while path and len(choices) < count:
            choices.append(Choice(path.step, path.new_first))
            last, path = path, path.before
        if choices:
            last.before = None
        return choices[::-1]

    def margin(self) -> float:
        """By how much the likeliest kind leads."""
        kind = STEPS[self.best].kind
        others = (self._totals[index] for index in self._steps if STEPS[index].kind != kind)
        return min(others, default=NEVER) - self._totals[self.best]
