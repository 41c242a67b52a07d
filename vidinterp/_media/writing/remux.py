"""Put a video's packets into another container as they are, with its tracks carried as the plan says."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from itertools import dropwhile, islice
from pathlib import Path
from typing import Any

import av

from vidinterp._media.containers import MKV, Container
from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading, spliced
from vidinterp._media.ticks import to_ticks
from vidinterp._media.tracks.carriers import Carriers, TrackPlan
from vidinterp._media.writing.apple_keys import reserve_keys, write_keys
from vidinterp._media.writing.output_file import OutputFile
from vidinterp._media.writing.writer import BUFFER

# What televisions and phones decode. Phones film HEVC in 10 bits.
PLAYED = {"h264": ("yuv420p", "yuvj420p"), "hevc": ("yuv420p", "yuvj420p", "yuv420p10le")}
WITHOUT_PTS = ("avi", "h264", "hevc", "mpegvideo")  # these do not say when a reordered frame is shown
MOST_REORDERED = 16


def can_remux(source: Source, container: Container) -> bool:
    """An archive takes any codec that Matroska holds. Other files are to play everywhere."""
    decoder = source.video.codec_context
    kind = source.input.paths[0].suffix[1:].lower() if source.input.part_lengths else source.format
    if kind in WITHOUT_PTS:
        return False
    if container.muxer != MKV.muxer and decoder.pix_fmt not in PLAYED.get(decoder.codec.canonical_name, ()):
        return False
    return container.accepts(lambda output: output.add_stream_from_template(source.video, opaque=True))


def remux(
    source: Source,
    reading: Reading,
    tracks: TrackPlan,
    container: Container,
    path: Path,
    log: ReadLog,
    on_frame: Callable[[int], object],
) -> None:
    """`on_frame` gets the time that each frame reaches."""
    file, carriers = OutputFile(path), Carriers(source, tracks, reading, log)
    output = av.open(file, "w", container.muxer, container_options=container.options, buffer_size=BUFFER)
    is_quicktime = container.muxer in ("mp4", "mov")
    try:
        video = output.add_stream_from_template(source.video, opaque=True)
        if is_quicktime and source.video.codec_context.codec.canonical_name == "hevc":
            video.codec_context.codec_tag = "hvc1"  # Apple's players refuse the default
        covers = carriers.add_to(output, video)
        apple_keys = reserve_keys(output.metadata) if is_quicktime else b""
        output.start_encoding()
        output.mux(covers)

        def pictures() -> Iterator[av.Packet[Any]]:
            for packet, _ in spliced(source, reading, log):
                is_video = packet.stream_index == source.video.index
                if not is_video or reading.has_captions:
                    output.mux(list(carriers.carry(packet)))
                if is_video:
                    yield packet

        for packet in _with_rising_dts(dropwhile(lambda each: not each.is_keyframe, pictures())):
            end = to_ticks((packet.pts or 0) + (packet.duration or 0), packet.time_base)
            output.mux(list(carriers.lines_until(end)))
            packet.stream = video
            output.mux_one(packet)
            on_frame(end)
        output.mux(list(carriers.flush()))
        output.close()
        file.close()
    except BaseException:
        file.discard()
        with contextlib.suppress(OSError, ValueError, av.FFmpegError):
            output.close()
        raise
    if apple_keys:
        write_keys(path, apple_keys)


def _with_rising_dts(packets: Iterable[av.Packet[Any]]) -> Iterator[av.Packet[Any]]:
    """Muxers insist on it. Matroska gives its first packets none, and damage or a glitch of the clock may take any."""
    remaining = iter(packets)
    first = list(islice(remaining, MOST_REORDERED))
    known = next((number for number, packet in enumerate(first) if packet.dts is not None), None)
    last = None
    if known:
        last = (first[known].dts or 0) - (known + 1) * (first[known].duration or 1)
    for batch in (first, remaining):
        for packet in batch:
            if packet.dts is None:
                packet.dts = (packet.pts or 0) if last is None else last + (packet.duration or 1)
            last = packet.dts = packet.dts if last is None else max(packet.dts, last + 1)
            packet.pts = last if packet.pts is None else max(packet.pts, last)
            yield packet
