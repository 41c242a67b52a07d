"""Decode a sound stream whose codec may change as it runs, as it does on one PID of a broadcast."""

from __future__ import annotations

from typing import Any

import av

# The codecs of broadcasts. Each frame of theirs begins with a sync word and needs no header from the container.
SELF_DESCRIBING = ("mp1", "mp2", "mp3", "aac", "aac_latm", "ac3", "eac3", "dts")
MPEG_LAYERS = {0: "aac", 1: "mp3", 2: "mp2", 3: "mp1"}  # by the header's two bits; ADTS has them at zero
AC3_SYNC, DTS_SYNC = b"\x0b\x77", b"\x7f\xfe\x80\x01"
MPEG_SYNC, LATM_SYNC = 0x7FF, 0x2B7  # the first eleven bits
LAST_AC3_BSID = 10


def codec_of_frame(frame: bytes | memoryview) -> str:
    """By its sync word; empty if it has none."""
    header = bytes(frame[:6])
    if len(header) < 6:
        return ""
    if header.startswith(AC3_SYNC):
        return "ac3" if header[5] >> 3 <= LAST_AC3_BSID else "eac3"
    if header.startswith(DTS_SYNC):
        return "dts"
    sync = int.from_bytes(header[:2]) >> 5
    if sync == MPEG_SYNC:
        return MPEG_LAYERS[header[1] >> 1 & 3]
    return "aac_latm" if sync == LATM_SYNC else ""


def codecs_like(codec: str) -> tuple[str, ...]:
    """Those whose frames a decoder of this one takes."""
    return next((family for family in (("ac3", "eac3"), ("mp1", "mp2", "mp3")) if codec in family), (codec,))


def may_change_codec(stream: av.AudioStream) -> bool:
    is_broadcast = stream.container.format.name in ("mpegts", "mpeg")
    return is_broadcast and stream.codec_context.codec.canonical_name in SELF_DESCRIBING


class SoundDecoder:
    """`codec` names the codec of the last packet that decoded."""

    def __init__(self, stream: av.AudioStream, *, trial: bool = False) -> None:
        """A `trial` leaves the stream's own decoder alone, which would carry what it has heard into a conversion."""
        self.codec: str = stream.codec_context.codec.canonical_name
        self._may_change = may_change_codec(stream)
        if self._may_change:
            self._decoder = _new_decoder(self.codec)
        else:
            self._decoder = _decoder_like(stream.codec_context) if trial else stream.codec_context

    def decode(self, packet: av.Packet[Any] | None) -> list[av.AudioFrame]:
        """Raises what FFmpeg does for a damaged packet."""
        codec = codec_of_frame(memoryview(packet)) if packet is not None and self._may_change else ""
        if codec in ("", self.codec):
            return self._decoder.decode(packet)
        # Damage can look like a sync word, so the old decoder stays until the new one has taken a packet.
        decoder = _new_decoder(codec)
        frames = decoder.decode(packet)
        self._decoder, self.codec = decoder, codec
        return frames


def _new_decoder(codec: str) -> av.AudioCodecContext:
    decoder = av.CodecContext.create("dca" if codec == "dts" else codec, "r")
    assert isinstance(decoder, av.AudioCodecContext)
    return decoder


def _decoder_like(original: av.AudioCodecContext) -> av.AudioCodecContext:
    decoder = _new_decoder(original.name)
    decoder.extradata = original.extradata
    if original.sample_rate and original.layout.nb_channels:
        decoder.sample_rate, decoder.layout = original.sample_rate, original.layout
    return decoder
