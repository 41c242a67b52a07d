"""Tell a broadcast's video codecs apart by the first bytes of a frame."""

from __future__ import annotations

# Each key frame of theirs carries all the headers that a new decoder needs.
BROADCAST_VIDEO = ("mpeg2video", "h264", "hevc")
START_CODE = b"\0\0\1"
MPEG_SEQUENCE_HEADER = 0xB3
H264_OPENINGS = (9, 7)  # the NAL units that a key frame begins with: a delimiter, or the SPS
HEVC_OPENINGS = (b"\x46\x01", b"\x40\x01")  # a delimiter, or the VPS


def codec_of_key_frame(frame: bytes | memoryview) -> str:
    """One of `BROADCAST_VIDEO`; empty if it does not begin as their key frames do."""
    before, _, header = bytes(frame[:6]).partition(START_CODE)
    if before not in (b"", b"\0") or len(header) < 2:
        return ""
    if header[0] == MPEG_SEQUENCE_HEADER:
        return "mpeg2video"
    if header[:2] in HEVC_OPENINGS:
        return "hevc"
    return "h264" if header[0] & 0x9F in H264_OPENINGS else ""
