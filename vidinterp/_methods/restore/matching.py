"""Motion to the nearest two pixels, by block matching down a pyramid."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.patches import PATCH, distance, load_patch, within
from vidinterp._kernels.vectors import Vector, peek
from vidinterp._methods.restore.reference import GRID, Reference

STEP = GRID // 2  # between vectors, on every level of the pyramid
RADIUS = 4  # of the full search on the smallest level
MOST_STEPS = 4
INERTIA = 8  # the percentage by which a match must be better, for each sample that it strays from its parent
LEAST_COST = 16
Match = tuple[int, int, int]  # its cost, down, across


class Matcher:
    def __init__(self, like: Reference) -> None:
        grids = [(len(level) // STEP + 1, level.shape[1] // STEP + 1) for level in like.pyramid]
        self.grid = grids[0]
        self._matches = [np.zeros((2, *grid), np.int32) for grid in [*grids, (1, 1)]]

    def __call__(self, own: Reference, other: Reference) -> Array:
        """In pixels."""
        matches = self._matches
        for level in reversed(range(len(own.pyramid))):
            radius = RADIUS if level == len(own.pyramid) - 1 else 0
            _match(own.pyramid[level], other.pyramid[level], matches[level + 1], radius, matches[level])
        return 2 * matches[0]


@inline
def _tried(patch: Vector, other: Plane, at: Shape, parent: Shape, down: int, across: int) -> Match:
    y, x = within(at[0] + down, other.shape[0], PATCH), within(at[1] + across, other.shape[1], PATCH)
    strayed = min(abs(down - parent[0]) + abs(across - parent[1]), 3)
    return (distance(patch, load_patch(other, y, x)) + LEAST_COST) * (100 + INERTIA * strayed), down, across


@inline
def _better(patch: Vector, other: Plane, at: Shape, parent: Shape, best: Match, vector: Shape) -> Match:
    if vector[0] == best[1] and vector[1] == best[2]:
        return best
    match = _tried(patch, other, at, parent, vector[0], vector[1])
    return match if match[0] < best[0] else best


@inline
def _vector(field: Array, i: int, j: int, times: int) -> Shape:
    i, j = min(i, field.shape[1] - 1), min(j, field.shape[2] - 1)
    return times * peek(field[0], i, j), times * peek(field[1], i, j)


@kernel
def _match(own: Plane, other: Plane, parents: Array, radius: int, out: Array) -> None:
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            at, parent = (STEP * i - PATCH // 2, STEP * j - PATCH // 2), _vector(parents, i >> 1, j >> 1, 2)
            patch = load_patch(own, at[0], at[1])
            best = _tried(patch, other, at, parent, parent[0], parent[1])
            best = _better(patch, other, at, parent, best, _vector(parents, (i >> 1) + 1, j >> 1, 2))
            best = _better(patch, other, at, parent, best, _vector(parents, i >> 1, (j >> 1) + 1, 2))
            best = _better(patch, other, at, parent, best, _vector(out, i - 1, j, 1)) if i else best
            best = _better(patch, other, at, parent, best, _vector(out, i, j - 1, 1)) if j else best
            best = _better(patch, other, at, parent, best, (0, 0))
            if radius:
                for down in range(-radius, radius + 1):
                    for across in range(-radius, radius + 1):
                        best = _better(patch, other, at, parent, best, (down, across))
            for _ in range(MOST_STEPS):
                before, down, across = best
                for match in (
                    _tried(patch, other, at, parent, down - 1, across),
                    _tried(patch, other, at, parent, down + 1, across),
                    _tried(patch, other, at, parent, down, across - 1),
                    _tried(patch, other, at, parent, down, across + 1),
                ):
                    best = match if match[0] < best[0] else best
                if best[0] == before:
                    break
            out[0, i, j], out[1, i, j] = best[1], best[2]
