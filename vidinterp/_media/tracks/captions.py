"""Closed captions (CEA-608), from inside the picture or from a track of their own, to lines of text."""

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
from av.video.frame import PictureType

from vidinterp._media.opening.source import open_container
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import MILLISECOND, NTSC_FIELD, to_ticks
from vidinterp._media.tracks.caption_channels import CARRIED, DIGITAL, DVD_CAPTIONS, ChannelSorter
from vidinterp._media.tracks.subtitles import SubtitleTrack

THOUSANDTH = Fraction(1, 1000)
NO_PICTURE = {"skip_idct": "all", "skip_loop_filter": "all", "threads": "1"}
PAIR_TIME = 2 * NTSC_FIELD  # line 21 sends a pair of bytes with each frame


class CaptionTrack:
    """Takes packets of cc_data, as QuickTime's own track of captions has them."""

    def __init__(self, output: OutputContainer, encoder: str, end: int | None, log: ReadLog) -> None:
        decoder = av.CodecContext.create("cc_dec", "r")
        assert isinstance(decoder, SubtitleCodecContext)
        decoder.options = {
            "real_time": "1",
            "real_time_latency_msec": "0",
            "data_field": "first",
            "pkt_timebase": "1/1000",
        }
        self._decoder, self._sorter, self._log = decoder, ChannelSorter(), log
        self._now, self._shown = 0, (0, "")  # in milliseconds
        self._picture_end = 0
        self._like = open_container(io.BytesIO(b"1\n00:00:00,000 --> 00:00:01,000\n-\n"), format="srt")
        self._track = SubtitleTrack(self._like.streams[0], output, encoder, end, log)
        self.stream = self._track.stream

    def carry(self, packet: av.Packet[Any] | None) -> Iterator[av.Packet[Any]]:
        if packet is not None and packet.pts is not None:
            yield from self._read_cc_data(bytes(packet), to_ticks(packet.pts, packet.time_base))

    def until(self, time: int) -> Iterator[av.Packet[Any]]:
        self._picture_end = max(self._picture_end, time // MILLISECOND)
        return self._track.until(time)

    def flush(self) -> Iterator[av.Packet[Any]]:
        yield from self.carry(None)
        self._now = max(self._now, self._picture_end)  # a caption that nothing erases stays to the end
        yield from self._show("")
        yield from self._track.flush()

    def _read_cc_data(self, cc_data: bytes, start: int, step: int = 0) -> Iterator[av.Packet[Any]]:
        """Each pair of bytes comes `step` ticks after the one before."""
        for number, pair in enumerate(self._sorter.carried_pairs(cc_data)):
            self._now = max(self._now, (start + number * step) // MILLISECOND)
            if pair:
                yield from self._read(pair)
        if self._log.is_inside_cut:
            for channel in sorted(self._sorter.with_text - {CARRIED, DIGITAL}):  # CEA-708 repeats CC1
                self._log.lost(f"channel {channel} of the captions", f"only {CARRIED} is carried, so keep the source")
        self._sorter.with_text.clear()

    def _read(self, data: bytes) -> Iterator[av.Packet[Any]]:
        """The decoder gives the whole screen whenever it changes."""
        packet: av.Packet[Any] = av.Packet(data)
        packet.pts, packet.time_base = self._now, THOUSANDTH
        try:
            screens = self._decoder.decode2(packet) or ()
        except av.FFmpegError:
            return
        for screen in screens:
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


class PictureCaptions(CaptionTrack):
    """Takes the video's packets. It has a decoder of its own, since no picture is decoded where segments are joined."""

    def __init__(
        self, video: av.VideoStream, output: OutputContainer, encoder: str, end: int | None, log: ReadLog
    ) -> None:
        super().__init__(output, encoder, end, log)
        pictures = av.CodecContext.create(video.codec_context.name, "r")
        assert isinstance(pictures, av.VideoCodecContext)
        self._pictures, self._time_base = pictures, video.time_base
        self._pictures.extradata, self._pictures.options = video.codec_context.extradata, dict(NO_PICTURE)
        self._is_dvd = False  # where a GOP's I picture has the captions of all its pictures
        self._next_picture = 0  # when it is due, in ticks
        self._first_b_picture: int | None = None  # of those since the last I or P picture

    def carry(self, packet: av.Packet[Any] | None) -> Iterator[av.Packet[Any]]:
        if packet is not None and packet.is_keyframe and not self._is_dvd:
            self._is_dvd = bool(DVD_CAPTIONS.search(bytes(packet)))
        frames = []
        with contextlib.suppress(av.FFmpegError):  # the picture's own decoder counts the damage
            frames = self._pictures.decode(packet)
        for frame in frames:
            time = self._next_picture if frame.pts is None else to_ticks(frame.pts, self._time_base)
            self._next_picture = time + (to_ticks(frame.duration or 0, self._time_base) or PAIR_TIME)
            # The B pictures shown just before an I picture belong to its GOP.
            gop_start = time if self._first_b_picture is None else self._first_b_picture
            self._first_b_picture = gop_start if frame.pict_type == PictureType.B else None
            if (data := frame.side_data.get(SideData.A53_CC)) is not None:
                start, step = (gop_start, PAIR_TIME) if self._is_dvd else (time, 0)
                yield from self._read_cc_data(bytes(data), start, step)
