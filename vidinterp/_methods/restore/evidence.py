"""All that is measured in a window of frames before anything learned is applied. Training reads it too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, new_canvases
from vidinterp._methods.restore import features
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.guidance import Guidance
from vidinterp._methods.restore.reference import FINE, Planes, Reference
from vidinterp._methods.restore.tiles import ROWS, Tiles
from vidinterp._methods.restore.tracking import Tracker
from vidinterp._methods.restore.warp import Warp
from vidinterp._methods.restore.waves import fill_waves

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
    """As the frame is seen, a field's true luma lines must be on the even rows."""

    def __init__(self, like: Frame, reach: int, *, guided: bool = False, fast: bool = False) -> None:
        """`reach` is the frames on either side."""
        self.offsets, count = (*range(-1, -reach - 1, -1), *range(1, reach + 1)), 2 * reach
        self.own = new_canvases(features.OWN, like.blocks, np.float32)
        self._sizes, self.detail = new_canvases(2, like.blocks, np.float32)
        self.guidance = Guidance(like.blocks) if guided else None
        self.present = np.zeros(count, np.bool_)
        self.traits = np.zeros(TRAITS, np.float32)  # of the whole frame: how noisy, sharp and steady it is
        self._track, self._warp, self._tiles = (
            Tracker(like.reference, reach, fast=fast),
            Warp(fast=fast),
            Tiles(like.shape),
        )
        self._luma = new_canvases(count, like.shape, np.int16)
        self._chroma = new_canvases(count, like.blocks, np.int32).view(np.int16)
        self._drifts = np.zeros((count, 4), np.int16)
        waves = features.new_waves(count, self._track.grid)
        self.differences = features.Differences(self._luma, self._chroma, self._drifts.view(np.int32), waves)

    def theirs(self, top: int) -> Plane:
        """Each neighbour's planes, for the band of blocks from that row."""
        return features.describe_theirs(self.differences, top)

    def gather(
        self, own: Frame, neighbours: Mapping[int, Neighbour], *, is_field: bool, chroma_row: int | None
    ) -> None:
        """`chroma_row` is the first true one, if chroma's rows belong to the fields in turn."""
        words, half = own.words, own.seen(own.reference.half)
        features.describe_own(words, half, chroma_row, self._sizes, self.detail, self.own)
        self.differences = self.differences._replace(luma=own.seen(self._luma), chroma=own.seen(self._chroma))
        levels = self._tiles.means(words.luma[None], words.chroma[None])[0][0, 0]
        self.present[:] = False
        means, sizes = (np.zeros((len(self.offsets), parts, len(levels)), np.float32) for parts in (3, 2))
        for offset, motion in self._track(own.reference, {offset: each.frame for offset, each in neighbours.items()}):
            index, (frame, other_field) = self.offsets.index(offset), neighbours[offset]
            self._warp.difference(own.reference, frame, motion, Planes(self._luma[index], self._chroma[index]))
            one = np.s_[index : index + 1]
            means[one], sizes[one] = self._tiles.means(self.differences.luma[one], self.differences.chroma[one])
            kinds = own.flipped, other_field, is_field, chroma_row is not None
            fill_waves(own.seen(motion), *kinds, self.differences.waves[index])
            self.present[index] = True
        self._compare(levels, means)
        self._judge(words, half, levels, sizes[self.present], is_field)
        if self.guidance:
            self.guidance(half, words.chroma, self.differences, self.present)

    def _compare(self, levels: Array, means: Array) -> None:
        """Finds each neighbour's drift, and leaves out those at and beyond a cut."""
        drifts = np.partition(means, len(levels) // 2)[..., len(levels) // 2]
        self._drifts[:] = np.rint(FINE * drifts[:, [0, 0, 1, 2]])
        pictures = np.vstack([levels, levels + means[:, 0]])
        spreads = np.abs(pictures - pictures.mean(axis=1, keepdims=True)).mean(axis=1)
        allowed = CUT_SHARE * np.minimum(spreads[0], spreads[1:]) + CUT_LEVELS
        self.present &= np.abs(means[:, 0] - drifts[:, :1]).mean(axis=1) <= allowed
        self.present[:] = np.logical_and.accumulate(self.present.reshape(2, -1), axis=1).ravel()

    def _judge(self, own: Planes, half: Plane, levels: Plane, changes: Array, is_field: bool) -> None:
        """`changes` are each tile's, in luma and in chroma, for each neighbour."""
        tiles, count = self._tiles, len(changes)
        close, apart = tiles.roughness(own.luma), tiles.roughness(own.luma, 2)
        coarse, colour = tiles.roughness(half, width=ROWS), tiles.roughness(own.chroma, across=2)
        change = _lower_median(changes) if count else np.ones((2, len(levels)), np.float32)
        finest = (apart if is_field else close)[2]
        measures = np.vstack([close[:2], apart[1], finest, coarse[:2], colour, change])
        telling = (levels > UNCLIPPED[0]) & (levels < UNCLIPPED[1]) & (close[0] > LEAST_ROUGHNESS)
        ordered = np.sort(measures.compress(telling, axis=1) if telling.mean() > 0.1 else measures)
        typical = ordered[:, (QUANTILES * ordered.shape[1]).astype(int)]
        self.traits[:-2] = np.log2(typical.ravel() + features.FLOOR) / 2
        self.traits[-2:] = bool(count), count / len(self.offsets)


def _lower_median(values: Array) -> Array:
    """Along a short first axis, where NumPy's own sort is slow."""
    rest = list(values)
    for _ in range((len(rest) + 1) // 2):
        least = rest.pop()
        for index, other in enumerate(rest):
            least, rest[index] = np.minimum(least, other), np.maximum(least, other)
    median: Array = least
    return median
