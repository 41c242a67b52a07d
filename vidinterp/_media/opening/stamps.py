"""Timestamps that a demuxer leaves out, or that depend on where reading began."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import av

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.opening.camcorders import is_dv_sound
from vidinterp._media.ticks import SECOND, fraction, from_ticks

LONGEST_DELAY = SECOND // 2  # from decoding a frame to showing it
LOOKAHEAD = 1000  # packets
LONGEST_STEP = SECOND // 5  # from the end of one frame to the next; after more, the clock has jumped or frames are lost


def with_video_pts(packets: Iterable[av.Packet[Any]], video: av.VideoStream) -> Iterator[av.Packet[Any]]:
    """Give a pts to each reference frame that has only a dts, as many have in MPEG program streams.

    This replaces FFmpeg's `genpts`, which waits for a later dts. After a restart of the clock that holds in memory
    all that follows, and takes time that grows with its square.
    """
    index, longest_step = video.index, from_ticks(LONGEST_STEP, video.time_base)
    coming = Lookahead(packets)
    for packet in coming:
        if packet.pts is None and packet.stream_index == index and packet.dts is not None:
            later = (each for each in coming.ahead(LOOKAHEAD) if each.stream_index == index)
            packet.pts = _shown_at(packet.dts, packet.duration or 0, later, longest_step)
        yield packet


def _shown_at(dts: int, duration: int, later: Iterable[av.Packet[Any]], longest_step: int) -> int:
    """A reference frame is shown when the next one is decoded. The last one follows the B-frames after it."""
    for packet in later:
        if packet.dts is None or packet.dts == dts:
            continue
        if not dts < packet.dts <= dts + duration + longest_step:
            break
        is_b_frame = packet.pts == packet.dts
        if not is_b_frame:
            return int(packet.dts)
        dts = packet.dts
    return dts + duration


def with_dts_of_stills(packets: Iterable[av.Packet[Any]], video: av.VideoStream) -> Iterator[av.Packet[Any]]:
    """FFmpeg gives a key frame with no dts the pts of the picture before it, however long that one has stayed."""
    longest_delay = from_ticks(LONGEST_DELAY, video.time_base)
    for packet in packets:
        is_key = packet.is_keyframe and packet.stream_index == video.index
        if is_key and packet.pts is not None and packet.dts is not None and packet.pts - packet.dts > longest_delay:
            packet.dts = packet.pts - (packet.duration or 0)
        yield packet


def with_dv_sound_at_its_frames(
    packets: Iterable[av.Packet[Any]], video: av.VideoStream, sounds: Iterable[av.AudioStream]
) -> Iterable[av.Packet[Any]]:
    """Time the sound inside a DV frame by that frame. FFmpeg counts samples from wherever it began to read."""
    scales = {
        each.index: fraction(video.time_base) / fraction(each.time_base)
        for each in sounds
        if each.codec_context and is_dv_sound(each)
    }

    def retimed() -> Iterator[av.Packet[Any]]:
        frame_dts = None
        for packet in packets:
            if packet.stream_index == video.index:
                frame_dts = packet.dts
            elif packet.stream_index in scales and frame_dts is not None:
                packet.pts = packet.dts = round(frame_dts * scales[packet.stream_index])
            yield packet

    return retimed() if scales else packets
