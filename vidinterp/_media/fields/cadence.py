"""The cadences: the patterns in which pictures are spread over the fields of stored frames.

A cadence is a cycle of steps, one for each frame. A step says which of the frame's two fields
begin a new picture. 2:3 pulldown stores the film frames A, B, C and D like this:

    frames   AA  BB  BC  CD  DD
    steps    10  10  01  01  00
"""

from __future__ import annotations

import textwrap
from fractions import Fraction
from typing import NamedTuple

# The kinds of cadence, by the names that the report gives them.
WHOLE = "progressive"
VIDEO = "interlaced"
TELECINE = "telecine"
CINE = "cine"  # 8 mm and 16 mm film, at 16 to 20 frames a second
SHIFTED = "shifted"  # whole frames whose fields were paired wrongly
# Film padded with whole frames. Only forced telecine looks for it, since whole frames never lose one unasked.
PADDED = "padded"

# Pictures for each stored frame. Cine film's is only nominal: each of its cycles has its own.
RATES = {WHOLE: Fraction(1), SHIFTED: Fraction(1), VIDEO: Fraction(2), TELECINE: Fraction(4, 5), CINE: Fraction(2, 3)}
NTSC, PAL = 30, 25  # frames a second, roughly


class Cycle(NamedTuple):
    kind: str
    frames: str  # as in the drawing above
    standard: int | None = None  # the only one that it is found in
    never_pauses: bool = False  # it is a camera's, so while things move no picture is held, as a cartoon's are

    @property
    def is_steady(self) -> bool:
        """Every frame is alike, so it has no phase."""
        return " " not in self.frames

    @property
    def rate(self) -> float:
        """Pictures for each stored frame."""
        return self.frames.count("1") / len(self.frames.split())


def _cine(standard: int, pictures: int, fields: int) -> list[Cycle]:
    """So many pictures, spread as evenly as can be over so many fields. They may begin in either field of a frame."""
    news = "".join("1" if index * pictures % fields < pictures else "0" for index in range(fields))
    runs = [2 * news] if fields % 2 else [news, news[1:] + news[0]]
    return [Cycle(CINE, " ".join(textwrap.wrap(run, 2)), standard, never_pauses=True) for run in runs]


# It looks exactly like 2:3 pulldown, and only the standard tells the two apart.
PAL_CINE_AT_20 = _cine(PAL, 2, 5)

CYCLES = (
    Cycle(WHOLE, "10"),
    Cycle(VIDEO, "11"),
    Cycle(SHIFTED, "01"),
    Cycle(TELECINE, "10 10 01 01 00", NTSC),  # 2:3
    Cycle(TELECINE, "10 10 01 00 10", NTSC, never_pauses=True),  # 2:3:3:2, from camcorders
    Cycle(PADDED, "10 10 10 10 00"),
    *_cine(NTSC, 4, 15),  # 16 frames a second
    *_cine(NTSC, 3, 10),  # 18
    *_cine(NTSC, 1, 3),  # 20
    *_cine(PAL, 8, 25),  # 16
    *_cine(PAL, 1, 3),  # 16 2/3
    *_cine(PAL, 9, 25),  # 18
    *PAL_CINE_AT_20,
)


class Step(NamedTuple):
    """One frame of one cycle, in one field order."""

    cycle: Cycle
    parity: int  # of the field that comes first
    new_first: bool  # the first field begins a new picture
    new_second: bool
    previous: int  # the index in STEPS of the step before it in the cycle

    @property
    def kind(self) -> str:
        return self.cycle.kind


def _all_steps() -> list[Step]:
    steps: list[Step] = []
    for cycle in CYCLES:
        frames = cycle.frames.split()
        for parity in (0,) if cycle.kind == WHOLE else (0, 1):  # whole frames have no field order
            start = len(steps)
            for phase, (first, second) in enumerate(map(tuple, frames)):
                previous = start + (phase - 1) % len(frames)
                steps.append(Step(cycle, parity, first == "1", second == "1", previous))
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
