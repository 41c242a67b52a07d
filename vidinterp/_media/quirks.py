"""Decoder settings for streams that an old encoder wrote wrongly."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any

import av

TRIAL_PACKETS = 12
# Before build 151, x264 coded 4:4:4 against the standard. Decoders allow for that when they see
# its version note, which remuxing can lose.
OLD_X264 = {"x264_build": "150"}


def decoder_options(video: av.VideoStream, packets: Iterable[av.Packet[Any]]) -> dict[str, str]:
    if video.codec_context.name != "h264" or "4:4:4" not in (video.profile or ""):
        return {}
    first = list(islice((packet for packet in packets if packet.stream_index == video.index), TRIAL_PACKETS))
    return OLD_X264 if not _decodes(video, first, {}) and _decodes(video, first, OLD_X264) else {}


def _decodes(video: av.VideoStream, packets: list[av.Packet[Any]], options: dict[str, str]) -> bool:
    decoder = av.CodecContext.create("h264", "r")
    decoder.extradata, decoder.options, decoder.thread_count = video.codec_context.extradata, dict(options), 1
    try:
        return not any(frame.is_corrupt for packet in [*packets, None] for frame in decoder.decode(packet))
    except av.FFmpegError:
        return False
