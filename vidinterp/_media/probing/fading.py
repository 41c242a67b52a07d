"""Measure how a recording has faded: its darkest and brightest parts, and their colour.

Light cannot lift or tint what is black. So the blacks tell a faded tape from a dark night, a
sunset or a coloured stage, in all of which they stay black.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.probing.blank import block_means, inside_margin
from vidinterp._picture.levels import BLACK, NEUTRAL, WHITE

MARGIN = 0.04  # of each side is left out, for what remains of borders
GRID = 120, 160  # blocks, large enough to average out noise and halos
EXTREME_SHARE = 0.001  # of a frame is darker than its black, and as much brighter than its white
TINT_SHARE = 0.01  # of a frame gives the colour of its black, and as much that of its white
STRAY_SCENES = 0.05  # their share, such as titles added later
NEAR_EXTREME = 25  # levels from the recording's black or white, within which a scene's own tells of its colour
SPREAD_PERCENTILES = 5, 25, 50, 75, 95
SPREAD_WEIGHTS = 1, 3, 3  # of Y, Cb and Cr
SAME_SCENE = 11  # the most by which two frames' weighted percentiles differ on average, in any plane


class Fading(NamedTuple):
    """In 8-bit limited range. A tint is Cb and Cr, less neutral."""

    scenes: int
    black: float
    white: float
    black_tint: Array
    white_tint: Array
    median_black: float  # of the scenes' own


def measure_fading(samples: Sequence[Sequence[Plane]], *, full_range: bool) -> Fading:
    """From the 8-bit planes of frames that show pictures, without their bars."""
    scenes = _by_scene([_thumbnail(planes, full_range=full_range) for planes in samples])
    # By scene, then black or white, then Y, Cb and Cr. A long scene counts no more than a short one.
    extremes = np.array([np.median([_extremes(frame) for frame in scene], axis=0) for scene in scenes])
    blacks, whites = extremes[:, 0], extremes[:, 1]
    black, white = np.quantile(blacks[:, 0], STRAY_SCENES), np.quantile(whites[:, 0], 1 - STRAY_SCENES)
    black_tint = np.median(blacks[blacks[:, 0] <= black + NEAR_EXTREME, 1:], axis=0)
    white_tint = np.median(whites[whites[:, 0] >= white - NEAR_EXTREME, 1:], axis=0)
    return Fading(len(scenes), float(black), float(white), black_tint, white_tint, float(np.median(blacks[:, 0])))


def _thumbnail(planes: Sequence[Plane], *, full_range: bool) -> Array:
    """Luma and the two tints, on one grid."""
    planes = [inside_margin(plane, MARGIN) for plane in planes]
    rows, columns = map(min, GRID, planes[-1].shape)
    thumbnail = np.zeros((3, rows, columns))
    for index, plane in enumerate(planes):
        thumbnail[index] = block_means(plane, rows, columns) - (NEUTRAL if index else 0)
    if full_range:
        thumbnail[0] = BLACK + thumbnail[0] * (WHITE - BLACK) / 255
        thumbnail[1:] *= 224 / 255
    return thumbnail


def _by_scene(thumbnails: Sequence[Array]) -> list[list[Array]]:
    """Frames are of one scene if their tones and colours are spread alike, which a moving camera hardly changes."""
    scenes: list[list[Array]] = []
    spreads: list[list[Array]] = []
    for thumbnail in thumbnails:
        spread = np.percentile(thumbnail[:, ::2, ::2], SPREAD_PERCENTILES, axis=(1, 2)) * SPREAD_WEIGHTS
        distances = [min(np.abs(spread - other).mean(axis=0).max() for other in others) for others in spreads]
        if min(distances, default=np.inf) <= SAME_SCENE:
            nearest = int(np.argmin(distances))
            scenes[nearest].append(thumbnail)
            spreads[nearest].append(spread)
        else:
            scenes.append([thumbnail])
            spreads.append([spread])
    return scenes


def _extremes(thumbnail: Array) -> list[list[float]]:
    """The luma and tints of a frame's black, and of its white."""
    blocks = thumbnail.reshape(3, -1)
    rising = blocks[:, np.argsort((16 * blocks[0]).astype(np.int16), kind="stable")]
    extreme, tinted = int(EXTREME_SHARE * rising.shape[1]), int(TINT_SHARE * rising.shape[1]) + 1
    return [[each[0, extreme], *np.median(each[1:, :tinted], axis=1)] for each in (rising, rising[:, ::-1])]
