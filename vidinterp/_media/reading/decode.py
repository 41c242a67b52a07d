"""Decode video packets, passing over damage."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import av

from vidinterp._media.opening.quirks import quirks_of
from vidinterp._media.picture import Picture, Planar
from vidinterp._media.read_log import ReadLog
from vidinterp._media.start_codes import BROADCAST_VIDEO, codec_of_key_frame
from vidinterp._media.ticks import fraction, to_ticks
from vidinterp._picture.geometry import refuse_oversize

# Packets in a row that give no picture: more than a decoder holds back, or a recording has before its first key frame.
MOST_EMPTY = 75


def decode(video: av.VideoStream, packets: Iterable[av.Packet[Any]], log: ReadLog) -> Iterator[Picture]:
    time_base, planar = fraction(video.time_base), Planar()
    size, pixel_aspect, empty = (0, 0), Fraction(1), 0
    for decoder, packet in _with_decoders(video, packets):
        try:
            frames = decoder.decode(packet)
        except av.FFmpegError:
            log.damaged()
            continue
        if (packet is not None and packet.is_corrupt) or any(frame.is_corrupt for frame in frames):
            log.damaged()
        empty = 0 if frames else empty + (packet is not None and not packet.is_discard and log.is_inside_cut)
        if empty == MOST_EMPTY:
            log.lost("video that gives no pictures", "check that it plays there")
        for frame in frames:
            # The decoder learns a new aspect a few frames before the key frame that has it comes out.
            if frame.key_frame or size != (frame.width, frame.height):
                size = frame.width, frame.height
                pixel_aspect = fraction(decoder.sample_aspect_ratio) or Fraction(1)
                refuse_oversize("a frame of the input", *size, "shrink it with another tool")
            stamp = frame.dts if frame.pts is None else frame.pts
            pts = None if stamp is None else to_ticks(stamp, time_base)
            frame, duration = planar(frame), to_ticks(max(frame.duration or 0, 0), time_base)
            yield Picture(frame, pts, duration, pixel_aspect, format=(*size, frame.format.name))


def _with_decoders(
    video: av.VideoStream, packets: Iterable[av.Packet[Any]]
) -> Iterator[tuple[av.VideoCodecContext, av.Packet[Any] | None]]:
    """Each packet with its decoder, and None to drain each decoder. A broadcast may change codec at a key frame."""
    decoder = video.codec_context
    may_change = quirks_of(video.container).has_programmes and decoder.name in BROADCAST_VIDEO
    for packet in packets:
        codec = codec_of_key_frame(memoryview(packet)) if may_change and packet.is_keyframe else ""
        if codec and codec != decoder.name:
            yield decoder, None
            decoder = _new_decoder(codec)
        yield decoder, packet
    yield decoder, None


def _new_decoder(codec: str) -> av.VideoCodecContext:
    decoder = av.CodecContext.create(codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = 1  # as `Source` has it
    return decoder
