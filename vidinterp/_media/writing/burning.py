"""Burn subtitles into finished frames.

That comes after the method, which would take letters for noise or motion, and after the crop, which would cut them.
"""

from __future__ import annotations

import hashlib
from bisect import bisect_right
from typing import NamedTuple

import av
import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._media.ticks import MILLISECOND
from vidinterp._media.tracks.bitmaps import Bitmap
from vidinterp._media.tracks.subpictures import View
from vidinterp._media.writing.encoder import Finished
from vidinterp._picture.layout import BT601, LUMA_SHARES, Layout, from_rgb

MARGIN = 2  # clear pixels around a bitmap, into which its edge can fade
BLACK, RANGES = np.array([16, 128, 128]), np.array([219, 224, 224])  # of Y, Cb and Cr in 8 bits


class BurntSubtitles(NamedTuple):
    bitmaps: tuple[Bitmap, ...] = ()  # in order of time, and never two at once
    view: View = View()

    def digest(self) -> str:
        """Of all that bears on the pixels, and not of how zlib packed it."""
        digest = hashlib.sha256()
        for each in self.bitmaps:
            digest.update(np.array([each.start, each.end, *each.canvas, *each.area], "<i8").tobytes())
            digest.update(each.pixels.tobytes())
        return digest.hexdigest()


class _Layer(NamedTuple):
    """For one plane."""

    part: tuple[slice, slice]
    clear: Array  # the share of the frame that shows through
    ink: Array


class Burner:
    """A frame depends only on its own time, so segments may be made in any order."""

    def __init__(self, subtitles: BurntSubtitles, layout: Layout) -> None:
        self._subtitles, self._layout = subtitles, layout
        self._starts = [each.start for each in subtitles.bitmaps]
        self._number, self._layers = -1, list[_Layer]()

    def __call__(self, finished: Finished) -> Finished:
        time = finished.time + MILLISECOND  # a subtitle timed to a frame means that frame, however it was rounded
        number = bisect_right(self._starts, time) - 1
        if number < 0 or time >= self._subtitles.bitmaps[number].end:
            return finished
        if number != self._number:
            self._number = number
            self._layers = _layers(self._subtitles.bitmaps[number], self._subtitles.view, self._layout)
        memory = finished.memory[: self._layout.packed_bytes].copy()  # a worker paints its black bars only once
        for plane, layer in zip(self._layout.packed(memory), self._layers, strict=True):
            plane[layer.part] = plane[layer.part] * layer.clear + layer.ink + 0.5
        return finished._replace(memory=memory)


def _layers(bitmap: Bitmap, view: View, layout: Layout) -> list[_Layer]:
    assert layout.chroma
    pixels, (left, top, width, height) = _placed(bitmap, view, layout)
    opacity = pixels[..., 3] / 255
    colours = _in_matrix(pixels[..., :3], layout.matrix) / 255
    # Colour is weighted by opacity before it is scaled, or that of the clear pixels would tint the edges.
    scaled_opacity = _scaled(opacity, width, height)
    steps, layers = [(1, 1), *[(layout.chroma[0].step, layout.chroma[1].step)] * 2], []
    for plane, (down, across) in enumerate(steps):
        ink = _scaled(colours[..., plane] * opacity, width, height)
        lowest, highest = (level / 255 * scaled_opacity for level in (16, 240 if plane else 235))
        cover, ink = (
            each.reshape(height // down, down, width // across, across).mean(axis=(1, 3), dtype=np.float32)
            for each in (scaled_opacity, ink.clip(lowest, highest))
        )
        part = slice(top // down, (top + height) // down), slice(left // across, (left + width) // across)
        layers.append(_Layer(part, 1 - cover, ink * (255 << layout.depth - 8)))
    return layers


def _placed(bitmap: Bitmap, view: View, layout: Layout) -> tuple[Array, tuple[int, int, int, int]]:
    """Its pixels with a margin, and their area in the frame, in even numbers for the chroma's sake."""
    corner, size = np.array(view.placed(bitmap.canvas, *bitmap.area)), np.array(bitmap.area[2:])
    screen, frame = np.maximum(view.size(bitmap.canvas), 1), np.array([layout.width, layout.height]) // 2 * 2
    before, after = corner.clip(0, MARGIN), (screen - corner - size).clip(0, MARGIN)
    pixels = np.pad(bitmap.pixels, ((before[1], after[1]), (before[0], after[0]), (0, 0)))
    size = (before + size + after) * frame / screen
    size *= min(1, *frame / size)  # one that is larger than the crop shrinks
    size = np.clip(2 * np.rint(size / 2), 2, frame)
    corner = np.clip(2 * np.rint((corner - before) * frame / screen / 2), 0, frame - size)
    return pixels, (int(corner[0]), int(corner[1]), int(size[0]), int(size[1]))


def _in_matrix(colours: Array, matrix: int) -> Array:
    change = from_rgb(matrix if matrix in LUMA_SHARES else BT601) @ np.linalg.inv(from_rgb(BT601))
    converted: Array = (colours - BLACK) / RANGES @ change.T * RANGES + BLACK
    return converted


def _scaled(shares: Array, width: int, height: int) -> Array:
    frame = av.VideoFrame.from_ndarray(np.rint(shares.clip(0, 1) * 0xFFFF).astype(np.uint16), "gray16le")
    scaled: Array = frame.reformat(width, height, interpolation="BICUBIC").to_ndarray() / 0xFFFF
    return scaled
