"""Tell from one frame whether a recorder shows it in place of a picture.

This is far stricter than `blank.py`, which only picks frames to measure. What is taken for a screen here is cut out.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

import numpy as np

from vidinterp._kernels.canvas import Array, Plane
from vidinterp._media.probing.blank import block_means, inside_margin

MARGIN = 0.08  # of each side; borders and head switching lie there
GRID = 32  # blocks a side
COARSE_GRID = 8

# A sky is lighter and paler than a blue screen, and changes from top to bottom.
LIGHTEST_BLUE, LEAST_CB, MOST_CR = 100, 170, 140
BLUE_LEVELS = 3.0  # how far from their median its blocks lie
FLAT_SHARE = 0.85  # of the blocks; a recorder writes on the others
PLAIN_SHARE = 0.99
LEAST_INK = 20.0  # levels; writing stands out, and the shapes of a scene in blue light may not

# A night scene has shapes of a level or two, or small lights.
LIGHTEST_BLACK = 36  # NTSC's black with set-up is 32
BLACK_DEVIATION, BLACK_LEVELS = 0.7, 3.0  # of the blocks: their deviation, and the furthest from the median
BRIGHTEST_SPECK = 40  # above the median
GREY_LEVELS = 10  # of chroma from neutral

# A camcorder's grain at night is darker and fainter than snow, and has shapes in it.
DARKEST_SNOW, GREY_SNOW = 40, 90  # its level
LEAST_DARK_SNOW, LEAST_GREY_SNOW = 24, 10  # its deviation
MOST_SHAPES = 0.15  # the deviation of coarse blocks, as a share of the pixels'
LINES_APART, MOST_CORRELATION = 4, 0.3
PATCH = 128  # pixels a side, at half size
MOST_LIKENESS = 0.3  # of two frames of snow, at any shift


class Screen(Enum):
    PICTURE = "picture"
    BLUE = "blue screen"
    WRITING = "blue screen with writing in the middle"  # a recorder's message, or someone's title
    SNOW = "snow"
    BLACK = "black"


def screen_of(planes: Sequence[Plane]) -> tuple[Screen, float]:
    """From a frame's 8-bit planes, or its luma alone. With it comes the contrast, in levels."""
    luma, *chroma = (inside_margin(plane, MARGIN) for plane in planes)
    if min(luma.shape) < GRID:
        return Screen.PICTURE, 0.0
    blocks = block_means(luma, GRID, GRID)
    level, contrast = float(np.median(blocks)), float(blocks.std())
    off_level = np.abs(blocks - level)
    is_flat = off_level <= BLUE_LEVELS
    least_flat = FLAT_SHARE if off_level.max() >= LEAST_INK else PLAIN_SHARE
    if chroma and level <= LIGHTEST_BLUE and is_flat.mean() >= least_flat and _is_blue(chroma):
        is_plain = inside_margin(is_flat, 1 / 4).mean() >= PLAIN_SHARE
        return Screen.BLUE if is_plain else Screen.WRITING, contrast
    is_even = contrast <= BLACK_DEVIATION and off_level.max() <= BLACK_LEVELS
    if level <= LIGHTEST_BLACK and is_even and luma.max() <= level + BRIGHTEST_SPECK and _is_grey(chroma):
        return Screen.BLACK, contrast
    if level >= DARKEST_SNOW and _is_snow(luma, blocks, level) and _is_grey(chroma):
        return Screen.SNOW, contrast
    return Screen.PICTURE, contrast


def _is_blue(chroma: Sequence[Plane]) -> bool:
    cb, cr = (np.median(plane[::4, ::4]) for plane in chroma)
    return bool(cb >= LEAST_CB and cr <= MOST_CR)


def _is_grey(chroma: Sequence[Plane]) -> bool:
    return all(np.abs(block_means(plane, COARSE_GRID, COARSE_GRID) - 128).max() <= GREY_LEVELS for plane in chroma)


def _is_snow(luma: Plane, blocks: Array, level: float) -> bool:
    lines = luma[::LINES_APART, ::2].astype(np.float32)
    lines -= lines.mean()
    variance = float(np.mean(lines**2))
    deviation, coarse = variance**0.5, block_means(blocks, COARSE_GRID, COARSE_GRID)
    shapes = (coarse - coarse.mean(axis=1, keepdims=True)).std()  # bands of hum are no shapes
    if deviation < (LEAST_GREY_SNOW if level >= GREY_SNOW else LEAST_DARK_SNOW) or shapes > MOST_SHAPES * deviation:
        return False
    return bool(np.mean(lines[1:] * lines[:-1]) < MOST_CORRELATION * variance)


def texture_of(luma: Plane) -> Array:
    """The spectrum of the frame's middle, by which `is_same_texture` tells gravel from snow."""
    field = inside_margin(luma, MARGIN)[::2, ::2]
    top, left = (max(0, side - PATCH) // 2 for side in field.shape)
    patch = field[top : top + PATCH, left : left + PATCH].astype(np.float32)
    patch -= patch.mean(axis=1, keepdims=True)  # bands of hum roll through snow
    return np.fft.rfft2(patch / max(float(np.linalg.norm(patch)), 1), (PATCH, PATCH))


def is_same_texture(first: Array, second: Array) -> bool:
    """Wherever the camera has moved it. Snow is new in every frame."""
    return bool(np.fft.irfft2(first * second.conj()).max() > MOST_LIKENESS)
