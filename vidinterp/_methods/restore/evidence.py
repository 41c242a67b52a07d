"""All that is measured in a window of frames before anything learned is applied. Training reads it too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_canvas, new_canvases
from vidinterp._kernels.margins import extend_edges
from vidinterp._methods.restore import features
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.motion import MotionSearch
from vidinterp._methods.restore.tiles import Tiles
from vidinterp._methods.restore.warp import Warp

REACH = 3  # frames on either side
OFFSETS = (*range(-1, -REACH - 1, -1), *range(1, REACH + 1))
QUANTILES = np.array([0.15, 0.5, 0.85])
MEASURES = 11
TRAITS = MEASURES * len(QUANTILES) + 2
# A neighbour is another scene if its tiles are further off than this share of their spread, plus these levels.
CUT_SHARE, CUT_LEVELS = 0.1, 1.0
UNCLIPPED, LEAST_ROUGHNESS = (20, 232), 0.05  # bars and burnt-out sky say nothing of the noise


class Neighbour(NamedTuple):
    frame: Frame
    other_field: bool  # its true lines lie between the frame's own


class Evidence:
    """A field's true luma lines must be on the even rows."""

    def __init__(self, like: Frame) -> None:
        shape = like.luma.shape
        blocks = shape[0] // 2, shape[1] // 2
        self.own = new_canvases(features.OWN, blocks, np.float32)
        stack = new_canvases(len(OFFSETS) * features.THEIRS, blocks, np.float32)
        self.theirs = stack.reshape(len(OFFSETS), features.THEIRS, *blocks)
        self.present = np.zeros(len(OFFSETS), np.bool_)
        self.traits = np.zeros(TRAITS, np.float32)  # of the whole frame: how noisy, sharp and steady it is
        self._search, self._warp, self._tiles = MotionSearch(like), Warp(), Tiles(shape)
        self._luma, self._scratch = new_canvas(shape, np.float32), new_canvases(3, blocks, np.float32)

    def gather(
        self, own: Frame, neighbours: Mapping[int, Neighbour], *, is_field: bool, chroma_row: int | None
    ) -> None:
        """`chroma_row` is the first true one, if chroma's rows belong to the fields in turn."""
        features.describe_own(own.luma, own.pyramid[0], own.chroma, self._scratch, self.own)
        self.own[features.CHROMA_LINE] = 0 if chroma_row is None else -1
        if chroma_row is not None:
            self.own[features.CHROMA_LINE, chroma_row::2] = 1
        levels, _ = self._tiles.means(own.luma)
        self._search.look_from(own)
        self.present[:] = False
        changes = []
        for side in (-1, 1):
            motion = np.zeros((*self._search.grid, 2), np.float32)
            for distance in range(1, REACH + 1):
                if (neighbour := neighbours.get(side * distance)) is None:
                    break
                index = OFFSETS.index(side * distance)
                motion = self._search(neighbour.frame, motion * np.float32(distance / max(1, distance - 1)))
                if (change := self._compare(own, neighbour.frame, motion, levels, self.theirs[index])) is None:
                    break
                self._place(motion, neighbour.other_field, is_field, chroma_row is not None, self.theirs[index])
                self.present[index] = True
                changes.append(change)
        self._judge(own, levels, changes, is_field)

    def _compare(self, own: Frame, other: Frame, motion: Array, levels: Plane, out: Plane) -> Plane | None:
        """Returns each tile's change in luma and in chroma, or None across a cut."""
        differences = [self._luma, out[features.LUMA], out[features.LUMA + 1]]
        for mine, theirs, difference in zip(own.planes, other.planes, differences, strict=True):
            self._warp.difference(mine, theirs, motion, difference)
            extend_edges(difference)
        means, sizes = np.array([self._tiles.means(each) for each in differences]).swapaxes(0, 1)
        offsets = np.sort(means)[:, means.shape[1] // 2].copy()  # of a fade, or of flicker
        spread = min(np.abs(each - each.mean()).mean() for each in (levels, levels + means[0]))
        if np.abs(means[0] - offsets[0]).mean() > CUT_SHARE * spread + CUT_LEVELS:
            return None
        features.describe_difference(self._luma, offsets, self._scratch, out)
        return np.array([sizes[0], (sizes[1] + sizes[2]) / 2])

    def _place(self, motion: Array, other_field: bool, is_field: bool, chroma_by_field: bool, out: Plane) -> None:
        """As angles: a whole turn is the distance between two true samples."""
        turn, down = np.float32(2 * np.pi), motion[..., 0]
        across = turn * motion[..., 1]
        lines = turn * ((down + other_field) / 2 if is_field else down)
        chroma = turn * ((down / 2 + other_field) / 2 if chroma_by_field else down / 2)
        waves = np.cos(across), np.cos(lines), np.cos(chroma), np.sin(across), np.sin(lines)
        for wave, plane in zip(waves, out[features.COS_ACROSS :], strict=True):
            self._warp.spread(wave, plane)

    def _judge(self, own: Frame, levels: Plane, changes: list[Plane], is_field: bool) -> None:
        tiles = self._tiles
        close, apart = tiles.roughness(own.luma), tiles.roughness(own.luma, 2)
        colour = (tiles.roughness(own.chroma[0]) + tiles.roughness(own.chroma[1])) / 2
        change = np.sort(changes, axis=0)[(len(changes) - 1) // 2] if changes else np.ones((2, len(levels)))
        finest = (apart if is_field else close)[2]
        measures = np.vstack([close[:2], apart[1], finest, tiles.roughness(own.pyramid[0])[:2], colour, change])
        telling = (levels > UNCLIPPED[0]) & (levels < UNCLIPPED[1]) & (close[0] > LEAST_ROUGHNESS)
        ordered = np.sort(measures[:, telling] if telling.mean() > 0.1 else measures)
        typical = ordered[:, (QUANTILES * ordered.shape[1]).astype(int)]
        self.traits[:] = *np.log2(typical.ravel() + features.FLOOR) / 2, bool(changes), len(changes) / len(OFFSETS)
