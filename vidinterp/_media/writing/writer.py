"""Write the output container: the video's packets and whatever comes along."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import av

from vidinterp._media.containers import RAW, Container
from vidinterp._media.opening.choice import is_cover
from vidinterp._media.opening.source import file_url, open_container
from vidinterp._media.ticks import to_ticks
from vidinterp._media.tracks.carriers import Carriers
from vidinterp._media.writing.apple_keys import reserve_keys, write_keys
from vidinterp._media.writing.codecs import Codec, Encoding
from vidinterp._media.writing.encoder import Finished, VideoEncoder
from vidinterp._media.writing.output_file import OutputFile
from vidinterp._media.writing.y4m import Y4mWriter
from vidinterp._progress import checkpoint

BUFFER = 1 << 18


def holds(container: Container, codec: Codec) -> bool:
    with av.open(file_url(Path("unopened")), "w", container.muxer) as output:
        wanted = av.Codec(codec.encoder, "w")
        if container.muxer == "mpegts":  # it takes anything, as data that no player shows
            return wanted.canonical_name in ("h264", "hevc", "mpeg2video", "mpeg4")
        if container.muxer == "avi" and wanted.canonical_name == "hevc":  # AVI has no tag for it
            return False
        return wanted.name in output.supported_codecs


class Writer:
    def __init__(self, path: Path, container: Container, encoding: Encoding, carriers: Carriers | None = None) -> None:
        self._file, self._carriers, self._time_base = OutputFile(path), carriers, encoding.time_base
        self._output = av.open(
            self._file, "w", container.muxer, container_options=container.options, buffer_size=BUFFER
        )
        self._last_decode_time: int | None = None
        self._path = path
        try:
            video = self._output.add_stream(encoding.codec.encoder, encoding.rate, time_base=encoding.time_base)
            assert isinstance(video, av.VideoStream)
            is_quicktime = container.muxer in ("mp4", "mov")
            if video.codec_context.codec.canonical_name == "hevc" and is_quicktime:
                video.codec_context.codec_tag = "hvc1"  # Apple's players refuse the default
            self._video, self._encoder = video, VideoEncoder(video.codec_context, encoding)
            covers = carriers.add_to(self._output, video) if carriers else []
            self._apple_keys = reserve_keys(self._output.metadata) if is_quicktime else b""
            self._output.start_encoding()
            self._output.mux(covers)
        except BaseException:
            self.abandon()
            raise

    def write(self, finished: Finished) -> None:
        self.write_encoded(self._encoder.encode(finished))

    def write_encoded(self, packets: Iterable[av.Packet[Any]]) -> None:
        for packet in packets:
            # Where segments meet, a variable rate can make the new one's decode times start early.
            if packet.dts is not None:
                if self._last_decode_time is not None:
                    packet.dts = max(packet.dts, self._last_decode_time + 1)
                self._last_decode_time = packet.dts
            if self._carriers:
                end = to_ticks((packet.pts or 0) + (packet.duration or 0), self._time_base)
                self._output.mux(list(self._carriers.lines_until(end)))
            packet.stream, packet.time_base = self._video, self._time_base
            self._output.mux_one(packet)

    def write_track(self, packet: av.Packet[Any]) -> None:
        for carried in self._carriers.carry(packet) if self._carriers else ():
            self._output.mux_one(carried)

    def finish(self) -> None:
        self.write_encoded(self._encoder.flush())
        for packet in self._carriers.flush() if self._carriers else ():
            self._output.mux_one(packet)
        try:
            self._output.close()
        finally:
            self._file.close()
            checkpoint()  # cancelling empties the file
        if self._apple_keys:
            write_keys(self._path, self._apple_keys)

    def abandon(self) -> None:
        self._file.discard()
        with contextlib.suppress(OSError, ValueError, av.FFmpegError):
            self._output.close()


def open_writer(
    path: Path | None, container: Container, encoding: Encoding, carriers: Carriers | None = None
) -> Writer | Y4mWriter:
    """With no `path`, to standard output."""
    return Writer(path, container, encoding, carriers) if path and container != RAW else Y4mWriter(path, encoding)


def count_frames(path: Path) -> int:
    """Video frames in a file that this package wrote."""
    options = {"probesize": "32", "analyzeduration": "1", "codec_whitelist": "none"}  # decode nothing
    with open_container(file_url(path), container_options=options) as written:
        video = next((stream for stream in written.streams.video if not is_cover(stream)), None)
        frames = 0
        for packet in written.demux(video) if video else ():
            checkpoint()
            frames += packet.size > 0
        return frames
