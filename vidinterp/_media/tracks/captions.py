"""Closed captions (CEA-608), from inside the picture to lines of text."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import av
from av.container import OutputContainer
from av.sidedata.sidedata import Type as SideData
from av.subtitles.codeccontext import SubtitleCodecContext
from av.subtitles.subtitle import AssSubtitle

from vidinterp._media.opening.source import open_container
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import MILLISECOND, to_ticks
from vidinterp._media.tracks.subtitles import SubtitleTrack

THOUSANDTH = Fraction(1, 1000)
NO_PICTURE = {"skip_idct": "all", "skip_loop_filter": "all", "threads": "1"}


class CaptionTrack:
    """It has a decoder of its own, so that it works as well where segments are joined and no picture is decoded."""

    def __init__(
        self, video: av.VideoStream, output: OutputContainer, encoder: str, end: int | None, log: ReadLog
    ) -> None:
        pictures = av.CodecContext.create(video.codec_context.name, "r")
        assert isinstance(pictures, av.VideoCodecContext)
        self._pictures, self._time_base = pictures, video.time_base
        self._pictures.extradata, self._pictures.options = video.codec_context.extradata, dict(NO_PICTURE)
        decoder = av.CodecContext.create("cc_dec", "r")
        assert isinstance(decoder, SubtitleCodecContext)
        decoder.options = {
            "real_time": "1",
            "real_time_latency_msec": "0",
            "data_field": "first",
            "pkt_timebase": "1/1000",
        }
        self._decoder, self._now, self._shown = decoder, 0, (0, "")
        self._like = open_container(io.BytesIO(b"1\n00:00:00,000 --> 00:00:01,000\n-\n"), format="srt")
        self._track = SubtitleTrack(self._like.streams[0], output, encoder, end, log)
        self.stream = self._track.stream

    def carry(self, packet: av.Packet[Any] | None) -> Iterator[av.Packet[Any]]:
        with contextlib.suppress(av.FFmpegError):  # the picture's own decoder counts the damage
            for frame in self._pictures.decode(packet):
                if frame.pts is not None:
                    self._now = max(self._now, to_ticks(frame.pts, self._time_base) // MILLISECOND)
                if (data := frame.side_data.get(SideData.A53_CC)) is not None:
                    yield from self._read(bytes(data))

    def flush(self) -> Iterator[av.Packet[Any]]:
        yield from self.carry(None)
        yield from self._show("")

    def _read(self, data: bytes) -> Iterator[av.Packet[Any]]:
        """The decoder gives the whole screen whenever it changes."""
        packet: av.Packet[Any] = av.Packet(data)
        packet.pts, packet.time_base = self._now, THOUSANDTH
        for screen in self._decoder.decode2(packet) or ():
            assert isinstance(screen, AssSubtitle)
            text = re.sub(r"\{\\.*?\}", "", screen.ass.decode(errors="replace").split(",", 8)[-1]).replace("\\h", " ")
            yield from self._show("\n".join(filter(None, (line.strip() for line in text.split("\\N")))))

    def _show(self, text: str) -> Iterator[av.Packet[Any]]:
        since, shown = self._shown
        if shown and text.startswith(shown):  # rolled or painted on, letter by letter
            self._shown = since, text
            return
        self._shown = self._now, text
        if shown and self._now > since:
            line: av.Packet[Any] = av.Packet(shown.encode())
            line.pts, line.duration = since, self._now - since
            yield from self._track.carry(line)
