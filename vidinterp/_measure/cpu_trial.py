"""Time a little fixed work, to tell a slow processor from a fast one before any kernel is compiled."""

from __future__ import annotations

import time
from fractions import Fraction

import av
import numpy as np

WIDTH, HEIGHT, FRAMES = 640, 360, 12


def trial_seconds() -> float:
    """x264 uses the same vector units as the kernels. It is CPU time, so other programs do not count."""
    encoder = av.CodecContext.create("libx264", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = WIDTH, HEIGHT, "yuv420p", Fraction(1, 25)
    encoder.thread_count, encoder.options = 1, {"preset": "veryfast", "crf": "20"}
    coarse = np.random.default_rng(0).integers(16, 236, (HEIGHT * 3 // 16 + 1, WIDTH // 8), dtype=np.uint8)
    picture = coarse.repeat(8, 0).repeat(8, 1)[: HEIGHT * 3 // 2]
    frames = [av.VideoFrame.from_ndarray(np.roll(picture, 3 * n, 1), "yuv420p") for n in range(FRAMES)]
    began = time.process_time()
    for number, frame in enumerate(frames):
        frame.pts = number
        encoder.encode(frame)
    encoder.encode(None)
    return max(time.process_time() - began, 0.001)
