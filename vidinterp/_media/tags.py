"""Facts about a stream that FFmpeg knows and PyAV does not expose directly."""

from __future__ import annotations

import io
import re

import av
import numpy as np
from av.sidedata.sidedata import Type as SideData

from vidinterp._media.graph import Filter, through
from vidinterp._media.picture import Siting
from vidinterp._picture.geometry import Orientation

CENTRED_CHROMA = {"mjpeg", "mjpegb", "jpegls", "mpeg1video", "h261", "h263", "flv", "theora", "vp8", "svq1"}


def orientation_of(frame: av.VideoFrame) -> Orientation:
    """Read the display matrix whole: `frame.rotation` loses mirroring."""
    # PyAV frees a named colour profile twice if `side_data` is opened with one in it.
    [plain] = through(frame, [side_data("delete", SideData.ICC_PROFILE)])
    matrix = plain.side_data.get(SideData.DISPLAYMATRIX)
    if matrix is None:
        return Orientation()
    a, b, _, c, d = map(int, np.frombuffer(bytes(matrix), np.int32)[:5])
    if abs(b) + abs(c) > abs(a) + abs(d):
        return Orientation(True, b < 0, c < 0)
    return Orientation(False, d < 0, a < 0)


def side_data(mode: str, kind: SideData) -> Filter:
    return "sidedata", {"mode": mode, "type": str(kind.value)}


def has_side_data(frame: av.VideoFrame, kind: SideData) -> bool:
    return bool(through(frame, [side_data("select", kind)]))


def flagged_order(frame: av.VideoFrame) -> str:
    return "tff" if through(frame, [("select", {"expr": "eq(interlace_type,TOPFIRST)"})]) else "bff"


def chroma_siting(video: av.VideoStream) -> Siting:
    """The stream's own tag, read back from a Matroska header, or else its codec's convention."""
    header = io.BytesIO()
    try:
        with av.open(header, "w", "matroska") as container:
            container.add_stream_from_template(video, opaque=True)
            container.start_encoding()
    except (ValueError, av.FFmpegError):
        pass
    # ChromaSitingHorz and ChromaSitingVert: 1 is co-sited, 2 is half way.
    if tag := re.search(rb"\x55\xb7\x81([\x01\x02])\x55\xb8\x81([\x01\x02])", header.getvalue()):
        return tag[2] == b"\x02", tag[1] == b"\x02"
    return True, video.codec_context.name in CENTRED_CHROMA
