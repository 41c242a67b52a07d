"""Put frames through a real codec and back."""

from __future__ import annotations

from fractions import Fraction

import av
import numpy as np


def grey_frame(luma: np.ndarray) -> av.VideoFrame:
    grey = np.full((len(luma) // 2, luma.shape[1]), 128, np.uint8)
    return av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p")


def round_trip(
    frames: list[av.VideoFrame], codec: str, options: dict[str, str], **settings: int
) -> list[av.VideoFrame]:
    """`settings` go to the encoder's context."""
    encoder = av.CodecContext.create(codec, "w")
    decoder = av.CodecContext.create("h264" if codec == "libx264" else codec, "r")
    assert isinstance(encoder, av.VideoCodecContext) and isinstance(decoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = frames[0].width, frames[0].height, frames[0].format.name
    encoder.time_base, encoder.options = Fraction(1, 25), {**options}
    encoder.thread_count = decoder.thread_count = 1
    for name, value in settings.items():
        setattr(encoder, name, value)
    for index, frame in enumerate(frames):
        frame.pts, frame.time_base = index, encoder.time_base
    packets = [packet for frame in [*frames, None] for packet in encoder.encode(frame)]
    return [frame for packet in [*packets, None] for frame in decoder.decode(packet)]
