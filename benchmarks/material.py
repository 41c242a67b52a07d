"""The test material of the quality benchmarks, prepared as docs/quality.md describes."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import numpy as np
from PIL import Image

from vidinterp._media.opening.choice import declared_size

CODINGS = {"x264 CRF 20": ("libx264", {"crf": "20"}), "MPEG-2 q 3": ("mpeg2video", {"qmin": "3", "qmax": "3"})}
HEAVY = {"x264 CRF 34": ("libx264", {"crf": "34"}), "MPEG-2 q 14": ("mpeg2video", {"qmin": "14", "qmax": "14"})}
FRAMES = 48


def stills(folder: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Limited-range luma, halved and whole."""
    for path in sorted(folder.glob("*.png")):
        rgb = np.asarray(Image.open(path).convert("RGB"), float)
        luma = np.rint(16 + rgb @ [65.481, 128.553, 24.966] / 255).astype(np.uint8)
        rows, columns = (side // 2 for side in luma.shape)
        truth = luma[: 2 * rows, : 2 * columns]
        yield np.asarray(Image.fromarray(truth).resize((columns, rows), Image.Resampling.BICUBIC)), truth


def truth_frames(path: Path, size: tuple[int, int] | None = None) -> list[av.VideoFrame]:
    """At `size`, or else at most 1440 wide."""
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        stored_width, stored_height = declared_size(video)
        width = min(stored_width, 1440) // 4 * 4
        width, height = size or (width, round(stored_height * width / stored_width / 4) * 4)
        frames = islice(container.decode(video), FRAMES)
        return [frame.reformat(width, height, "yuv420p", interpolation="LANCZOS") for frame in frames]


def coded(frames: list[av.VideoFrame], size: tuple[int, int], coding: tuple[str, dict[str, str]]) -> list[np.ndarray]:
    """The luma of these frames after shrinking with swscale's bicubic and coding."""
    encoder = av.CodecContext.create(coding[0], "w")
    (encoder.width, encoder.height), encoder.pix_fmt = size, "yuv420p"
    encoder.time_base, encoder.thread_count, encoder.options = Fraction(1, 25), 1, dict(coding[1])
    packets = []
    for index, frame in enumerate(frames):
        small = av.VideoFrame.from_ndarray(frame.reformat(*size, interpolation="BICUBIC").to_ndarray(), "yuv420p")
        small.pts = index
        packets += encoder.encode(small)
    decoder = av.CodecContext.create(encoder.codec.canonical_name, "r")
    return [luma(frame) for packet in [*packets, *encoder.encode(None), None] for frame in decoder.decode(packet)]


def luma(frame: av.VideoFrame) -> np.ndarray:
    return frame.to_ndarray()[: frame.height]
