"""Frames in the two forms that every browser shows: JPEG, and H.264 in MP4."""

from __future__ import annotations

from fractions import Fraction

import av
from av.container import OutputContainer
from av.video.reformatter import Colorspace

from vidinterp._media.picture import FULL_RANGE, LIMITED_RANGE
from vidinterp._media.ticks import from_ticks
from vidinterp._picture.layout import BT709

TIME_BASE = Fraction(1, 90_000)


def as_jpeg(frame: av.VideoFrame, quantiser: int) -> bytes:
    """The frame states its matrix and range. A JPEG's are always BT.601 and full."""
    encoder = av.CodecContext.create("mjpeg", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, "yuvj420p"
    encoder.time_base, encoder.color_range, encoder.thread_count = TIME_BASE, FULL_RANGE, 1
    encoder.options = {"qmin": str(quantiser), "qmax": str(quantiser), "huffman": "default"}
    converted = frame.reformat(format="yuvj420p", dst_colorspace=Colorspace.ITU601, dst_color_range=FULL_RANGE)
    return b"".join(map(bytes, encoder.encode(converted) + encoder.encode(None)))


class QuickVideo:
    """A video stream that is encoded as fast as can be, with no frames held back. It takes BT.709 frames."""

    def __init__(self, output: OutputContainer, size: tuple[int, int], crf: int) -> None:
        self._output, self._last = output, -1
        options = {"preset": "ultrafast", "tune": "zerolatency", "crf": str(crf), "g": "30"}
        stream = output.add_stream("libx264", 30, options, time_base=TIME_BASE)
        assert isinstance(stream, av.VideoStream)
        self._stream, context = stream, stream.codec_context
        context.width, context.height, context.pix_fmt = *size, "yuv420p"
        context.colorspace, context.color_primaries, context.color_trc = BT709, BT709, BT709
        context.color_range, context.time_base = LIMITED_RANGE, TIME_BASE

    def write(self, frame: av.VideoFrame, time: int, duration: int) -> None:
        """The first frame is put at zero, since a player would wait for ever at a hole before it."""
        self._last = max(from_ticks(time, TIME_BASE), self._last + 1) if self._last >= 0 else 0
        frame.pts, frame.time_base = self._last, TIME_BASE
        for packet in self._stream.encode(frame):
            packet.duration = max(1, from_ticks(duration, TIME_BASE))
            self._output.mux(packet)

    def finish(self) -> None:
        self._output.mux(self._stream.encode(None))
