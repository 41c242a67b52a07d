"""A made-up DVD clip to measure on: edges and texture, panning at the pace of real footage."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._media.opening.source import file_url

WIDTH, HEIGHT, RATE = 720, 480, Fraction(30_000, 1001)
WORLD = 1024


def write_clip(path: Path, seconds: float) -> None:
    rng = np.random.default_rng(0)
    worlds = [_terrain(rng, WORLD, 40), _terrain(rng, WORLD // 2, 12), _terrain(rng, WORLD // 2, 12)]
    with av.open(file_url(path), "w", "matroska") as output:
        stream = output.add_stream("mpeg2video", RATE, width=WIDTH, height=HEIGHT, bit_rate=6_000_000)
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.sample_aspect_ratio, stream.codec_context.gop_size = Fraction(32, 27), 15
        for index in range(max(1, round(seconds * RATE))):
            x, y = 2 * index % WORLD, 2 * (index // 3) % WORLD
            planes = (
                world[y // k :, x // k :][: HEIGHT // k, : WIDTH // k]
                for world, k in zip(worlds, (1, 2, 2), strict=True)
            )
            samples = np.concatenate([plane.ravel() for plane in planes]).reshape(-1, WIDTH)
            frame = av.VideoFrame.from_ndarray(samples, "yuv420p")
            frame.pts = index
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))


def _terrain(rng: np.random.Generator, side: int, contrast: float) -> Plane:
    """Patches with sharp borders under a texture with a photograph's spectrum. It tiles."""
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) + 0.01
    patches, texture = (np.fft.irfft2(np.fft.rfft2(rng.normal(size=(side, side))) / frequency**k) for k in (3, 1.4))
    levels = np.round(patches / patches.std() * 1.5) / 1.5 + 0.3 * texture / texture.std()
    return np.tile((128 + contrast * levels).clip(16, 235).astype(np.uint8), (2, 2))
