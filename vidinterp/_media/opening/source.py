"""Open an input safely, find its video, and read its packets to the very end."""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import av
from av.container import InputContainer
from av.format import Flags as FormatFlags
from av.stream import Disposition

from vidinterp._errors import NotVideoError, UnreadableError, VidinterpError, reason
from vidinterp._media.opening.joined_files import JoinedFiles
from vidinterp._media.opening.quirks import decoder_options, has_ruined_index
from vidinterp._media.read_log import ReadLog
from vidinterp._picture.geometry import refuse_oversize

Paths = tuple[Path, ...]  # one file, the parts of one video, or none for standard input

MOST_FAILED_READS = 200
# FFmpeg would draw a text file as video.
TEXT_FORMATS = {"tty", "bin", "adf", "idf", "xbin"}
# Playlists may name other files but no URL, and a percent sign is not a frame number.
LOCAL_ONLY = {"protocol_whitelist": "file,pipe", "pattern_type": "none"}
WITHOUT_INDEX = {"seekable": "0"}  # a damaged index can make every read fail
WHOLE_FILE = {"probesize": str(2**62), "analyzeduration": str(2**50), "fflags": "+nobuffer"}

# Options are given before the format is known, so most demuxers have no use for some.
warnings.filterwarnings("ignore", ".*did not use these options", module=r"vidinterp\.")


def open_container(target: Any, **keywords: Any) -> InputContainer:
    """`av.open` for reading, with tags in any encoding let through."""
    if av.__version__.startswith("18."):  # later versions always do this
        keywords["metadata_errors"] = "surrogateescape"
    container: InputContainer = av.open(target, "r", **keywords)
    return container


def file_url(path: Path) -> str:
    """With the protocol spelled out, a colon in a name is only a colon."""
    return f"file:{path.absolute()}"


def declared_size(video: av.VideoStream) -> tuple[int, int]:
    return video.codec_context.width, video.codec_context.height


def is_cover(stream: av.stream.Stream) -> bool:
    return bool(stream.disposition & Disposition.attached_pic)


class Source:
    def __init__(self, container: InputContainer, name: str, paths: Paths = ()) -> None:
        self.container, self.name, self.paths = container, name, paths
        self.rereadable = bool(paths) and all(path.is_file() for path in paths)
        self.format = container.format.name.partition(",")[0]
        self._peeked: deque[av.Packet[Any]] = deque()
        self._demuxing: Iterator[av.Packet[Any]] | None = None
        self._failed_reads = 0
        self._in_use = self.broke_off = False
        try:
            self.video = self._find_video()
        except BaseException:
            container.close()
            raise

    @classmethod
    def open(cls, paths: Paths, *, every_track: bool = False) -> Self:
        """`every_track` reads a DVD file through once, since its subtitles may first appear anywhere."""
        name = str(paths[0]) if paths else "standard input"
        try:
            source = cls(_open_paths(paths, LOCAL_ONLY), name, paths)
            if every_track and source.format == "mpeg" and source.rereadable:
                source.close()
                source = cls(_open_paths(paths, LOCAL_ONLY | WHOLE_FILE), name, paths)
            elif (
                source.format == "avi"
                and source.rereadable
                and has_ruined_index(source.container, paths[0].stat().st_size)
            ):
                source.close()
                source = cls(_open_paths(paths, LOCAL_ONLY | WITHOUT_INDEX), name, paths)
        except (OSError, av.FFmpegError) as error:
            raise _unreadable(paths, name, error) from error
        return source

    def _find_video(self) -> av.VideoStream:
        moving = [stream for stream in self.container.streams.video if not is_cover(stream)]
        if self.format in TEXT_FORMATS or not moving:
            holds = "sound only" if self.container.streams.audio else "no video"
            raise NotVideoError(f"{self.name} holds {holds}; give a video file")
        if not (decodable := [stream for stream in moving if stream.codec_context]):
            raise VidinterpError(f"there is no decoder for the video in {self.name}; convert it to another codec")
        video = max(decodable, key=lambda stream: (stream.frames != 1, math.prod(declared_size(stream))))
        refuse_oversize(self.name, *declared_size(video), "shrink it with another tool")
        # Frame threads lose frames at damaged packets, and slice threads conceal damage unrepeatably.
        independent = video.codec_context.codec.intra_only or video.codec_context.name == "ffv1"
        video.codec_context.thread_type, video.codec_context.thread_count = "SLICE", 0 if independent else 1
        video.codec_context.options = dict(decoder_options(video, self.peek()))
        return video

    @property
    def may_jump(self) -> bool:
        """Whether the format lets its clock restart, as broadcasts and DVDs do."""
        return bool(self.container.format.flags & FormatFlags.ts_discont.value)  # type: ignore[operator, unused-ignore]

    @property
    def seeks_by_byte(self) -> bool:
        """Where the clock may restart, neither a time nor the declared duration says where to go."""
        return self.may_jump and self.format != "ogg"

    @property
    def is_still(self) -> bool:
        return self.format == "image2" or self.format.endswith("_pipe")

    def _read(self) -> av.Packet[Any] | None:
        failures = 0
        while failures < MOST_FAILED_READS:
            self._demuxing = self._demuxing or self.container.demux()
            try:
                packet = next(self._demuxing)
            except (StopIteration, IndexError):  # PyAV's end, when a stream appeared mid-file
                break
            except av.BlockingIOError:  # a camera with no frame yet
                self._demuxing = None
                time.sleep(0.002)
                continue
            except (av.FFmpegError, OSError):
                self._demuxing, failures = None, failures + 1
                self._failed_reads += failures == 1
                continue
            if packet.size:
                return packet
        self._demuxing, self.broke_off = iter(()), self.broke_off or failures > 0
        return None

    def peek(self) -> Iterator[av.Packet[Any]]:
        """Packets from the start, which `packets` will still deliver."""
        yield from list(self._peeked)
        while (packet := self._read()) is not None:
            self._peeked.append(packet)
            yield packet

    def packets(self, log: ReadLog | None = None) -> Iterator[av.Packet[Any]]:
        while True:
            packet = self._peeked.popleft() if self._peeked else self._read()
            while log and self._failed_reads:
                self._failed_reads -= 1
                log.damaged()
            if packet is None:
                return
            yield packet

    def seek(self, *, byte: int | None = None, timestamp: int = 0) -> bool:
        """Go to a byte, or to a key frame at or before a video timestamp. False if that failed."""
        self._peeked.clear()
        self._demuxing = None
        try:
            if byte is None:
                self.container.seek(timestamp, stream=self.video)
            else:
                self.container.seek(byte, unsupported_byte_offset=True)
        except av.FFmpegError:
            return False
        return True

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Marks use by another thread. Closing under one that is stuck on a pipe would crash it."""
        self._in_use = True
        try:
            yield
        finally:
            self._in_use = False

    def close(self) -> None:
        if not self._in_use:
            self._demuxing = None
            self.container.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _open_paths(paths: Paths, options: dict[str, str]) -> InputContainer:
    target = JoinedFiles(paths) if len(paths) > 1 else file_url(paths[0]) if paths else "pipe:0"
    return open_container(target, container_options=options)


def _unreadable(paths: Paths, name: str, error: Exception) -> VidinterpError:
    if paths and paths[0].is_dir():
        return VidinterpError(f"{name} is a folder; give a file, or use `vidinterp batch`")
    if paths and not paths[0].exists():
        return VidinterpError(f"{name} does not exist; check the name")
    if isinstance(error, PermissionError):
        return VidinterpError(f"cannot read {name}: {reason(error)}; check its permissions")
    return UnreadableError(f"{name} is not a video that can be read ({reason(error)}); check that it plays")
