"""Sharp colour shots: footage, photographs and drawings in motion, and what an editor does to them."""

from __future__ import annotations

import string
from collections.abc import Sequence
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from training.material import drawing, is_validation

FRAMES, ROWS, COLUMNS = 10, 256, 320
PIECE = 448  # a still's side, with room to move in
LARGEST_WIDTH = 1600  # of footage; shrinking it hides its own codec's marks
Shot = np.ndarray  # frames, rows, columns, and Y, Cb, Cr in float levels
Random = np.random.Generator


class Library:
    """The files on one side of the split into training and held-back material."""

    def __init__(self, folders: Sequence[Path], *, held_back: bool) -> None:
        paths = [path for folder in folders for path in sorted(folder.iterdir()) if is_validation(path) == held_back]
        self.held_back = held_back
        self.photos = [np.asarray(Image.open(path).convert("L")) for path in paths if path.suffix == ".png"]
        self.videos = [_decode(path) for path in paths if path.suffix in (".mp4", ".ts")]

    def shot(self, rng: Random) -> Shot:
        shot = self._scene(rng)
        if rng.random() < 0.07:
            cut = rng.integers(2, FRAMES - 1)
            shot[cut:] = self._scene(rng)[cut:]
        elif rng.random() < 0.04:
            other = self._scene(rng) if rng.random() < 0.5 else np.float32([16, 128, 128])
            shares = np.clip(rng.random() + rng.uniform(-0.08, 0.08) * np.arange(FRAMES), 0, 1).astype(np.float32)
            shot += (other - shot) * shares[:, None, None, None]
        if rng.random() < 0.07:
            _add_title(shot, rng)
        if rng.random() < 0.06:
            bars = [np.s_[:, : rng.integers(8, 60)], np.s_[:, -rng.integers(8, 60) :], np.s_[:, :, :16]]
            shot[bars[rng.integers(len(bars))]] = 16, 128, 128
        return shot

    def glimpse(self, rng: Random, shape: tuple[int, int]) -> Shot:
        """Two consecutive pictures, as sharp as SD can be."""
        rows, columns = shape
        kind = rng.choice(["video", "photo", "drawing"], p=[0.58, 0.37, 0.05])
        if kind == "video":
            video = self.videos[rng.integers(len(self.videos))]
            first = rng.integers(len(video) - 1)
            pair = video[first : first + 2]
        else:
            still = self._drawn(rng) if kind == "drawing" else self._tinted(rng)
            pair = np.stack([still, np.roll(still, rng.integers(-3, 4, 2), (0, 1))])
        pair = pair.swapaxes(1, 2) if rng.random() < 0.15 else pair
        largest = min(pair.shape[1] / rows, pair.shape[2] / columns)
        zoom = rng.uniform(min(1.6, 0.9 * largest), largest)
        height, width = int(rows * zoom), int(columns * zoom)
        top, left = rng.integers(pair.shape[1] - height + 1), rng.integers(pair.shape[2] - width + 1)
        pieces = (each[top : top + height, left : left + width].clip(0, 255).astype(np.uint8) for each in pair)
        scaler = rng.choice([Image.Resampling.BICUBIC, Image.Resampling.LANCZOS])
        small = [np.asarray(Image.fromarray(each).resize((columns, rows), scaler)) for each in pieces]
        return _graded(np.stack(small).astype(np.float32), rng)

    def _scene(self, rng: Random) -> Shot:
        kind = rng.choice(["video", "photo", "drawing", "flat"], p=[0.52, 0.41, 0.06, 0.01])
        if kind == "flat":
            return np.tile(rng.uniform(16, 235, 3).astype(np.float32), (FRAMES, ROWS, COLUMNS, 1))
        if kind == "video":
            return _graded(_footage(self.videos[rng.integers(len(self.videos))], rng), rng)
        shot = _filmed(self._drawn(rng) if kind == "drawing" else self._tinted(rng), rng)
        if rng.random() < 0.5:
            front = _filmed(np.dstack([self._tinted(rng), _outline(rng)]), rng)
            shot += (front[..., :3] - shot) * front[..., 3:].clip(0, 1)
        if kind == "drawing" and rng.random() < 0.5:
            shot = shot[np.arange(FRAMES) // 2 * 2]  # animated on twos
        return _graded(shot, rng)

    def _tinted(self, rng: Random) -> np.ndarray:
        """The photographs are grey. Their colour follows their own tones, and patches of another's."""
        luma, other = (_piece(self.photos[rng.integers(len(self.photos))], rng) for _ in range(2))
        tones = cv2.GaussianBlur(luma, (0, 0), rng.uniform(0.5, 2.5))
        patches = cv2.GaussianBlur(other, (0, 0), rng.uniform(0.8, 4))
        planes = [16 + luma * np.float32(219 / 255)]
        for _ in range(2):
            slope = cv2.resize(
                rng.normal(0, 0.15, (5, 5)).astype(np.float32), luma.shape, interpolation=cv2.INTER_CUBIC
            )
            curve = np.interp(tones, np.linspace(0, 255, 5), rng.normal(0, 9, 5)).astype(np.float32)
            planes.append(
                128 + curve + slope * (tones - tones.mean()) + rng.normal(0, 0.12) * (patches - patches.mean())
            )
        return np.dstack(planes).astype(np.float32)

    def _drawn(self, rng: Random) -> np.ndarray:
        planes = np.asarray(drawing(rng, "YCbCr").resize((PIECE, PIECE), Image.Resampling.LANCZOS), np.float32)
        return 128 + (planes - 128) * np.float32([0.85, 0.4, 0.4])


def _decode(path: Path) -> np.ndarray:
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        width = min(video.width, LARGEST_WIDTH)
        height = video.height * width // video.width // 2 * 2
        frames = (each.reformat(width, height, "yuv444p", interpolation="LANCZOS") for each in container.decode(video))
        return np.stack([np.moveaxis(frame.to_ndarray(), 0, -1) for frame in frames])


def _footage(video: np.ndarray, rng: Random) -> Shot:
    step = rng.choice([1, 1, 1, 2])
    first = rng.integers(len(video) - step * FRAMES + 1)
    frames = video[first : first + step * FRAMES : step][:: rng.choice([-1, 1])]
    turned = rng.random() < 0.25
    wanted = (COLUMNS, ROWS) if turned else (ROWS, COLUMNS)
    largest = min(video.shape[1] / wanted[0], video.shape[2] / wanted[1])
    zoom = 1 if rng.random() < 0.3 else rng.uniform(1, largest)
    rows, columns = (int(side * zoom) for side in wanted)
    top, left = rng.integers(video.shape[1] - rows + 1), rng.integers(video.shape[2] - columns + 1)
    pieces = (Image.fromarray(frame[top : top + rows, left : left + columns]) for frame in frames)
    shot = np.stack([np.asarray(piece.resize(wanted[::-1], Image.Resampling.LANCZOS)) for piece in pieces])
    return (shot.swapaxes(1, 2) if turned else shot).astype(np.float32, order="C")


def _piece(photo: np.ndarray, rng: Random) -> np.ndarray:
    side = int(min(*photo.shape, PIECE * rng.uniform(0.9, 3)))
    top, left = (rng.integers(length - side + 1) for length in photo.shape)
    size = min(side, PIECE)
    piece = Image.fromarray(photo[top : top + side, left : left + side]).resize((size, size), Image.Resampling.LANCZOS)
    return np.rot90(np.pad(np.asarray(piece, np.float32), (0, PIECE - size), "reflect"), rng.integers(4)).copy()


def _outline(rng: Random) -> np.ndarray:
    """The opacity of something in front."""
    side = rng.integers(4, 12)
    hills = cv2.resize(
        rng.normal(-0.4, 1, (side, side)).astype(np.float32), (PIECE, PIECE), interpolation=cv2.INTER_CUBIC
    )
    return (hills * rng.uniform(10, 60)).clip(0, 1)


def _filmed(still: np.ndarray, rng: Random) -> Shot:
    """A camera that pans, turns, zooms and shakes, or stands still."""
    pace = 0 if rng.random() < 0.25 else np.exp(rng.uniform(np.log(0.2), np.log(7)))
    speed, shake = rng.normal(0, pace, 2) * [1, 0.6], rng.normal(0, pace * rng.uniform(0, 0.3), (FRAMES, 2))
    turn, zoom = rng.normal(0, pace * 0.0012, 2)
    angle = rng.normal(0, 0.15) * (rng.random() < 0.5)
    if pace > 2 and rng.random() < 0.5:
        smear = np.zeros((9, 9), np.float32)
        for x, y in np.linspace(-speed, speed, 9) * rng.uniform(0.05, 0.25):
            smear[int(np.clip(round(y), -4, 4)) + 4, int(np.clip(round(x), -4, 4)) + 4] += 1 / 9
        still = cv2.filter2D(still, -1, smear)
    frames = []
    for index, time in enumerate(np.arange(FRAMES) - FRAMES / 2):
        cos, sin = np.exp(zoom * time) * np.array([np.cos(angle + turn * time), np.sin(angle + turn * time)])
        linear = np.array([[cos, -sin], [sin, cos]])
        corner = PIECE / 2 + speed * time + shake[index] - linear @ [COLUMNS / 2, ROWS / 2]
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        view = np.column_stack([linear, corner])
        frames.append(cv2.warpAffine(still, view, (COLUMNS, ROWS), flags=flags, borderMode=cv2.BORDER_REFLECT))
    return np.stack(frames)


def _graded(shot: Shot, rng: Random) -> Shot:
    """Another contrast, brightness, hue and saturation, and perhaps mirrored."""
    contrast, hue = rng.uniform(0.65, 1.45) * rng.choice([1, -1], p=[0.85, 0.15]), rng.uniform(0, 2 * np.pi)
    saturation = 0 if rng.random() < 0.03 else rng.uniform(0.6, 1.7)
    mix = np.diag([contrast, 0, 0])
    mix[1:, 1:] = saturation * np.array([[np.cos(hue), -np.sin(hue)], [np.sin(hue), np.cos(hue)]])
    middle = np.array([shot[0, ..., 0].mean(), 128, 128])
    wanted = np.array([0.5 * middle[0] + rng.uniform(30, 80), 128, 128])
    graded = cv2.transform(shot.reshape(-1, shot.shape[2], 3), np.column_stack([mix, wanted - mix @ middle]))
    return graded.clip(8, 245).reshape(shot.shape)[:, :, :: rng.choice([-1, 1])].copy()


def _add_title(shot: Shot, rng: Random) -> None:
    layer = Image.new("L", (3 * COLUMNS, 3 * ROWS))
    font = ImageFont.load_default(int(rng.integers(40, 130)))
    for _ in range(rng.integers(1, 5)):
        text = "".join(rng.choice(list(string.ascii_letters + string.digits + "    "), 24))
        ImageDraw.Draw(layer).text(tuple(rng.integers(0, 2.5 * ROWS, 2)), text, 255, font, stroke_width=rng.integers(3))
    opacity = np.asarray(layer.resize((COLUMNS, ROWS), Image.Resampling.LANCZOS), np.float32)[..., None] / 255
    ink = np.float32([rng.choice([16, 200, 235]), *rng.normal(128, 25, 2)])
    axis, speed = rng.integers(2), rng.choice([0, 0, 1, 2, 3, 5])
    for index, frame in enumerate(shot):
        frame += (ink - frame) * np.roll(opacity, -speed * index, axis)
