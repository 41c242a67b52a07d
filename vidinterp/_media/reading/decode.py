"""Decode video packets, passing over damage."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

import av

from vidinterp._media.picture import Picture, Planar
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import fraction, to_ticks
from vidinterp._picture.geometry import refuse_oversize

MOST_FRUITLESS = 75  # packets in a row; more than a decoder holds back, or a recording has before its first key frame


def decode(video: av.VideoStream, packets: Iterable[av.Packet[Any]], log: ReadLog) -> Iterator[Picture]:
    decoder, time_base, planar = video.codec_context, fraction(video.time_base), Planar()
    size, pixel_aspect, fruitless = (0, 0), Fraction(1), 0
    for packet in chain(packets, [None]):
        try:
            frames = decoder.decode(packet)
        except av.FFmpegError:
            log.damaged()
            continue
        if (packet is not None and packet.is_corrupt) or any(frame.is_corrupt for frame in frames):
            log.damaged()
        fruitless = 0 if frames else fruitless + (packet is not None and not packet.is_discard and log.is_inside_cut)
        if fruitless == MOST_FRUITLESS:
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
