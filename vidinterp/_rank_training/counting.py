"""Train a rank filter: for each pattern of ranks, the choice with the least summed error."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, as_canvas, new_canvas
from vidinterp._kernels.phases import BELOW, CENTRE, RIGHT, Step
from vidinterp._methods import rank
from vidinterp._methods.method import Doubling
from vidinterp._methods.rank_model import RankModel
from vidinterp._methods.rank_vectors import DENOMINATOR, LOSSES, OBSERVATIONS, SAMPLES

BORDER = 8  # even, and beyond the farthest sample
BAND_PIXELS = 1 << 18


def train(planes: Callable[[], Iterable[Plane]], observation: str, loss: str) -> tuple[RankModel, int]:
    """The model, and the examples it saw. `planes` gives the same 8-bit planes each time it is called."""
    first, second = Tally(observation, loss), Tally(observation, loss)
    for plane in planes():
        for phase, lattice in ((RIGHT, SAMPLES), (BELOW, SAMPLES), (CENTRE, rank.LATTICES[CENTRE])):
            first.add(plane, plane, phase, lattice)
    halfway = RankModel(observation, np.array([first.table()] * 2))
    for plane in planes():
        small = as_canvas(plane[::2, ::2])
        doubled = new_canvas((2 * small.shape[0], 2 * small.shape[1]), np.uint8)
        rank.build(Doubling((small.shape[0], small.shape[1]), 8), halfway)(small, doubled)
        for phase in (RIGHT, BELOW):
            second.add(doubled, plane, phase, rank.LATTICES[phase])
    return RankModel(observation, np.array([first.table(), second.table()])), first.examples + second.examples


class Tally:
    """The error that each choice would make, for each pattern."""

    def __init__(self, observation: str, loss: str) -> None:
        self._observation, self._power = OBSERVATIONS[observation], LOSSES[loss]
        self._errors = np.zeros((self._observation.choices, self._observation.patterns))
        self.examples = 0

    def add(self, seen: Plane, truth: Plane, phase: Step, lattice: Sequence[Step]) -> None:
        rows, columns = (side // 2 - BORDER for side in truth.shape)
        band = max(1, BAND_PIXELS // truth.shape[1])
        sources = [(truth, (0, 0)), *((seen, step) for step in lattice[: self._observation.samples])]
        for top in range(0, rows if columns > 0 else 0, band):
            y, x, height = BORDER + phase[0] + 2 * top, BORDER + phase[1], min(band, rows - top)
            wanted, *samples = (
                plane[y + down :: 2, x + across :: 2][:height, :columns].astype(np.int16).ravel()
                for plane, (down, across) in sources
            )
            self._add(samples, wanted)

    def _add(self, samples: list[Plane], truth: Plane) -> None:
        observation = self._observation
        values = np.array([sum(samples[i] for i in each) * (DENOMINATOR // len(each)) for each in observation.elements])
        count, patterns = len(values), np.zeros(len(truth), np.int64)
        for index in range(observation.ranked):
            patterns = patterns * (count - index) + (values[index + 1 :] < values[index]).sum(axis=0, dtype=np.uint8)
        choices = list(np.sort(np.ascontiguousarray(values.T)).T.astype(np.float32) / DENOMINATOR)
        if count % 2 == 0:
            choices.insert(count // 2, (choices[count // 2 - 1] + choices[count // 2]) / 2)
        for errors, choice in zip(self._errors, choices, strict=True):
            np.add.at(errors, patterns, (np.abs(np.rint(choice) - truth) ** self._power).astype(float))
        self.examples += len(truth)

    def table(self) -> Plane:
        """Ties go to the choice nearest the median, so unseen patterns take the median."""
        choices = np.arange(self._observation.choices)
        preferred = np.argsort(np.abs(choices - len(choices) // 2), kind="stable")
        table: Array = preferred[self._errors[preferred].argmin(axis=0)].astype(np.uint8)
        return table
