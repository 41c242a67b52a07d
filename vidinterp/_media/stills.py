"""Still pictures as arrays: read upright with their depth and alpha, and written with their colour profile."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
from av.sidedata.sidedata import Type as SideData

from vidinterp._errors import VidinterpError, reason
from vidinterp._kernels.canvas import Plane, sample_type
from vidinterp._media.graph import through
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import FULL_RANGE, layout_of, planes_of
from vidinterp._media.png import png_orientation
from vidinterp._media.tags import has_side_data, orientation_of, side_data
from vidinterp._picture.geometry import refuse_oversize

ENCODERS = {".png": "png", ".jpg": "mjpeg", ".jpeg": "mjpeg", ".tif": "tiff", ".tiff": "tiff"}
OPTIONS = {"png": {"pred": "paeth"}, "mjpeg": {"qmin": "2", "qmax": "2"}, "tiff": {"compression_algo": "deflate"}}
PACKED = {8: ("gray", "ya8", "rgb24", "rgba"), 16: ("gray16le", "ya16le", "rgb48le", "rgba64le")}  # by channels
EXACT = "bicubic+accurate_rnd+full_chroma_int+full_chroma_inp"


@dataclass(frozen=True)
class Still:
    pixels: Plane  # rows, columns, channels: grey or RGB, then alpha if there is any
    frame: av.VideoFrame  # as decoded, for its colour profile

    @property
    def has_profile(self) -> bool:
        return has_side_data(self.frame, SideData.ICC_PROFILE)


def read_still(source: Source) -> Still:
    if not source.is_still:
        raise VidinterpError(f"{source.name} is a video, not a still picture; end the output's name in .mp4")
    packets = list(source.packets())
    try:
        frame = next(frame for packet in [*packets, None] for frame in source.video.decode(packet))
    except (StopIteration, av.FFmpegError) as error:
        raise VidinterpError(f"{source.name} is damaged, or of a kind that cannot be read; save it as PNG") from error
    refuse_oversize(source.name, frame.width, frame.height, "shrink it with another tool")
    given = frame.format
    depth = 8 if max(part.bits for part in given.components) <= 8 else 16
    channels = 4 if given.has_palette else len(given.components)
    pixels = _pixels(_converted(_with_full_chroma(frame), PACKED[depth][channels - 1]), channels, depth)
    if given.has_palette and pixels[..., 3].min() == 255:
        pixels = pixels[..., :3]
    is_png = source.video.codec_context.name == "png"
    return Still((png_orientation(bytes(packets[0])) if is_png else orientation_of(frame)).plane(pixels), frame)


def encode_still(still: Still, suffix: str) -> bytes:
    name, (rows, columns, channels), depth = ENCODERS[suffix.lower()], still.pixels.shape, 8 * still.pixels.itemsize
    # PyAV cannot attach a profile to a frame, so the canvas is the decoded frame, enlarged.
    frame = _converted(still.frame, PACKED[depth][channels - 1], (columns, rows))
    frame.make_writable()
    _pixels(frame, channels, depth)[:] = still.pixels
    wanted = "yuvj444p" if name == "mjpeg" else frame.format.name.replace("le", "be" if name == "png" else "le")
    encoder = av.CodecContext.create(name, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = columns, rows, wanted
    encoder.time_base, encoder.color_range, encoder.options = Fraction(1), FULL_RANGE, dict(OPTIONS[name])
    try:
        packets = encoder.encode(_converted(frame, wanted)) + encoder.encode(None)
    except av.FFmpegError as error:
        raise VidinterpError(f"cannot code the picture as {suffix} ({reason(error)}); try .png") from error
    return b"".join(map(bytes, packets))


def _with_full_chroma(frame: av.VideoFrame) -> av.VideoFrame:
    """At an odd size the last chroma sample overhangs the picture, and swscale would squeeze it in."""
    if not frame.format.name.startswith("yuvj"):
        return frame
    layout = layout_of(frame, (True, True))
    assert layout.chroma
    (down, across), full = layout.chroma, _converted(frame, "yuvj444p")
    if (down.length * down.step, across.length * across.step) != (frame.height, frame.width):
        for plane, target in zip(
            planes_of(frame, layout)[1:], planes_of(full, layout_of(full, (True, True)))[1:], strict=True
        ):
            size = across.length * across.step, down.length * down.step
            enlarged = av.VideoFrame.from_ndarray(plane.copy(), "gray").reformat(*size, interpolation="BICUBIC")
            target[:] = enlarged.to_ndarray()[: frame.height, : frame.width]
    return full


def _converted(frame: av.VideoFrame, pixel_format: str, size: tuple[int, int] | None = None) -> av.VideoFrame:
    """Without its orientation, which would turn the upright picture again."""
    width, height = size or (frame.width, frame.height)
    scale = {"w": str(width), "h": str(height), "flags": EXACT, "out_color_matrix": "bt601", "out_range": "full"}
    filters = [("scale", scale), ("format", {"pix_fmts": pixel_format}), side_data("delete", SideData.DISPLAYMATRIX)]
    return through(frame, filters)[0]


def _pixels(frame: av.VideoFrame, channels: int, depth: int) -> Plane:
    rows = np.frombuffer(memoryview(frame.planes[0]), sample_type(depth)).reshape(frame.height, -1)
    return rows[:, : frame.width * channels].reshape(frame.height, frame.width, channels)
