"""Scenes woven into fields by a known cadence, spoiled, and tallied as the product tallies them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import av
import cv2
import numpy as np

from training.cadence.scenes import Library, Pictures, Random
from training.coding import grey_frame, round_trip
from training.material import save_examples
from vidinterp._media.fields.cells import TALLY_SHAPE, Cells, tally
from vidinterp._media.graph import filtered

FRAMES, SHOTS_PER_FILE = 9, 500
EXAMPLE = np.dtype([("tally", np.uint16, TALLY_SHAPE), ("row", np.uint8), ("news", np.uint8)])
# For each field in turn, whether it begins a new picture; or at random.
CADENCES = {"10": 0.3, "1": 0.22, "10100": 0.2, "01": 0.06, "": 0.22}
SHAPES = {
    (96, 160): 0.1,
    (144, 176): 0.1,
    (240, 320): 0.25,
    (288, 352): 0.1,
    (480, 352): 0.2,
    (480, 720): 0.17,
    (576, 720): 0.08,
}
CODECS = {"": 0.17, "mpeg2video": 0.36, "libx264": 0.35, "mpeg4": 0.12}


def write_examples(path: Path, library: Library, seed: list[int]) -> None:
    rng = np.random.default_rng(seed)
    examples = np.array([each for _ in range(SHOTS_PER_FILE) for each in _shot(library, rng)], EXAMPLE)
    save_examples(path, examples)


def _shot(library: Library, rng: Random) -> Iterator[tuple[np.ndarray, int, int]]:
    shape = list(SHAPES)[rng.choice(len(SHAPES), p=list(SHAPES.values()))]
    cadence, row = rng.choice(list(CADENCES), p=list(CADENCES.values())), int(rng.integers(2))
    cycle = np.array(list(cadence), int) if cadence else rng.integers(2, size=2 * FRAMES)
    news = np.resize(np.roll(cycle, rng.integers(5) if len(cycle) > 2 else 0), 2 * FRAMES)
    instants = np.cumsum(news) - news[0]
    pictures = library.scene(instants[-1] + 1, shape, rng)
    if rng.random() < 0.2:
        cut = rng.integers(len(pictures))
        pictures[cut:] = library.scene(len(pictures) - cut, shape, rng)
    pictures = _as_filmed(pictures, rng)
    lumas = [_woven(pictures[first], pictures[second], row) for first, second in instants.reshape(-1, 2)]
    frames = [_as_frame(luma, index) for index, luma in enumerate(_through_tape(lumas, rng))]
    if cadence == "1" and rng.random() < 0.15:
        frames, news = _deinterlaced(frames, rng), np.resize([1, 0], 2 * FRAMES)
    cells = [Cells(frame.to_ndarray()[: frame.height]) for frame in _compressed(frames, rng)]
    for index, (before, now) in enumerate(pairwise(cells)):
        yield tally(before, now), row, int(news[2 * index + 1 : 2 * index + 4] @ [4, 2, 1])


def _noise(shape: tuple[int, ...], widths: tuple[float, float], rng: Random) -> np.ndarray:
    noise = cv2.GaussianBlur(rng.standard_normal(shape, np.float32), (7, 3), widths[0], sigmaY=widths[1])
    return noise / noise.std()


def _as_filmed(pictures: Pictures, rng: Random) -> Pictures:
    """What belongs to a picture, and so repeats with it: softness down the lines, and grain."""
    if rng.random() < 0.5:
        share = rng.uniform(0, 0.25)
        pictures = [cv2.filter2D(each, -1, np.array([[share], [1 - 2 * share], [share]])) for each in pictures]
    if rng.random() < 0.12:
        level, width = rng.uniform(0.5, 8), rng.uniform(0.1, 0.8)
        pictures = [each + level * _noise(each.shape, (width, width), rng) for each in pictures]
    return pictures


def _woven(first: np.ndarray, second: np.ndarray, row: int) -> np.ndarray:
    woven = second.copy()
    woven[row::2] = first[row::2]
    return woven


def _through_tape(lumas: Pictures, rng: Random) -> Iterator[np.ndarray]:
    """What belongs to a field: noise, jitter, dropouts, and heads of unequal level."""
    level = rng.choice([0, rng.uniform(0.3, 3), rng.uniform(2, 13)], p=[0.45, 0.25, 0.3])
    streak, by_light = rng.choice([0.1, rng.uniform(0.5, 2)]), rng.uniform(0.4, 1.4, 2)
    jitter, dropouts, flicker = rng.uniform(0, [0.5, 4, 1.5]) * (rng.random(3) < 0.25) * (level > 0)
    heads, (rows, columns) = rng.normal(0, flicker), lumas[0].shape
    for luma in lumas:
        if jitter:
            luma += rng.normal(0, jitter, (rows, 1)).astype(np.float32) * np.gradient(luma, axis=1)
        if level:
            strength = by_light[0] + (by_light[1] - by_light[0]) / 255 * luma
            luma += level * strength * _noise(luma.shape, (streak, 0.1), rng)
        for _ in range(rng.poisson(dropouts)):
            luma[rng.integers(rows), rng.integers(columns) :][: rng.integers(5, 250)] = rng.choice([16, 235])
        luma[::2] += heads + rng.normal(0, flicker / 3)
        yield luma


def _as_frame(luma: np.ndarray, index: int) -> av.VideoFrame:
    frame = grey_frame(np.rint(luma).clip(0, 255).astype(np.uint8))
    frame.pts = index
    return frame


def _deinterlaced(frames: list[av.VideoFrame], rng: Random) -> list[av.VideoFrame]:
    """Video that another tool has deinterlaced, or shrunk with its combs in, has no fields left to undo."""
    height = int(frames[0].height * rng.uniform(0.45, 0.88)) // 4 * 4
    filters = [("yadif", {}), ("bwdif", {"mode": "send_frame"}), ("scale", {"w": "iw", "h": str(height)})]
    return list(filtered(frames, [filters[rng.integers(len(filters))]]))


def _compressed(frames: list[av.VideoFrame], rng: Random) -> list[av.VideoFrame]:
    if not (codec := str(rng.choice(list(CODECS), p=list(CODECS.values())))):
        return frames
    gop_size = int(rng.choice([1, 4, 12], p=[0.12, 0.23, 0.65]))
    b_frames = int(rng.choice([0, 2])) if gop_size > 1 else 0
    options = {"flags": "+ildct+ilme"} if rng.random() < (0.6 if codec == "mpeg2video" else 0.15) else {}
    if codec == "libx264":
        options |= {"crf": f"{rng.triangular(12, 20, 36):.1f}", "preset": "veryfast"}
    else:
        options |= dict.fromkeys(("qmin", "qmax"), str(int(2 * 8 ** (rng.random() ** 1.5))))
    return round_trip(frames, codec, options, gop_size=gop_size, max_b_frames=b_frames)
