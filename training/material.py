"""Sharp pictures in motion: photographs panned, video segments, drawn text and line art."""

from __future__ import annotations

import string
import zlib
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

SIDE = 256
FRAMES = 7
Shot = list[np.ndarray]


def is_validation(path: Path) -> bool:
    """One file in eight is held back, chosen by name so that adding files moves none."""
    return zlib.crc32(path.name.encode()) % 8 == 0


def save_examples(path: Path, examples: np.ndarray) -> None:
    """Under another name first, so that a later run never goes on from half a file."""
    with path.with_suffix(".part").open("wb") as file:
        np.save(file, examples)
    path.with_suffix(".part").replace(path)


def shots(folder: Path, rng: np.random.Generator, *, validation: bool, each: int) -> Iterator[Shot]:
    """Yield `each` shots of limited-range luma per photograph, and more per video."""
    for path in sorted(folder.iterdir()):
        if is_validation(path) != validation:
            continue
        if path.suffix == ".png":
            photo = Image.open(path).convert("L")
            yield from (_pan(photo, rng) for _ in range(each))
        elif path.suffix == ".ts":
            yield from _video_shots(path, rng, 3 * each)
    for _ in range(each if validation else 5 * each):
        yield _pan(drawing(rng), rng)


def _pan(photo: Image.Image, rng: np.random.Generator) -> Shot:
    # Shrinking hides the photograph's own blur and noise; some shots keep them.
    largest = min(photo.size) / (SIDE + 8 * FRAMES)
    zoom = min(largest, rng.choice([1.0, rng.uniform(1, 2), rng.uniform(1.5, 3.5)]))
    span, margin = SIDE * zoom, 3.5 * FRAMES * zoom
    corner = np.floor([rng.uniform(margin + 1, side - span - margin) for side in photo.size])
    speed = rng.uniform(-3, 3, 2) * zoom * (rng.random() < 0.75)
    gamma, negative = np.exp(rng.uniform(-0.35, 0.35)), rng.random() < 0.2
    curve = (np.arange(256) / 255) ** gamma
    curve = np.clip((curve - 0.5) * rng.uniform(0.8, 1.4) + 0.5, 0, 1)
    levels = np.rint(16 + 219 * (1 - curve if negative else curve)).astype(np.uint8)
    frames = []
    for index in range(FRAMES):
        x, y = corner + speed * (index - FRAMES + 1)
        view = photo.resize((SIDE, SIDE), Image.Resampling.LANCZOS, (x, y, x + span, y + span))
        frames.append(levels[np.asarray(view)])
    return frames


def _video_shots(path: Path, rng: np.random.Generator, count: int) -> Iterator[Shot]:
    with av.open(str(path)) as container:
        frames = [
            frame.reformat(1920, 1920 * frame.height // frame.width // 2 * 2, "yuv420p", interpolation="LANCZOS")
            for frame in container.decode(video=0)
        ]
    lumas = [Image.fromarray(frame.to_ndarray()[: frame.height]) for frame in frames]
    for _ in range(count):
        first = rng.integers(len(lumas) - FRAMES)
        span = int(SIDE * rng.uniform(1, 2))
        x, y = (int(rng.integers(side - span)) for side in lumas[0].size)
        box = (x, y, x + span, y + span)
        yield [
            np.asarray(luma.resize((SIDE, SIDE), Image.Resampling.LANCZOS, box))
            for luma in lumas[first : first + FRAMES]
        ]


def drawing(rng: np.random.Generator, mode: str = "L") -> Image.Image:
    """Titles and cartoon strokes, drawn large so that shrinking smooths their edges."""
    side, bands = 900, Image.getmodebands(mode)
    canvas = Image.new(mode, (side, side), tuple(rng.integers(256, size=bands).tolist()))
    pen = ImageDraw.Draw(canvas)
    for _ in range(rng.integers(15, 50)):
        x, y = rng.integers(0, side, 2)
        width, height = rng.integers(20, 500, 2)
        fill, ink = map(tuple, rng.integers(0, 256, (2, bands)).tolist())
        stroke = int(rng.integers(2, 10))
        kind = rng.integers(4)
        if kind == 0:
            pen.ellipse((x - width, y - height, x, y), fill, ink, stroke)
        elif kind == 1:
            pen.polygon(rng.integers(0, side, 6).tolist(), fill, ink, stroke)
        else:
            text = "".join(rng.choice(list(string.ascii_letters + string.digits + "    "), 24))
            font = ImageFont.load_default(int(rng.integers(24, 130)))
            pen.text((x - 300, y), text, ink, font, stroke_width=int(rng.integers(3)))
    return canvas.resize((side * 2 // 3, side * 2 // 3), Image.Resampling.LANCZOS)
