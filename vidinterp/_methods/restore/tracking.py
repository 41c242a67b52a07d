"""Follow each part of a frame through its neighbours, by chaining the motion from each frame to the next.

A step depends on its two frames alone, so consecutive windows share all their steps but one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from vidinterp._kernels.canvas import Array, new_canvases
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import peek
from vidinterp._methods.frame_cache import FrameCache
from vidinterp._methods.restore.matching import Matcher
from vidinterp._methods.restore.motion import Refiner
from vidinterp._methods.restore.reference import GRID, Reference


class Tracker:
    def __init__(self, like: Reference, reach: int, *, fast: bool = False) -> None:
        """If `fast`, each step is refined once. If not, each link of a chain is, against the frame itself."""
        self._reach, self._fast, self._match = reach, fast, Matcher(like)
        self.grid = grid = self._match.grid
        self._coarse, self._fine = Refiner(like.half, grid, 2), Refiner(like.luma, grid, 1)
        self._steps = FrameCache(2 * reach, lambda: new_canvases(2, grid, np.float32))
        self._motion = new_canvases(2, grid, np.float32)

    def __call__(self, own: Reference, neighbours: Mapping[int, Reference]) -> Iterator[tuple[int, Array]]:
        """Each offset that no gap parts from the frame, and its motion field. Each overwrites the last."""
        frames, motion = {0: own, **neighbours}, self._motion
        ends = [self._furthest(frames, side) for side in (-1, 1)]
        steps = {offset: self._step(frames[offset], frames[offset + 1]) for offset in range(*ends)}
        if steps and not self._fast:
            self._fine.look_from(own.luma)
        for side, end in zip((-1, 1), ends, strict=True):
            motion[:] = 0
            for offset in range(side, end + side, side):
                _follow(steps[min(offset, offset - side)], side < 0, motion)
                if not self._fast:
                    self._fine(frames[offset].luma, motion)
                yield offset, motion

    def _furthest(self, frames: Mapping[int, Reference], side: int) -> int:
        offset = 0
        while abs(offset) < self._reach and offset + side in frames:
            offset += side
        return offset

    def _step(self, earlier: Reference, later: Reference) -> Array:
        def search(motion: Array) -> None:
            motion[:] = self._match(earlier, later)
            self._coarse.look_from(earlier.half)
            self._coarse(later.half, motion)
            if self._fast:
                self._fine.look_from(earlier.luma)
                self._fine(later.luma, motion)

        return self._steps.get((earlier.contents, later.contents), search)


@inline
def _nearest(step: Array, i: int, j: int, down: np.float32, across: np.float32) -> tuple[np.float32, np.float32]:
    """The vector that lies nearest to a place so many pixels from this one."""
    share, half = np.float32(1 / GRID), np.float32(0.5)
    row = min(max(int(np.float32(i) + down * share + half), 0), step.shape[1] - 1)
    column = min(max(int(np.float32(j) + across * share + half), 0), step.shape[2] - 1)
    return peek(step[0], row, column), peek(step[1], row, column)


@kernel
def _follow(step: Array, backwards: bool, motion: Array) -> None:
    """Lengthen each vector by the step that begins where it ends, or backwards by the one that ends there."""
    for i in range(motion.shape[1]):
        for j in range(motion.shape[2]):
            down, across = peek(motion[0], i, j), peek(motion[1], i, j)
            v, u = _nearest(step, i, j, down, across)
            if backwards:
                v, u = _nearest(step, i, j, down - v, across - u)
                v, u = -v, -u
            motion[0, i, j], motion[1, i, j] = down + v, across + u
