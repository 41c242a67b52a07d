"""Carry a video track other than the main one into an archive, as it is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import av
from av.container import OutputContainer

from vidinterp._media.ticks import fraction, from_ticks


class VideoCopy:
    """It begins at its first key frame inside the cut, since nothing before one can be decoded."""

    def __init__(self, source: av.stream.Stream, output: OutputContainer, end: int | None) -> None:
        self.stream = output.add_stream_from_template(source, opaque=True)
        self._end = None if end is None else from_ticks(end, fraction(source.time_base))
        self._last_decode_time: int | None = None

    def carry(self, packet: av.Packet[Any]) -> Iterator[av.Packet[Any]]:
        last, time = self._last_decode_time, packet.dts if packet.pts is None else packet.pts
        if last is None and (time is None or time < 0 or not packet.is_keyframe):
            return
        # The muxer refuses a packet with no time, or with a decode time that goes back.
        time = (last or 0) + (packet.duration or 1) if time is None else time
        if packet.dts is not None:
            packet.dts = packet.dts if last is None else max(packet.dts, last)
        elif last is not None:
            packet.dts = last
        else:
            packet.dts = time
        if time < 0 or (self._end is not None and packet.dts >= self._end):
            return
        self._last_decode_time = packet.dts
        packet.pts, packet.stream = max(time, packet.dts), self.stream
        yield packet

    def flush(self) -> Iterator[av.Packet[Any]]:
        return iter(())
