"""Carry a subtitle track into the output."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import av
from av.container import OutputContainer
from av.subtitles.codeccontext import SubtitleCodecContext

from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import fraction, from_ticks
from vidinterp._media.tracks.legacy_text import legacy_text
from vidinterp._media.tracks.routes import codec_name
from vidinterp._media.tracks.subpictures import DvbMover, View, moved_dvd


class SubtitleTrack:
    """Copies lines, or converts them if given an encoder. A line across a cut is shortened."""

    def __init__(
        self, source: av.stream.Stream, output: OutputContainer, encoder: str, end: int | None, log: ReadLog
    ) -> None:
        assert isinstance(source.codec_context, SubtitleCodecContext)
        self._decoder, self._time_base, self._log = source.codec_context, fraction(source.time_base), log
        self._end = None if end is None else from_ticks(end, self._time_base)
        self._is_bare_text = codec_name(source) != "mov_text"
        self._encoder: SubtitleCodecContext | None = None
        self._last = 0
        self._move: Callable[[bytes], bytes] | None = None
        # MP4 shows one line at a time, and refuses two that start together.
        self._least_step = int(encoder == "mov_text") * max(1, round(1 / self._time_base / 1000))
        if not encoder:
            self.stream = output.add_stream_from_template(source)
            return
        self._decoder.open(strict=False)
        self.stream = output.add_stream(encoder, time_base=self._time_base)
        assert isinstance(self.stream.codec_context, SubtitleCodecContext)
        self._encoder = self.stream.codec_context
        self._encoder.subtitle_header = self._decoder.subtitle_header

    def place(self, view: View, size: tuple[int, int], palette: Sequence[str]) -> None:
        """For picture subtitles. `size` and `palette` serve where those of a DVD state none of their own."""
        context, name = self.stream.codec_context, codec_name(self.stream)
        if name == "dvb_subtitle" and view != View():
            self._move = DvbMover(view)
        if name != "dvd_subtitle" or not context:
            return
        header = (context.extradata or b"").rstrip(b"\0")
        if stated := re.search(rb"^size: *(\d+)x(\d+)\r?\n?", header, re.MULTILINE):
            size, header = (int(stated[1]), int(stated[2])), header.replace(stated[0], b"")
        if b"palette:" not in header and palette:
            header += f"palette: {', '.join(palette)}\n".encode()
        context.extradata = "size: {}x{}\n".format(*view.size(size)).encode() + header
        if view != View():
            self._move = partial(moved_dvd, view=view, canvas=size)

    def carry(self, packet: av.Packet[Any]) -> Iterator[av.Packet[Any]]:
        if packet.pts is None:
            self._log.lost("a subtitle with no time", "keep the source")
            return
        if self._end is not None and packet.pts >= self._end:
            return
        stop = packet.pts + (packet.duration or 0)
        if packet.pts < 0 and stop <= 0:
            return
        line = self._converted(packet) if self._encoder else self._moved(packet)
        if line is not None:
            line.pts = line.dts = max(packet.pts, self._last)
            line.duration = max(0, (stop if self._end is None else min(stop, self._end)) - line.pts)
            line.time_base, line.stream, line.is_keyframe = self._time_base, self.stream, True
            self._last = line.pts + self._least_step
            yield line

    def flush(self) -> Iterator[av.Packet[Any]]:
        return iter(())

    def _moved(self, packet: av.Packet[Any]) -> av.Packet[Any]:
        try:
            return av.Packet(self._move(bytes(packet))) if self._move else packet
        except (ValueError, struct.error):
            self._log.damaged()
            return packet

    def _converted(self, packet: av.Packet[Any]) -> av.Packet[Any] | None:
        assert self._encoder
        if self._is_bare_text:  # the decoders refuse text that is not UTF-8
            packet = av.Packet(legacy_text(bytes(packet)).encode())
        try:
            decoded = self._decoder.decode2(packet)
            line = self._encoder.encode_subtitle(decoded) if decoded else None
        except av.FFmpegError:
            self._log.damaged()
            return None
        return line if line is not None and line.size else None
