"""Decode the picture subtitles of a disc or a broadcast into plain data, from which they can be burnt in."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import av
import numpy as np
from av.subtitles.codeccontext import SubtitleCodecContext
from av.subtitles.subtitle import BitmapSubtitle, SubtitleSet

from vidinterp._kernels.canvas import Array
from vidinterp._media.reading.reader import TEXT_RUN_UP
from vidinterp._media.ticks import MILLISECOND, fraction, to_ticks
from vidinterp._media.tracks.routes import codec_name
from vidinterp._media.tracks.subpictures import CLUT, DISPLAY, DVB_DISPLAY, dvb_display, dvb_segments, dvd_header

UNTIL_THE_NEXT = 0xFFFFFFFF  # as a time of display
PGS_COMPOSITION = 0x16


class Bitmap(NamedTuple):
    """One subtitle, cut down to what shows. Times are the output's."""

    start: int
    end: int
    canvas: tuple[int, int]  # the screen that it was placed on
    area: tuple[int, int, int, int]  # left, top, width, height
    packed: bytes

    @property
    def pixels(self) -> Array:
        """Rows of BT.601's Y, Cb and Cr, and opacity."""
        return np.frombuffer(zlib.decompress(self.packed), np.uint8).reshape(self.area[3], self.area[2], 4)


class BitmapReader:
    def __init__(self, stream: av.stream.Stream, video_size: tuple[int, int], palette: Sequence[str]) -> None:
        """`palette` is the disc's."""
        self.bitmaps: list[Bitmap] = []
        self.damaged = 0
        self._codec, self._time_base = codec_name(stream), fraction(stream.time_base)
        assert stream.codec_context
        self._decoder, header = _subtitle_codec(stream.codec_context.name, "r"), stream.codec_context.extradata or b""
        self._canvas = DVB_DISPLAY if self._codec == "dvb_subtitle" else video_size
        if self._codec == "dvd_subtitle":
            self._canvas, header = dvd_header(header, video_size, palette)
        self._decoder.extradata = header or None
        self._decoder.open()

    def add(self, packet: av.Packet[Any]) -> None:
        if packet.pts is None:
            return
        data = bytes(packet)
        if self._codec == "dvd_subtitle" and int.from_bytes(data[:2]) > len(data):
            self.damaged += 1  # the decoder would take the next subtitle for the rest of this one
            return
        try:
            self._note_canvas(data)
            decoded = self._decoder.decode2(packet)
            if decoded is not None:
                self._show(decoded, to_ticks(packet.pts, self._time_base), packet.duration or 0)
        except (av.FFmpegError, ValueError, IndexError, struct.error):
            self.damaged += 1

    def _note_canvas(self, data: bytes) -> None:
        """PyAV does not pass on the size that the decoder finds."""
        if self._codec == "hdmv_pgs_subtitle" and data[0] == PGS_COMPOSITION:
            self._canvas = struct.unpack_from(">HH", data, 3)
        for kind, _, segment in dvb_segments(data) if self._codec == "dvb_subtitle" else ():
            if kind == DISPLAY:
                self._canvas = dvb_display(segment)

    def _show(self, decoded: SubtitleSet, time: int, duration: int) -> None:
        """Each takes the place of the one before. An empty one only clears the screen."""
        start = time + decoded.start_display_time * MILLISECOND
        stated = 0 if decoded.end_display_time == UNTIL_THE_NEXT else decoded.end_display_time * MILLISECOND
        end = time + (stated or to_ticks(duration, self._time_base) or TEXT_RUN_UP)
        if self.bitmaps and self.bitmaps[-1].end > start:
            self.bitmaps[-1] = self.bitmaps[-1]._replace(end=start)
        if not len(decoded):
            return
        screen = _drawn(decoded, self._canvas)
        rows, columns = (np.flatnonzero(screen[..., 3].any(axis=axis)) for axis in (1, 0))
        if rows.size:
            shown = screen[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            area = int(columns[0]), int(rows[0]), shown.shape[1], shown.shape[0]
            self.bitmaps.append(Bitmap(start, end, screen.shape[1::-1], area, zlib.compress(shown.tobytes())))


def _drawn(decoded: SubtitleSet, canvas: tuple[int, int]) -> Array:
    """On a canvas that grows if it must: a shrunken video may have kept its disc's subtitles."""
    parts = [each for each in decoded if isinstance(each, BitmapSubtitle)]
    width = max(canvas[0], *(each.x + each.width for each in parts))
    height = max(canvas[1], *(each.y + each.height for each in parts))
    screen = np.zeros((height, width, 4), np.uint8)
    for part, palette in zip(parts, _palettes(decoded), strict=True):
        if part.planes:
            data = memoryview(part.planes[0])  # type: ignore[arg-type, unused-ignore]
            indices = np.frombuffer(data, np.uint8).reshape(part.height, part.width)
            screen[part.y : part.y + part.height, part.x : part.x + part.width] = palette[indices]
    return screen


def _palettes(decoded: SubtitleSet) -> list[Array]:
    """PyAV gives a bitmap without its colours. FFmpeg's DVB encoder writes them out, a plain table for each part."""
    encoder = _subtitle_codec("dvbsub", "w")
    decoded.start_display_time = 0  # it refuses any other
    tables = (data for kind, _, data in dvb_segments(bytes(encoder.encode_subtitle(decoded))) if kind == CLUT)
    palettes = []
    for table in tables:
        number, _, luma, red, blue, transparency = np.frombuffer(table[2:], np.uint8).reshape(-1, 6).T
        palettes.append(np.zeros((256, 4), np.uint8))
        palettes[-1][number] = np.stack([luma, blue, red, 255 - transparency], axis=1)
    return palettes


def _subtitle_codec(name: str, mode: Any) -> SubtitleCodecContext:
    context = av.CodecContext.create(name, mode)
    assert isinstance(context, SubtitleCodecContext)
    return context
