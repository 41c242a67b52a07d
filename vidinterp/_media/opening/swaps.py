"""Picture and sound that exchange their PIDs in mid-broadcast.

The demuxer follows the new table, but goes on delivering each PID as the stream that it first was.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import av

from vidinterp._media.sound_decoder import SELF_DESCRIBING, codec_of_frame
from vidinterp._media.start_codes import BROADCAST_VIDEO, codec_of_key_frame


def with_swaps_undone(
    packets: Iterable[av.Packet[Any]], video: av.VideoStream, sounds: Sequence[av.AudioStream]
) -> Iterable[av.Packet[Any]]:
    """Each packet goes to the stream of the kind that it holds."""
    known = {
        each.index: each
        for each in sounds
        if each.codec_context and each.codec_context.codec.canonical_name in SELF_DESCRIBING
    }
    if not known or video.codec_context.name not in BROADCAST_VIDEO:
        return packets
    return _sorted_by_kind(packets, video, known)


def _sorted_by_kind(
    packets: Iterable[av.Packet[Any]], video: av.VideoStream, sounds: dict[int, av.AudioStream]
) -> Iterator[av.Packet[Any]]:
    holds_video = {video.index: True} | dict.fromkeys(sounds, False)
    displaced = next(iter(sounds.values()))  # the sound whose PID the picture took
    for packet in packets:
        if (index := packet.stream_index) in holds_video:
            if holds_video[index]:
                holds_video[index] = not codec_of_frame(memoryview(packet))
            else:
                holds_video[index] = bool(codec_of_key_frame(memoryview(packet)))
            if holds_video[index] and index != video.index:
                displaced, packet.stream = sounds[index], video
            elif not holds_video[index]:
                if index == video.index:
                    packet.stream = displaced
                if packet.pts is not None:  # the demuxer delays the dts on a PID that has had B-frames
                    packet.dts = packet.pts
        yield packet
