"""Put frames through a real codec and back."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import av
import numpy as np


def grey_frame(luma: np.ndarray) -> av.VideoFrame:
    grey = np.full((len(luma) // 2, luma.shape[1]), 128, np.uint8)
    return av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p")


def planes_in(frame: av.VideoFrame) -> list[np.ndarray]:
    """Views of an 8-bit frame's planes."""
    return [
        np.frombuffer(memoryview(each), np.uint8).reshape(each.height, -1)[:, : each.width] for each in frame.planes
    ]


def as_frame(planes: Sequence[np.ndarray], layout: str) -> av.VideoFrame:
    frame = av.VideoFrame(planes[0].shape[1], planes[0].shape[0], layout)
    for target, plane in zip(planes_in(frame), planes, strict=True):
        target[:] = np.rint(plane).clip(0, 255)
    return frame


def round_trip(
    frames: list[av.VideoFrame], codec: str, options: dict[str, str], **settings: int
) -> list[av.VideoFrame]:
    """`settings` go to the encoder's context."""
    encoder = av.CodecContext.create(codec, "w")
    decoder = av.CodecContext.create("h264" if codec == "libx264" else codec, "r")
    assert isinstance(encoder, av.VideoCodecContext) and isinstance(decoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = frames[0].width, frames[0].height, frames[0].format.name
    decoder.width, decoder.height = encoder.width, encoder.height  # some codecs leave the size to the container
    is_ntsc_dv = codec == "dvvideo" and encoder.height == 480
    encoder.time_base, encoder.options = Fraction(1001, 30000) if is_ntsc_dv else Fraction(1, 25), {**options}
    encoder.thread_count = decoder.thread_count = 1
    for name, value in settings.items():
        setattr(encoder, name, value)
    for index, frame in enumerate(frames):
        frame.pts, frame.time_base = index, encoder.time_base
    packets = [packet for frame in [*frames, None] for packet in encoder.encode(frame)]
    decoder.extradata = encoder.extradata
    return [frame for packet in [*packets, None] for frame in decoder.decode(packet)]
