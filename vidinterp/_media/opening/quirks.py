"""How FFmpeg's demuxers differ from one another, and the settings that some files need."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import av
from av.container import Container, InputContainer


@dataclass(frozen=True)
class Quirks:
    """Of one demuxer. The defaults are those of a plain container."""

    draws_text: bool = False  # it would show a text file as video
    may_change: bool = False  # the frame's shape or the sound's format, as the file runs
    gains_streams: bool = False  # after it has been opened
    has_programmes: bool = False  # listed in tables that may later give a stream another PID or codec
    may_have_holes: bool = False  # where packets were lost on the air, and the clock ran on
    may_be_from_disc: bool = False  # and have a DVD's navigation packs
    skips_blanks: bool = False  # it passes in silence over sectors that a drive could not read
    pads_with_zeros: bool = False
    states_length: bool = False  # reliably, so that a file that ends sooner has been cut off
    has_own_zero: bool = False  # a first picture later than time zero is meant to be late
    has_one_shape: bool = False  # it states the picture's shape, whatever size the frames are
    has_edit_lists: bool = False  # the packets that lead up to an edit are marked to be discarded
    may_ruin_index: bool = False  # and a damaged index makes every read fail
    counts_bytes: bool = False  # to find each frame, so one of another size puts all the rest out of step
    needs_time_to_seek: bool = False  # although its clock may restart, it cannot go to a byte


QUIRKS = {
    "asf": Quirks(states_length=True, skips_blanks=True, pads_with_zeros=True),
    "avi": Quirks(gains_streams=True, states_length=True, may_ruin_index=True),
    "dv": Quirks(may_change=True, gains_streams=True, counts_bytes=True),
    "flv": Quirks(gains_streams=True, states_length=True, skips_blanks=True),
    "matroska": Quirks(states_length=True, has_own_zero=True, skips_blanks=True),
    "mov": Quirks(states_length=True, has_own_zero=True, has_one_shape=True, has_edit_lists=True),
    "mpeg": Quirks(may_change=True, gains_streams=True, may_be_from_disc=True, skips_blanks=True),
    "mpegts": Quirks(may_change=True, gains_streams=True, has_programmes=True, may_have_holes=True),
    "mpegvideo": Quirks(may_change=True),
    "mxf": Quirks(states_length=True),
    "ogg": Quirks(needs_time_to_seek=True),
    "rm": Quirks(states_length=True),
    **dict.fromkeys(("adf", "bin", "idf", "tty", "xbin"), Quirks(draws_text=True)),
}

WITHOUT_INDEX = {"seekable": "0"}
PROBE_MARGIN = 5_000_000  # bytes; what FFmpeg probes by default
TRIAL_PACKETS = 12
# Before build 151, x264 coded 4:4:4 against the standard. Decoders allow for that when they see
# its version note, which remuxing can lose.
OLD_X264 = {"x264_build": "150"}


def quirks_of(container: Container) -> Quirks:
    return QUIRKS.get(container.format.name.partition(",")[0], Quirks())


def deep_probe(last_stream_begins: int | None) -> dict[str, str]:
    """Options that find the streams that begin late. Unless the last one's byte is known, they read the whole file."""
    # FFmpeg counts the bytes of packets, and DV's sound is in two of them.
    size = 2**62 if last_stream_begins is None else last_stream_begins * 5 // 4 + PROBE_MARGIN
    return {"probesize": str(size), "analyzeduration": str(2**50), "fflags": "+nobuffer", "scan_all_pmts": "1"}


def decoder_options(video: av.VideoStream, packets: Iterable[av.Packet[Any]]) -> dict[str, str]:
    if video.codec_context.name != "h264" or "4:4:4" not in (video.profile or ""):
        return {}
    first = list(islice((packet for packet in packets if packet.stream_index == video.index), TRIAL_PACKETS))
    return OLD_X264 if not _decodes(video, first, {}) and _decodes(video, first, OLD_X264) else {}


def _decodes(video: av.VideoStream, packets: list[av.Packet[Any]], options: dict[str, str]) -> bool:
    decoder = av.CodecContext.create("h264", "r")
    decoder.extradata, decoder.options, decoder.thread_count = video.codec_context.extradata, dict(options), 1
    try:
        return not any(frame.is_corrupt for packet in [*packets, None] for frame in decoder.decode(packet))
    except av.FFmpegError:
        return False


def has_ruined_index(container: InputContainer, size: int) -> bool:
    """Entries that run backward or point outside the file."""
    for stream in container.streams:
        spans = [(0, 0), *((entry.pos, entry.size) for entry in stream.index_entries)]
        if not all(before[0] <= start and 0 <= length <= size - start for before, (start, length) in pairwise(spans)):
            return True
    return False
