"""Ramanan and Barner's observation vectors: which samples and means a rank filter sees."""

from __future__ import annotations

import math
from typing import NamedTuple

# x1 to x16, as steps down and across. The paper's figure is inferred from equations 8 to 11.
SAMPLES = (
    *((-1, 0), (0, -1), (0, 1), (1, 0)),
    *((-2, -1), (-2, 1), (2, 1), (2, -1)),
    *((-1, 2), (1, 2), (1, -2), (-1, -2)),
    *((-3, 0), (0, 3), (3, 0), (0, -3)),
)
DENOMINATOR = 24  # makes every mean a whole number
_DIAGONALS = (1, 2, 3, 4, 5, 7, 10, 12), (1, 2, 3, 4, 6, 8, 9, 11)


class Observation(NamedTuple):
    samples: int
    order: int  # how many samples' ranks are in the pattern; the means' always are
    means: tuple[tuple[int, ...], ...] = ()  # by the paper's numbers

    @property
    def elements(self) -> list[tuple[int, ...]]:
        """Each as the samples it averages, counted from 0. Those in the pattern come first; ties rank in this order."""
        singles = [(index,) for index in range(self.samples)]
        means = [tuple(number - 1 for number in mean) for mean in self.means]
        return [*singles[: self.order], *means, *singles[self.order :]]

    @property
    def ranked(self) -> int:
        return self.order + len(self.means)

    @property
    def patterns(self) -> int:
        return math.perm(len(self.elements), self.ranked)

    @property
    def choices(self) -> int:
        """The elements by rank, with their median in the middle if it is not one of them."""
        return len(self.elements) | 1


OBSERVATIONS = {
    **{str(count): Observation(count, count) for count in range(2, 9)},
    "12": Observation(12, 6),
    "16": Observation(16, 4),
    "4+2": Observation(4, 4, ((1, 4), (2, 3))),
    "8+2": Observation(8, 4, ((1, 2, 3, 4, 5, 7), (1, 2, 3, 4, 6, 8))),
    "12+2": Observation(12, 4, _DIAGONALS),
    "16+4": Observation(16, 1, (*_DIAGONALS, (2, 3, 14, 16), (1, 4, 13, 15))),
}
DEFAULT_OBSERVATION = "4+2"  # the best at doubling held-back photographs
LOSSES = {"mse": 2, "mae": 1}  # the power of the error
DEFAULT_LOSS = "mse"
