"""Leave out the frames of sound that a loss has torn or blanked.

FFmpeg's parser joins the bytes from either side of a loss into one frame. Copied, that is a burst of noise or an error
in a player.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import av

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.holes import has_blank_sector
from vidinterp._media.reading.splice import Shifted
from vidinterp._media.sound_decoder import SELF_DESCRIBING, codec_of_frame

DECODERS = {"ac3": "ac3", "mp2": "mp2", "dts": "dca"}  # of the codecs whose frames have one size and stand alone
BLANK = bytes(32)
LOOKAHEAD = 200  # packets
NEAR = 1 << 20  # bytes from a torn frame to the blank sector that tore it


def without_torn_sound(packets: Iterable[Shifted], source: Source, log: ReadLog) -> Iterator[Shifted]:
    """Only frames beside a change of size are tried, since the parser's search for the next frame makes one."""
    codecs = {each.index: each.codec_context.codec.canonical_name for each in source.sounds if each.codec_context}
    never_blank = {index for index, codec in codecs.items() if codec in SELF_DESCRIBING}
    sizes = {index: 0 for index, codec in codecs.items() if codec in DECODERS and source.may_jump}
    coming, byte = Lookahead(packets), 0
    for timed, shift in coming:
        packet, stream = timed.packet, timed.stream
        byte = packet.pos or byte
        if stream in never_blank and memoryview(packet)[: len(BLANK)] == BLANK:
            log.damaged()
            continue
        if stream in sizes:
            following = next((each.packet for each, _ in coming.ahead(LOOKAHEAD) if each.stream == stream), None)
            is_suspect = not following or not sizes[stream] == packet.size == following.size
            sizes[stream] = packet.size
            if is_suspect and _is_torn(packet):
                # An edit or the end of a file tears a frame too, and is no damage.
                if packet.is_corrupt or has_blank_sector(source.input, byte - NEAR, byte + NEAR):
                    log.damaged()
                continue
        yield timed, shift


def _is_torn(packet: av.Packet[Any]) -> bool:
    codec = codec_of_frame(memoryview(packet))
    if codec not in DECODERS:
        return not codec
    decoder = av.CodecContext.create(DECODERS[codec], "r")
    decoder.options = {"err_detect": "crccheck+explode"} if codec == "ac3" else {}
    assert isinstance(decoder, av.AudioCodecContext)
    try:
        return not decoder.decode(packet)
    except av.FFmpegError:
        return True
