"""What each kind of output file holds in a form that ordinary players can play."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import av
from av.container import OutputContainer

from vidinterp._errors import OptionError
from vidinterp._options import is_y4m

_PCM = ("pcm_s16le", "pcm_s16be", "pcm_s24le", "pcm_s24be", "pcm_s32le", "pcm_f32le")
_MP4_SOUND = ("aac", "ac3", "eac3", "alac")  # not MP3, on which Apple's players are reported silent
PICTURE_SUBTITLES = ("dvd_subtitle", "dvb_subtitle", "hdmv_pgs_subtitle")


@dataclass(frozen=True)
class Container:
    muxer: str
    sound: tuple[str, ...] = ()  # codecs that are copied
    sound_encoder: str = ""
    lossless_encoder: str = ""
    subtitles: tuple[str, ...] = ()
    text_encoder: str = ""
    has_chapters: bool = False
    has_cover: bool = False
    has_attachments: bool = False
    purpose: str = "auto"  # as --tracks gives it
    options: dict[str, str] = field(default_factory=dict)

    def accepts(self, add_stream: Callable[[OutputContainer], object]) -> bool:
        """Ask the muxer itself, by writing a header to memory."""
        try:
            with av.open(io.BytesIO(), "w", self.muxer) as trial:
                add_stream(trial)
                trial.start_encoding()
        except (ValueError, av.FFmpegError):
            return False
        return True


_FAST_START = {"movflags": "+faststart"}
MP4 = Container("mp4", _MP4_SOUND, "aac", "", ("mov_text",), "mov_text", True, True, options=_FAST_START)
MOV = Container(
    "mov", (*_MP4_SOUND, *_PCM, "mp3"), "aac", "pcm_s24le", ("mov_text",), "mov_text", True, options=_FAST_START
)
MKV = Container(
    "matroska",
    (*_MP4_SOUND, *_PCM, "mp2", "mp3", "vorbis", "opus", "flac", "dts", "truehd"),
    "aac",
    "flac",
    ("subrip", "ass", *PICTURE_SUBTITLES),  # FFmpeg gives WebVTT an ID there that Android's players ignore
    "subrip",
    has_chapters=True,
    has_cover=True,
    has_attachments=True,
)
RAW = Container("y4m")
# By --tracks. Browsers and many phones know no sound but AAC.
FOR_PURPOSE = {
    "compatible": replace(MP4, sound=("aac",), purpose="compatible"),
    "archive": replace(MKV, sound_encoder="flac", purpose="archive"),
}
PURPOSE_SUFFIXES = {"compatible": ".mp4", "archive": ".mkv"}
BY_SUFFIX = {
    ".mp4": MP4,
    ".m4v": MP4,
    ".mov": MOV,
    ".mkv": MKV,
    ".webm": Container("webm", ("vorbis", "opus"), "libopus", "", ("webvtt",), "webvtt", has_chapters=True),
    ".ts": Container("mpegts", ("aac", "mp2", "mp3", "ac3", "eac3"), "aac", "", ("dvb_subtitle",)),
    ".avi": Container("avi", ("mp2", "mp3", "ac3", "pcm_s16le"), "pcm_s16le"),
}


def container_for(output: Path, purpose: str = "auto") -> Container:
    if not is_y4m(output) and output.suffix.lower() not in BY_SUFFIX:
        raise OptionError(f"cannot tell what kind of video {output} is; end its name in {', '.join(BY_SUFFIX)}, .y4m")
    named = RAW if is_y4m(output) else BY_SUFFIX[output.suffix.lower()]
    container = FOR_PURPOSE.get(purpose, named)
    if container.muxer != named.muxer:
        raise OptionError(f"--tracks {purpose} cannot write {output}; end its name in {PURPOSE_SUFFIXES[purpose]}")
    return container
