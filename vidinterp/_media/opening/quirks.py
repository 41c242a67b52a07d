"""Recognise files that need more than FFmpeg's usual settings."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice, pairwise
from typing import Any

import av
from av.container import InputContainer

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


def has_ruined_index(container: InputContainer, size: int) -> bool:
    """Entries that run backward or point outside the file."""
    for stream in container.streams:
        spans = [(0, 0), *((entry.pos, entry.size) for entry in stream.index_entries)]
        if not all(before[0] <= start and 0 <= length <= size - start for before, (start, length) in pairwise(spans)):
            return True
    return False
