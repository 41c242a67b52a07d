"""Finished frames in, compressed packets out."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import av
from av.codec.context import Flags
from av.video.reformatter import VideoReformatter

from vidinterp._errors import VidinterpError, reason
from vidinterp._kernels.canvas import Array
from vidinterp._media.picture import LIMITED_RANGE, fill_frame
from vidinterp._media.ticks import from_ticks
from vidinterp._media.writing.codecs import CODECS, Encoding
from vidinterp._media.writing.hardware import is_hardware, set_up_hardware
from vidinterp._media.writing.rate_control import set_rate_and_options


class Finished(NamedTuple):
    """An output frame. Its memory, in the layout's packed form, is lent for one call."""

    memory: Array
    time: int
    duration: int


class VideoEncoder:
    def __init__(self, context: av.VideoCodecContext, encoding: Encoding) -> None:
        self._context, self._encoding = context, encoding
        _open(context, encoding)
        layout = encoding.layout
        self._frame = av.VideoFrame(layout.width, layout.height, layout.pixel_format)
        self._frame.color_primaries, self._frame.color_trc = encoding.primaries, encoding.transfer
        self._reformatter = VideoReformatter()
        self._durations: dict[int | None, int] = {}
        self._last, self._frames = -1, 0

    @classmethod
    def alone(cls, encoding: Encoding, *, global_header: bool) -> VideoEncoder:
        """An encoder outside any container, set up as a container would."""
        context = av.CodecContext.create(encoding.codec.encoder, "w")
        assert isinstance(context, av.VideoCodecContext)
        context.flags |= Flags.global_header if global_header else 0
        return cls(context, encoding)

    @property
    def header(self) -> bytes:
        return self._context.extradata or b""

    def encode(self, finished: Finished) -> list[av.Packet[Any]]:
        frame, layout, time_base = self._frame, self._encoding.layout, self._encoding.time_base
        frame.make_writable()  # takes new memory only if the encoder still holds the last frame
        fill_frame(frame, finished.memory, layout)
        frame.pts = self._last = max(from_ticks(finished.time, time_base), self._last + 1)
        frame.duration = self._durations[frame.pts] = max(1, from_ticks(finished.duration, time_base))
        frame.time_base = time_base
        self._frames += 1
        return self._packets(self._reformatter.reformat(frame, format=self._context.pix_fmt))

    def flush(self) -> list[av.Packet[Any]]:
        packets = self._packets(None) if self._frames else []
        if self._frames <= 2:  # too few to reorder, and x265 leaves their decode times unset
            for packet in packets:
                packet.dts = packet.pts
        return packets

    def _packets(self, frame: av.VideoFrame | None) -> list[av.Packet[Any]]:
        try:
            packets = self._context.encode(frame)
        except av.FFmpegError as error:
            raise VidinterpError(
                f"the {self._encoding.codec.name} encoder failed ({reason(error)}); try another --codec"
            ) from error
        for packet in packets:  # few encoders pass durations on, and the last frame's sets the file's length
            packet.duration = self._durations.pop(packet.pts, packet.duration)
        return list(packets)


def _open(context: av.VideoCodecContext, encoding: Encoding) -> None:
    layout, codec = encoding.layout, encoding.codec
    os.environ.setdefault("SVT_LOG", "0")  # the AV1 encoder has no other way to be quiet
    formats = [each.name for each in context.codec.video_formats or ()] or [layout.pixel_format]
    context.pix_fmt = layout.pixel_format if layout.pixel_format in formats else formats[0]
    if is_hardware(codec.encoder):
        set_up_hardware(context)
    context.width, context.height = layout.width, layout.height
    context.time_base, context.framerate = encoding.time_base, encoding.rate
    context.sample_aspect_ratio = encoding.pixel_aspect
    context.color_primaries, context.color_trc = encoding.primaries, encoding.transfer
    if context.format and not (context.format.is_rgb or context.format.has_palette):
        context.colorspace, context.color_range = layout.matrix, LIMITED_RANGE
    context.thread_type, context.thread_count = "AUTO", 0
    options = {**encoding.options, "chroma_sample_location": "left", "strict": "unofficial"}
    set_rate_and_options(context, options, by_quality=codec.name in CODECS or "crf" in options)
    try:
        context.open()
    except (ValueError, av.FFmpegError) as error:
        raise VidinterpError(
            f"the {codec.name} encoder cannot start at {layout.width}x{layout.height} on this machine"
            f" ({reason(error)}); try another --codec, --preset or --size"
        ) from error
