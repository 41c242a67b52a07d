"""All that is measured in a window of frames before anything learned is applied. Training reads it too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_canvas, new_canvases
from vidinterp._methods.restore import features
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.guidance import Guidance
from vidinterp._methods.restore.motion import MotionSearch
from vidinterp._methods.restore.reference import Planes, Reference
from vidinterp._methods.restore.tiles import Tiles
from vidinterp._methods.restore.warp import Warp

QUANTILES = np.array([0.15, 0.5, 0.85])
MEASURES = 11
TRAITS = MEASURES * len(QUANTILES) + 2
# A neighbour is another scene if its tiles are further off than this share of their spread, plus these levels.
CUT_SHARE, CUT_LEVELS = 0.1, 1.0
UNCLIPPED, LEAST_ROUGHNESS = (20, 232), 0.05  # bars and burnt-out sky say nothing of the noise


class Neighbour(NamedTuple):
    frame: Reference
    other_field: bool  # its true lines lie between the frame's own


class Evidence:
    """A field's true luma lines must be on the even rows."""

    def __init__(self, like: Frame, reach: int, *, guided: bool = False) -> None:
        """`reach` is the frames on either side."""
        self.offsets, count = (*range(-1, -reach - 1, -1), *range(1, reach + 1)), 2 * reach
        shape = like.luma.shape
        blocks = shape[0] // 2, shape[1] // 2
        self.own = new_canvases(features.OWN, blocks, np.float32)
        self.guidance = Guidance(blocks) if guided else None
        self.present = np.zeros(count, np.bool_)
        self.traits = np.zeros(TRAITS, np.float32)  # of the whole frame: how noisy, sharp and steady it is
        self._search, self._warp, self._tiles = MotionSearch(like.reference), Warp(), Tiles(shape)
        self._scratch, self._bands = new_canvas(blocks, np.float32), features.NeighbourBands(count, blocks[1])
        self._luma, pairs = new_canvases(count, shape, np.int16), new_canvases(count, blocks, np.int32)
        self._chroma, self._differences = pairs.view(np.int16), list(map(Planes, self._luma, pairs))
        self._drifts = np.zeros((count, 3), np.float32)  # of a fade, or of flicker
        self._waves = np.zeros((count, features.WAVES, *self._search.grid), np.float32)

    def theirs(self, top: int) -> Plane:
        """Each neighbour's planes, for the band of blocks from that row. The next call overwrites them."""
        return self._bands(self._luma, self._chroma, self._drifts, self._waves, self.present, top)

    def gather(
        self, own: Frame, neighbours: Mapping[int, Neighbour], *, is_field: bool, chroma_row: int | None
    ) -> None:
        """`chroma_row` is the first true one, if chroma's rows belong to the fields in turn."""
        features.describe_own(own.luma, own.half, own.chroma, self._scratch, self.own)
        self.own[features.CHROMA_LINE] = 0 if chroma_row is None else -1
        if chroma_row is not None:
            self.own[features.CHROMA_LINE, chroma_row::2] = 1
        levels = self._tiles.means(own.reference)[0][0]
        self._search.look_from(own.reference)
        self.present[:] = False
        changes = []
        for side in (-1, 1):
            motion = np.zeros((2, *self._search.grid), np.float32)
            for distance in range(1, max(self.offsets) + 1):
                if (neighbour := neighbours.get(side * distance)) is None:
                    break
                index = self.offsets.index(side * distance)
                motion = self._search(neighbour.frame, motion * np.float32(distance / max(1, distance - 1)))
                self._warp.difference(own.reference, neighbour.frame, motion, self._differences[index])
                if (change := self._compare(index, levels)) is None:
                    break
                self._waves[index] = _waves(motion, neighbour.other_field, is_field, chroma_row is not None)
                self.present[index] = True
                changes.append(change)
        self._judge(own, levels, changes, is_field)
        if self.guidance:
            self.guidance(own, self._chroma, self._drifts, self.present)

    def _compare(self, index: int, levels: Plane) -> Plane | None:
        """Returns each tile's change in luma and in chroma, or None across a cut."""
        means, sizes = self._tiles.means(self._differences[index])
        self._drifts[index] = offsets = np.sort(means)[:, means.shape[1] // 2]
        spread = min(np.abs(each - each.mean()).mean() for each in (levels, levels + means[0]))
        return None if np.abs(means[0] - offsets[0]).mean() > CUT_SHARE * spread + CUT_LEVELS else sizes

    def _judge(self, own: Frame, levels: Plane, changes: list[Plane], is_field: bool) -> None:
        tiles = self._tiles
        close, apart = tiles.roughness(own.luma), tiles.roughness(own.luma, 2)
        colour = (tiles.roughness(own.chroma[0]) + tiles.roughness(own.chroma[1])) / 2
        change = np.sort(changes, axis=0)[(len(changes) - 1) // 2] if changes else np.ones((2, len(levels)))
        finest = (apart if is_field else close)[2]
        measures = np.vstack([close[:2], apart[1], finest, tiles.roughness(own.half)[:2], colour, change])
        telling = (levels > UNCLIPPED[0]) & (levels < UNCLIPPED[1]) & (close[0] > LEAST_ROUGHNESS)
        ordered = np.sort(measures[:, telling] if telling.mean() > 0.1 else measures)
        typical = ordered[:, (QUANTILES * ordered.shape[1]).astype(int)]
        self.traits[:] = *np.log2(typical.ravel() + features.FLOOR) / 2, bool(changes), len(changes) / len(self.offsets)


def _waves(motion: Array, other_field: bool, is_field: bool, chroma_by_field: bool) -> tuple[Plane, ...]:
    """Where a neighbour's samples fell, as angles: a whole turn is the distance between two true samples."""
    turn, down = np.float32(2 * np.pi), motion[0]
    across = turn * motion[1]
    lines = turn * ((down + other_field) / 2 if is_field else down)
    chroma = turn * ((down / 2 + other_field) / 2 if chroma_by_field else down / 2)
    return np.cos(across), np.cos(lines), np.cos(chroma), np.sin(across), np.sin(lines)
