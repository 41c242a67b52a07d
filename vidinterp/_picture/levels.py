"""A correction of black level, contrast and colour cast. Plain data, shared with the workers."""

from __future__ import annotations

from typing import NamedTuple

BLACK, WHITE, NEUTRAL = 16, 235, 128  # of limited range in 8 bits


class Levels(NamedTuple):
    """In 8-bit limited range and the source's own matrix, whatever its depth and range."""

    black: float = BLACK  # the luma that becomes black
    contrast: float = 1.0  # the gain of luma above that
    blue_cast: float = 0.0  # taken from Cb
    red_cast: float = 0.0  # taken from Cr
    saturation: float = 1.0  # the gain of chroma, once the cast is gone


UNCHANGED = Levels()
