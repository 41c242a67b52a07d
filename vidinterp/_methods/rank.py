"""Ramanan and Barner: the pattern of the neighbours' ranks picks, from a trained table, which rank to output."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, aligned_zeros, sample_type
from vidinterp._kernels.jit import kernel
from vidinterp._kernels.margins import extend_edges
from vidinterp._kernels.phases import BELOW, CENTRE, RIGHT, SOURCE, Phases, Step, turned
from vidinterp._kernels.vectors import LANES_32, convert, load, look_up, peek, select, splat, store
from vidinterp._methods.method import Doubler, Doubling
from vidinterp._methods.rank_model import SHIPPED, RankModel, read_model
from vidinterp._methods.rank_vectors import DENOMINATOR, OBSERVATIONS, SAMPLES

# In doubling's second step, x1 and x4 are always the two source pixels, and x2 and x3 the first step's estimates.
LATTICES = {CENTRE: tuple(map(turned, SAMPLES)), RIGHT: tuple((x, y) for y, x in SAMPLES), BELOW: SAMPLES}


def build(doubling: Doubling, model: RankModel | None = None) -> Doubler:
    phases, (name, tables) = Phases(doubling.shape, sample_type(doubling.depth)), model or read_model(SHIPPED)
    steps = [_step(phases, phase, lattice, name, tables[int(phase != CENTRE)]) for phase, lattice in LATTICES.items()]

    def double(source: Plane, out: Plane) -> None:
        phases[SOURCE][:] = source
        extend_edges(phases[SOURCE])
        for step in steps:
            step()
        phases.interleave(out)

    return double


def fill_quincunx(plane: Plane, model: RankModel) -> Plane:
    rows, columns = plane.shape
    out = np.pad(plane, ((0, rows % 2), (0, columns % 2)), mode="reflect")  # which keeps the lattice
    phases = Phases((len(out) // 2, out.shape[1] // 2), plane.dtype)
    for down, across in (SOURCE, CENTRE):
        phases[down, across][:] = out[down::2, across::2]
        extend_edges(phases[down, across])
    for down, across in (RIGHT, BELOW):
        _step(phases, (down, across), SAMPLES, model.observation, model.tables[0])()
        out[down::2, across::2] = phases[down, across]
    return out[:rows, :columns].copy()


def _step(phases: Phases, phase: Step, lattice: Sequence[Step], name: str, table: Array) -> Callable[[], None]:
    observation, places = OBSERVATIONS[name], phases.offsets(phase, lattice).tolist()
    # Tuples, because their lengths are compiled in and the loops over them unroll.
    elements = tuple(places[each[0]] for each in observation.elements)
    ranked = tuple(len(each) for each in observation.elements[: observation.ranked])
    members = np.zeros((len(ranked), max(ranked)), np.int64)
    for row, each in zip(members, observation.elements, strict=False):
        row[: len(each)] = [places[index] for index in each]
    scratch = aligned_zeros((2 * len(elements), LANES_32), np.int32)

    def step() -> None:
        _select(phases.stack, phases[phase], elements, ranked, members, table[None], scratch)
        extend_edges(phases[phase])

    return step


@kernel
def _select(
    known: Plane,
    out: Plane,
    elements: tuple[int, ...],
    ranked: tuple[int, ...],
    members: Plane,
    table: Array,
    scratch: Plane,
) -> None:
    """`elements` gives each one's first sample. For those in the pattern, `ranked` counts the `members`."""
    count, zero = len(elements), splat(0, np.int32)
    for y in range(out.shape[0]):
        for x in range(0, out.shape[1], LANES_32):
            for element in range(count):  # `scratch` holds the elements, and then their ranks
                total, size = (
                    load(known, y, x + elements[element], np.int32),
                    ranked[element] if element < len(ranked) else 1,
                )
                for member in range(1, size):
                    total += load(known, y, x + peek(members, element, member), np.int32)
                store(scratch, element, 0, total * (DENOMINATOR // size))
            pattern = zero
            for element in range(count):
                value, rank = load(scratch, element, 0, np.int32), zero
                for other in range(element + 1, count):
                    rank = select(load(scratch, other, 0, np.int32) < value, rank + 1, rank)
                if element < len(ranked):
                    pattern = pattern * (count - element) + rank
                for other in range(element):
                    rank = select(load(scratch, other, 0, np.int32) <= value, rank + 1, rank)
                store(scratch, count + element, 0, rank)
            low = high = look_up(table, pattern)
            if count % 2 == 0:
                low, high = select(low >= count // 2, low - 1, low), select(high > count // 2, high - 1, high)
            first = second = zero
            for element in range(count):
                value, rank = load(scratch, element, 0, np.int32), load(scratch, count + element, 0, np.int32)
                first, second = select(rank == low, value, first), select(rank == high, value, second)
            store(out, y, x, convert(first + second, np.float32) / (2 * DENOMINATOR))
