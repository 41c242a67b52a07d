"""Carry a subtitle track into the output."""

from __future__ import annotations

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
from vidinterp._media.tracks.literal_signs import hide_signs, show_signs
from vidinterp._media.tracks.routes import codec_name
from vidinterp._media.tracks.subpictures import DvbMover, View, dvd_header, moved_dvd
from vidinterp._media.tracks.timed_text import TIME_BASE, Sample, Timeline, join_sample, split_sample


class SubtitleTrack:
    """Copies lines, or converts them if given an encoder. A line across a cut is shortened."""

    def __init__(
        self, source: av.stream.Stream, output: OutputContainer, encoder: str, end: int | None, log: ReadLog
    ) -> None:
        assert isinstance(source.codec_context, SubtitleCodecContext)
        self._decoder, self._time_base, self._log = source.codec_context, fraction(source.time_base), log
        self._end = None if end is None else from_ticks(end, self._time_base)
        self._source_codec, self._codec = codec_name(source), encoder
        self._encoder: SubtitleCodecContext | None = None
        self._last = 0
        self._move: Callable[[bytes], bytes] | None = None
        self._timeline = Timeline() if encoder == "mov_text" else None
        if not encoder:
            self.stream = output.add_stream_from_template(source)
            return
        self._decoder.open(strict=False)
        self.stream = output.add_stream(encoder, time_base=TIME_BASE if self._timeline else self._time_base)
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
        size, header = dvd_header(context.extradata or b"", size, palette)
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
        if line is None:
            return
        stop = stop if self._end is None else min(stop, self._end)
        if self._timeline:
            self._timeline.add(Sample(max(packet.pts, 0), stop, bytes(line)))
        else:
            self._last = max(packet.pts, self._last)
            yield self._timed(line, self._last, stop)

    def until(self, time: int) -> Iterator[av.Packet[Any]]:
        """What was held back for overlaps, now that the picture has reached `time` in ticks."""
        return self._held(from_ticks(time, self._time_base))

    def flush(self) -> Iterator[av.Packet[Any]]:
        return self._held(None)

    def _held(self, time: int | None) -> Iterator[av.Packet[Any]]:
        for sample in self._timeline.until(time) if self._timeline else ():
            yield self._timed(av.Packet(sample.data), sample.start, sample.end)

    def _timed(self, line: av.Packet[Any], start: int, stop: int) -> av.Packet[Any]:
        line.pts = line.dts = start
        line.duration = max(0, stop - start)
        line.time_base, line.stream, line.is_keyframe = self._time_base, self.stream, True
        return line

    def _moved(self, packet: av.Packet[Any]) -> av.Packet[Any]:
        try:
            return av.Packet(self._move(bytes(packet))) if self._move else packet
        except (ValueError, struct.error):
            self._log.damaged()
            return packet

    def _converted(self, packet: av.Packet[Any]) -> av.Packet[Any] | None:
        assert self._encoder
        if self._source_codec != "mov_text":  # the decoders refuse text that is not UTF-8
            packet = av.Packet(hide_signs(legacy_text(bytes(packet)), self._source_codec).encode())
        try:
            decoded = self._decoder.decode2(packet)
            line = self._encoder.encode_subtitle(decoded) if decoded else None
        except av.FFmpegError:
            self._log.damaged()
            return None
        if line is None or not line.size:
            return None
        if self._codec != "mov_text":
            return av.Packet(show_signs(bytes(line), self._codec))
        text, boxes = split_sample(bytes(line))
        return av.Packet(join_sample(show_signs(text, self._codec), boxes)) if text else None
