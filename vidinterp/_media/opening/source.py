"""Open an input safely, find its video, and read its packets to the very end."""

from __future__ import annotations

import contextlib
import itertools
import time
import warnings
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import av
from av.container import InputContainer
from av.format import Flags as FormatFlags

from vidinterp._errors import NotVideoError, UnreadableError, VidinterpError, reason
from vidinterp._media.opening.choice import (
    UnlistedProgrammeError,
    choose_programme,
    declared_size,
    main_video,
    streams_of,
    with_pictures,
)
from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.listing import Programme, programmes_in, unknown_streams
from vidinterp._media.opening.moves import Joiner
from vidinterp._media.opening.quirks import decoder_options, has_ruined_index
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import SECOND
from vidinterp._picture.geometry import refuse_oversize

MOST_FAILED_READS = 200
# FFmpeg would draw a text file as video.
TEXT_FORMATS = {"tty", "bin", "adf", "idf", "xbin"}
# Playlists may name other files but no URL, and a percent sign is not a frame number.
LOCAL_ONLY = {"protocol_whitelist": "file,pipe", "pattern_type": "none"}
WITHOUT_INDEX = {"seekable": "0"}  # a damaged index can make every read fail
WHOLE_FILE = {"probesize": str(2**62), "analyzeduration": str(2**50), "fflags": "+nobuffer", "scan_all_pmts": "1"}
GAINS_STREAMS, WATCH_STEP = {"mpegts", "mpeg", "dv", "flv", "avi"}, 100  # on a pipe, looked for every so many packets
FIRST_SUBTITLE_ID = 0x20  # on a DVD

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


class Source:
    """`streams` are those of the chosen programme, and only their packets are delivered."""

    def __init__(self, container: InputContainer, name: str, given: Input | None = None) -> None:
        self.container, self.name, self.input = container, name, given or Input()
        self.rereadable = bool(self.input.paths) and all(path.is_file() for path in self.input.paths)
        self.format = container.format.name.partition(",")[0]
        self._peeked: deque[av.Packet[Any]] = deque()
        self._demuxing: Iterator[av.Packet[Any]] | None = None
        self._failed_reads = 0
        self._in_use = self.broke_off = False
        try:
            self._choose_streams()
        except BaseException:
            container.close()
            raise

    @classmethod
    def open(cls, given: Input, *, quick: bool = False) -> Self:
        """A `quick` one may lack the sound and subtitles that begin late, which take reading the whole file to find."""
        whole = WHOLE_FILE if given.has_late_streams and (given.moves or given.program or not quick) else {}
        try:
            source = cls(_open(given, LOCAL_ONLY | whole), given.name, given)
            if source.format == "avi" and source.rereadable and has_ruined_index(source.container, given.size):
                source.close()
                source = cls(_open(given, LOCAL_ONLY | WITHOUT_INDEX), given.name, given)
            elif given.title and given.title.primer:
                source.seek(byte=len(given.title.primer))
            elif whole and not source.may_jump:  # the others go back to the start by themselves
                source.seek(timestamp=source.video.start_time or 0)
        except UnlistedProgrammeError:
            if whole or not any(path.is_file() for path in given.paths):
                raise
            return cls.open(replace(given, has_late_streams=True))
        except (OSError, av.FFmpegError) as error:
            raise _unreadable(given.paths, given.name, error) from error
        return source

    def _choose_streams(self) -> None:
        container, given = self.container, self.input
        if self.format in TEXT_FORMATS:
            raise NotVideoError(f"{self.name} holds no video; give a video file")
        self.programmes = programmes_in(container) if self.format == "mpegts" else []
        self.programme = choose_programme(container, self.programmes, given.program, self.name)
        delivered = streams_of(container, self.programme, self.other_programmes)
        spare = {FIRST_SUBTITLE_ID + number for number in given.notes.spare_subtitles}
        moved = {old for old, new in given.moves.items() if any(each.id == new for each in delivered)}
        self.streams = [each for each in delivered if each.id not in spare | moved]
        if given.title:  # in the disc's order, not that in which they were met
            self.streams.sort(key=lambda each: (each.type, each.id & (7 if each.type == "audio" else 0xFF)))
        self._delivered = {each.index for each in delivered if each.id not in spare}
        self._joiner = Joiner(given, delivered) if given.moves else None
        listed = self.programme.streams if self.programme else []
        self.video = video = main_video(self.streams, listed, self.name)
        refuse_oversize(self.name, *declared_size(video), "shrink it with another tool")
        # Frame threads lose frames at damaged packets, and slice threads conceal damage unrepeatably.
        independent = video.codec_context.codec.intra_only or video.codec_context.name == "ffv1"
        video.codec_context.thread_type, video.codec_context.thread_count = "SLICE", 0 if independent else 1
        video.codec_context.options = dict(decoder_options(video, self.peek()))

    @property
    def other_programmes(self) -> list[Programme]:
        own = {*self.input.continuations, *([self.programme.number] if self.programme else [])}
        return [each for each in self.programmes if each.number not in own]

    @property
    def passed_over(self) -> list[Programme]:
        """The other programmes with pictures, unless the user has chosen."""
        return [] if self.input.program else with_pictures(self.container, self.other_programmes)

    @property
    def sounds(self) -> list[av.AudioStream]:
        return [each for each in self.streams if isinstance(each, av.AudioStream)]

    @property
    def duration(self) -> int:
        """As declared, in ticks; 0 if unknown."""
        return (self.input.title and self.input.title.length) or (self.container.duration or 0) * SECOND // av.time_base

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
            self._demuxing = self._demuxing or self._demux()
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
            return packet
        self._demuxing, self.broke_off = iter(()), self.broke_off or failures > 0
        return None

    def _demux(self) -> Iterator[av.Packet[Any]]:
        for packet in self.container.demux():
            if packet.size and packet.stream_index in self._delivered:
                if self._joiner:
                    yield from self._joiner.joined(packet)
                else:
                    yield packet

    def peek(self) -> Iterator[av.Packet[Any]]:
        """Packets from the start, which `packets` will still deliver."""
        yield from list(self._peeked)
        while (packet := self._read()) is not None:
            self._peeked.append(packet)
            yield packet

    def packets(self, log: ReadLog | None = None) -> Iterator[av.Packet[Any]]:
        for count in itertools.count(1):
            packet = self._peeked.popleft() if self._peeked else self._read()
            while log and self._failed_reads:
                self._failed_reads -= 1
                log.damaged()
            if log and self.format in GAINS_STREAMS and (packet is None or not (self.rereadable or count % WATCH_STEP)):
                self._log_unknown_streams(log)
            if packet is None:
                return
            yield packet

    def _log_unknown_streams(self, log: ReadLog) -> None:
        remedy = "keep the source" if self.rereadable else "save the input as a file, and convert that"
        others = {
            index
            for each in programmes_in(self.container)
            for index in each.streams
            if self.programme and each.number != self.programme.number
        }
        for index, kind in unknown_streams(self.container).items():
            if index not in others and not (kind == "subtitle" and self.input.notes.spare_subtitles):
                log.lost(f"{kind} stream {index}, which began late,", remedy)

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


def _open(given: Input, options: dict[str, str]) -> InputContainer:
    if given.title:
        return open_container(ExtentReader(given.extents, given.title.primer), format="mpeg", container_options=options)
    paths = given.paths
    target = ExtentReader(given.extents) if len(paths) > 1 else file_url(paths[0]) if paths else "pipe:0"
    return open_container(target, container_options=options)


def _unreadable(paths: tuple[Path, ...], name: str, error: Exception) -> VidinterpError:
    if paths and paths[0].is_dir():
        return VidinterpError(f"{name} is a folder with no DVD in it; give a file, or use `vidinterp batch`")
    if paths and not paths[0].exists():
        return VidinterpError(f"{name} does not exist; check the name")
    if isinstance(error, PermissionError):
        return VidinterpError(f"cannot read {name}: {reason(error)}; check its permissions")
    return UnreadableError(f"{name} is not a video that can be read ({reason(error)}); check that it plays")
