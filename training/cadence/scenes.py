"""Runs of grey pictures of any size, with the kinds of motion that hide a cadence or fake one."""

from __future__ import annotations

import string
from collections.abc import Sequence
from pathlib import Path

import av
import cv2
import numpy as np
from av.filter import Graph
from PIL import Image, ImageDraw, ImageFont

from training.material import drawing, is_validation
from vidinterp._kernels.canvas import Shape

Random = np.random.Generator
Pictures = list[np.ndarray]  # in float levels
LARGEST_WIDTH = 1024
KINDS = {"footage": 0.35, "photograph": 0.25, "drawing": 0.05, "pattern": 0.12, "blank": 0.23}
PATTERNS = "testsrc", "testsrc2", "testsrc2", "smptebars", "sierpinski", "life", "gradients"


class Library:
    """The files on one side of the split into training and held-back material."""

    def __init__(self, folders: Sequence[Path], *, held_back: bool) -> None:
        paths = [path for folder in folders for path in sorted(folder.iterdir()) if is_validation(path) == held_back]
        self._photos = [np.asarray(Image.open(path).convert("L")) for path in paths if path.suffix == ".png"]
        self._videos = [_decode(path) for path in paths if path.suffix in (".mp4", ".ts")]

    def scene(self, count: int, shape: Shape, rng: Random) -> Pictures:
        kind = rng.choice(list(KINDS), p=list(KINDS.values()))
        if kind == "blank":
            pictures = [np.full(shape, rng.choice([16, rng.uniform(16, 235)]), np.float32)] * count
        elif kind == "pattern":
            pictures = _pattern(count, shape, rng)
        else:
            pictures = _filmed(self._subject(kind, count, rng), shape, rng)
        if rng.random() < (0.85 if kind == "blank" else 0.1):
            pictures = _titled(pictures, rng)
        for _ in range(rng.choice(3, p=[0.6, 0.3, 0.1])):
            pictures = _crossed(pictures, self._photos[rng.integers(len(self._photos))], rng)
        return _lit(pictures, rng)

    def _subject(self, kind: str, count: int, rng: Random) -> Pictures:
        if kind == "drawing":
            return [np.asarray(drawing(rng))] * count
        if kind == "photograph":
            return [self._photos[rng.integers(len(self._photos))]] * count
        video = self._videos[rng.integers(len(self._videos))]
        last, first, step = len(video) - 1, rng.integers(2 * len(video)), rng.choice([1, 1, 1, 2, 3])
        return [video[abs((first + step * index) % (2 * last) - last)] for index in range(count)]


def _decode(path: Path) -> Pictures:
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        width = min(video.width, LARGEST_WIDTH)
        height = video.height * width // video.width
        return [each.reformat(width, height, "gray").to_ndarray() for each in container.decode(video)]


def _path(count: int, rng: Random, still_share: float) -> np.ndarray:
    """Offsets, across and down. Whole lines a picture, straight down, alias the worst."""
    pace = 0 if rng.random() < still_share else np.exp(rng.uniform(np.log(0.15), np.log(16)))
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.6 else rng.choice([0, 1, 1, 2, 3, 3]) * np.pi / 2
    speed = pace * np.array([np.cos(angle), np.sin(angle)])
    times = np.arange(count)[:, None] - count // 2
    if rng.random() < 0.25:
        return np.rint(speed) * times
    shake = rng.choice([0, 0.2, 1], p=[0.65, 0.27, 0.08]) * min(pace, 5) * rng.normal(0, 1, (count, 2))
    return speed * times + shake


def _filmed(subject: Pictures, shape: Shape, rng: Random) -> Pictures:
    rows, columns = shape
    height, width = subject[0].shape
    scale = np.clip(min(height / rows, width / columns) * rng.uniform(0.5, 1), 0.4, 1.5) * rng.choice([1, -1], 2)
    zoom, turn = rng.normal(0, 0.004, 2) * (rng.random() < 0.15)
    centre, pictures = rng.uniform(0.35, 0.65, 2) * [width, height], []
    for index, (frame, offset) in enumerate(zip(subject, _path(len(subject), rng, 0.35), strict=True)):
        cos, sin = np.exp(zoom * index) * np.array([np.cos(turn * index), np.sin(turn * index)])
        linear = scale[:, None] * np.array([[cos, -sin], [sin, cos]])
        view = np.column_stack([linear, centre + linear @ (offset - [columns / 2, rows / 2])])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        filmed = cv2.warpAffine(frame, view, (columns, rows), flags=flags, borderMode=cv2.BORDER_REFLECT)
        pictures.append(filmed.astype(np.float32))
    return pictures


def _pattern(count: int, shape: Shape, rng: Random) -> Pictures:
    graph, name = Graph(), str(rng.choice(PATTERNS))
    seed = {"seed": str(rng.integers(1000))} if name in ("sierpinski", "life", "gradients") else {}
    size = f"{shape[1]}x{shape[0]}" if rng.random() < 0.7 else "320x240"
    source = graph.add(name, None, size=size, rate=str(rng.choice([24, 30, 60])), **seed)
    graph.link_nodes(source, graph.add("buffersink")).configure()
    frames = [graph.vpull() for _ in range(count + rng.integers(40))][-count:]
    return [
        16 + frame.to_ndarray(format="gray", width=shape[1], height=shape[0]) * np.float32(219 / 255)
        for frame in frames
    ]


def _moved(layer: np.ndarray, offset: np.ndarray, shape: Shape, border: int) -> np.ndarray:
    view = np.column_stack([np.eye(2), offset])
    return cv2.warpAffine(layer, view, shape[::-1], flags=cv2.INTER_LINEAR, borderMode=border)


def _titled(pictures: Pictures, rng: Random) -> Pictures:
    rows, columns = shape = pictures[0].shape
    page, size = Image.new("L", (columns, rows)), int(rng.uniform(3, 6.5) ** 2)
    font, pen = ImageFont.load_default(size), ImageDraw.Draw(page)
    pen.fontmode = "1" if rng.random() < 0.2 else "L"
    for top in rng.permutation(range(0, rows, int(size * rng.uniform(1.2, 2))))[: rng.choice([1, 4, 60, 60])]:
        text = "".join(rng.choice(list(string.ascii_letters + string.digits + "    -_"), rng.integers(5, 40)))
        pen.text((rng.integers(columns // 3), top), text, 255, font)
    ink, layer = np.float32(rng.choice([16, 235, 235])), np.asarray(page, np.float32) / 255
    offsets = _path(len(pictures), rng, 0.2)
    if rng.random() < 0.5:  # closing credits
        offsets = np.arange(len(pictures))[:, None] * [0, rng.integers(1, 9) / rng.choice([1, 2, 4])]
    opacities = (_moved(layer, offset, shape, cv2.BORDER_WRAP) for offset in offsets)
    return [each + (ink - each) * opacity for each, opacity in zip(pictures, opacities, strict=True)]


def _crossed(pictures: Pictures, photo: np.ndarray, rng: Random) -> Pictures:
    """By something flat, textured or striped, from a speck to half the frame."""
    shape = pictures[0].shape
    side = np.exp(rng.uniform(np.log(10), np.log(max(shape) / 2)))
    rows, columns = (int(np.clip(side * rng.uniform(0.6, 1.6), 8, most)) for most in photo.shape)
    down, across = np.mgrid[:rows, :columns].astype(np.float32)
    stripes = np.cos(2 * np.pi * (down + rng.choice([0, 0.05, 0.5]) * across) / (2 + rng.exponential(1.5)))
    fills = [np.full_like(down, rng.uniform(16, 235)), photo[-rows:, :columns], 128 + rng.uniform(20, 90) * stripes]
    radius = np.hypot(2 * down / rows - 1, 2 * across / columns - 1)
    opacity = ((1 - radius) * side / 2).clip(0, 1) if rng.random() < 0.6 else np.ones_like(down)
    layers = [each.astype(np.float32) for each in (fills[rng.choice(3, p=[0.45, 0.4, 0.15])] * opacity, opacity)]
    start, crossed = rng.uniform(0.1, 0.9, 2) * shape[::-1] - [columns / 2, rows / 2], []
    for picture, offset in zip(pictures, _path(len(pictures), rng, 0.05), strict=True):
        front, cover = (_moved(each, np.rint(start) + offset, shape, cv2.BORDER_CONSTANT) for each in layers)
        crossed.append(picture * (1 - cover) + front)
    return crossed


def _lit(pictures: Pictures, rng: Random) -> Pictures:
    """Dark or bright, and perhaps fading or flickering."""
    gains = np.full(len(pictures), rng.choice([1, rng.uniform(0.15, 1.2)]))
    if rng.random() < 0.06:
        gains *= (1 + rng.uniform(-0.06, 0.06) * np.arange(len(gains))).clip(0, 1.5)
    elif rng.random() < 0.04:
        gains *= rng.normal(1, rng.uniform(0, 0.05), len(gains))
    return [16 + (picture - 16) * np.float32(gain) for picture, gain in zip(pictures, gains, strict=True)]
