"""The cadences: the patterns in which pictures are spread over the fields of stored frames.

A cadence is a cycle of steps, one for each frame. A step says which of the frame's two fields
begin a new picture. 2:3 pulldown stores the film frames A, B, C and D like this:

    frames   AA  BB  BC  CD  DD
    steps    10  10  01  01  00
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

# The kinds of cadence, by the names that the report gives them.
WHOLE = "progressive"
VIDEO = "interlaced"
TELECINE = "telecine"
SHIFTED = "shifted"  # whole frames whose fields were paired wrongly
# Film padded with whole frames. Only forced telecine looks for it, since whole frames never lose one unasked.
PADDED = "padded"

# Pictures for each stored frame.
RATES = {WHOLE: Fraction(1), SHIFTED: Fraction(1), VIDEO: Fraction(2), TELECINE: Fraction(4, 5)}


class Cycle(NamedTuple):
    kind: str
    frames: str  # as in the drawing above


CYCLES = (
    Cycle(WHOLE, "10"),
    Cycle(VIDEO, "11"),
    Cycle(SHIFTED, "01"),
    Cycle(TELECINE, "10 10 01 01 00"),  # 2:3
    Cycle(TELECINE, "10 10 01 00 10"),  # 2:3:3:2, from camcorders
    Cycle(PADDED, "10 10 10 10 00"),
)


class Step(NamedTuple):
    """One frame of one cycle, in one field order."""

    kind: str
    parity: int  # of the field that comes first
    new_first: bool  # the first field begins a new picture
    new_second: bool
    previous: int  # the index in STEPS of the step before it in the cycle


def _all_steps() -> list[Step]:
    steps: list[Step] = []
    for cycle in CYCLES:
        frames = cycle.frames.split()
        for parity in (0,) if cycle.kind == WHOLE else (0, 1):  # whole frames have no field order
            start = len(steps)
            for phase, (first, second) in enumerate(map(tuple, frames)):
                previous = start + (phase - 1) % len(frames)
                steps.append(Step(cycle.kind, parity, first == "1", second == "1", previous))
    return steps


STEPS = _all_steps()
WHOLE_STEP = 0  # its index


class Choice(NamedTuple):
    """The step that a frame is taken to be."""

    step_index: int
    new_first: bool  # where a cadence breaks, as at an edit, this may differ from the step's

    @property
    def step(self) -> Step:
        return STEPS[self.step_index]

    def continues(self, before: Choice) -> bool:
        """Whether the cadence runs on unbroken from the frame before."""
        return self.step.previous == before.step_index and self.new_first == self.step.new_first
