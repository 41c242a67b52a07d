"""Open an input safely, find its video, and read its packets to the very end."""

from __future__ import annotations

import contextlib
import io
import itertools
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import av
from av.container import Flags as ContainerFlags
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
from vidinterp._media.opening.disc_readers import disc_reader
from vidinterp._media.opening.dv_reader import RepairedDv
from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.opening.index import Place
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.listing import Programme, programmes_in, unknown_streams
from vidinterp._media.opening.moves import Joiner
from vidinterp._media.opening.parts import ANY_NAME, CONCAT, concat_script
from vidinterp._media.opening.quirks import WITHOUT_INDEX, decoder_options, deep_probe, has_ruined_index, quirks_of
from vidinterp._media.opening.stamps import with_dts_of_stills, with_dv_sound_at_its_frames, with_video_pts
from vidinterp._media.opening.swaps import with_swaps_undone
from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import SECOND
from vidinterp._picture.geometry import refuse_oversize
from vidinterp._pipes import PipeReader
from vidinterp._progress import checkpoint, phase

MOST_FAILED_READS = 200
# Playlists may name other files but no URL, and a percent sign is not a frame number.
LOCAL_ONLY = {"protocol_whitelist": "file,pipe", "pattern_type": "none"}
WATCH_STEP = 100  # packets of a pipe between two looks for new streams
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

    def __init__(
        self, container: InputContainer, name: str, given: Input | None = None, file: io.IOBase | None = None
    ) -> None:
        """It takes over the container, and the `file` from which that reads."""
        self.container, self.name, self.input, self._file = container, name, given or Input(), file
        self.rereadable = bool(self.input.paths) and all(path.is_file() for path in self.input.paths)
        self.format = container.format.name.partition(",")[0]
        self.quirks = quirks_of(container)
        self.broke_off = False
        self._peeked: deque[av.Packet[Any]] = deque()
        self._unread: Iterator[av.Packet[Any]] | None = None
        self._reopened: Source | None = None  # after a rewind, the packets come from its container
        self._is_at_start, self._is_quick, self._in_use = True, False, False
        self._failed_reads = 0
        if self.may_jump:  # `with_video_pts` takes its place
            container.flags &= ~ContainerFlags.gen_pts.value  # type: ignore[operator, unused-ignore]
        try:
            self._choose_streams()
        except BaseException:
            self.close()
            checkpoint()  # a cancelled read looks like a file with nothing in it
            raise

    @classmethod
    def open(cls, given: Input, *, quick: bool = False) -> Self:
        """A `quick` one may lack the sound and subtitles that begin late, which take reading far to find."""
        is_deep = given.has_late_streams and bool(given.moves or given.program or not quick)
        try:
            source = cls._open_deeply(given) if is_deep else cls._open(given, {})
            if source.quirks.may_ruin_index and source.rereadable and has_ruined_index(source.container, given.size):
                source.close()
                source = cls._open(given, WITHOUT_INDEX)
            elif given.primer:
                source._seek_demuxer(byte=len(given.primer))
            elif is_deep and not source.may_jump:  # the others go back to the start by themselves
                source._seek_demuxer(timestamp=source.video.start_time or 0)
        except UnlistedProgrammeError:
            if is_deep or not any(path.is_file() for path in given.paths):
                raise
            return cls.open(replace(given, has_late_streams=True))
        except (OSError, av.FFmpegError) as error:
            checkpoint()
            raise _unreadable(given.paths, given.name, error) from error
        source._is_quick = quick
        return source

    @classmethod
    def _open(cls, given: Input, options: dict[str, str], *, cancellable: bool = False) -> Self:
        file, demuxer = _file_for(given, cancellable=cancellable)
        if demuxer == CONCAT:
            options = options | ANY_NAME
        try:
            target = file or file_url(given.paths[0])
            container = open_container(target, format=demuxer, container_options=LOCAL_ONLY | options)
        except BaseException:
            if file:
                file.close()
            raise
        return cls(container, given.name, given, file)

    @classmethod
    def _open_deeply(cls, given: Input) -> Self:
        with phase("indexing"):
            return cls._open(given, deep_probe(given.index.last_stream_begins), cancellable=True)

    def _choose_streams(self) -> None:
        container, given = self.container, self.input
        if self.quirks.draws_text:
            raise NotVideoError(f"{self.name} holds no video; give a video file")
        self.programmes = programmes_in(container) if self.quirks.has_programmes else []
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
        """In ticks; 0 if unknown. Where the clock may restart, FFmpeg's is a guess and the index knows better."""
        title, index = self.input.title, self.input.index
        if title and title.length:
            return title.length
        if self.may_jump and index.is_complete and index.start is not None and index.end is not None:
            return index.end - index.start
        return (self.container.duration or 0) * SECOND // av.time_base

    @property
    def may_jump(self) -> bool:
        """Whether the format lets its clock restart, as broadcasts and DVDs do."""
        return bool(self.container.format.flags & FormatFlags.ts_discont.value)  # type: ignore[operator, unused-ignore]

    @property
    def seeks_by_byte(self) -> bool:
        """Where the clock may restart, neither a time nor the declared duration says where to go."""
        return self.may_jump and not self.quirks.needs_time_to_seek

    @property
    def is_still(self) -> bool:
        return self.format == "image2" or self.format.endswith("_pipe")

    @property
    def _demuxer(self) -> InputContainer:
        return self._reopened.container if self._reopened else self.container

    def _read(self) -> av.Packet[Any] | None:
        self._unread = self._unread or iter(self._mended(self._demux()))
        packet = next(self._unread, None)
        checkpoint()  # also at the end, since a cancelled file object seems to have ended
        return packet

    def _demux(self) -> Iterator[av.Packet[Any]]:
        """Goes on after a read that fails."""
        failures = 0
        while failures < MOST_FAILED_READS:
            try:
                for packet in self._demuxer.demux():
                    if packet.size and packet.stream_index in self._delivered:
                        failures = 0
                        yield packet
                break
            except IndexError:  # PyAV's end, when a stream appeared mid-file
                break
            except av.BlockingIOError:  # a camera with no frame yet
                checkpoint()
                time.sleep(0.002)
            except (av.FFmpegError, OSError):
                failures += 1
                self._failed_reads += failures == 1
        self.broke_off = self.broke_off or failures > 0

    def _mended(self, packets: Iterable[av.Packet[Any]]) -> Iterable[av.Packet[Any]]:
        if self.quirks.has_programmes:
            packets = with_swaps_undone(packets, self.video, self.sounds)
        if self._joiner:
            packets = itertools.chain.from_iterable(map(self._joiner.joined, packets))
        if self.may_jump:
            packets = with_video_pts(packets, self.video)
        if self.input.disc_clock:
            packets = with_dts_of_stills(packets, self.video)
        return with_dv_sound_at_its_frames(packets, self.video, self.sounds)

    def peek(self) -> Iterator[av.Packet[Any]]:
        """Packets from the start, which `packets` will still deliver."""
        yield from list(self._peeked)
        while (packet := self._read()) is not None:
            self._peeked.append(packet)
            yield packet

    def packets(self, log: ReadLog | None = None) -> Iterator[av.Packet[Any]]:
        self._is_at_start = False
        for count in itertools.count(1):
            packet = self._peeked.popleft() if self._peeked else self._read()
            while log and self._failed_reads:
                self._failed_reads -= 1
                log.damaged()
            if log and self.quirks.gains_streams and (packet is None or not (self.rereadable or count % WATCH_STEP)):
                self._log_unknown_streams(log)
            if packet is None:
                return
            yield packet

    def _log_unknown_streams(self, log: ReadLog) -> None:
        remedy = "keep the source" if self.rereadable else "save the input as a file, and convert that"
        others = {
            index
            for each in programmes_in(self._demuxer)
            for index in each.streams
            if self.programme and each.number != self.programme.number
        }
        for index, kind in unknown_streams(self._demuxer).items():
            if index not in others and not (kind == "subtitle" and self.input.notes.spare_subtitles):
                log.lost(f"{kind} stream {index}, which began late,", remedy)

    def seek(self, place: Place) -> bool:
        """Go to about there, by byte or by timestamp as suits the format. False if that failed."""
        self._is_at_start = False
        if self.seeks_by_byte:
            return place.byte is not None and self._seek_demuxer(byte=place.byte)
        timestamp = place.dts if place.pts is None else place.pts
        return timestamp is not None and self._seek_demuxer(timestamp=timestamp)

    def rewind(self) -> None:
        """Go back to the start. Only a demuxer opened anew gives exactly the same packets again."""
        if self.rereadable and not self._is_at_start:
            self._forget_packets()
            if self._reopened:
                self._reopened.close()
            self._reopened = Source.open(self.input, quick=self._is_quick)
            self._peeked.extend(self._reopened._peeked)  # what opening it has read already
            self._unread = self._reopened._unread
            self._is_at_start = True

    def _seek_demuxer(self, *, byte: int | None = None, timestamp: int = 0) -> bool:
        self._forget_packets()
        try:
            if byte is None:
                self._demuxer.seek(timestamp, stream=self._demuxer.streams[self.video.index])
            else:
                self._demuxer.seek(byte, unsupported_byte_offset=True)
        except av.FFmpegError:
            return False
        return True

    def _forget_packets(self) -> None:
        self._peeked.clear()
        self._unread, self._failed_reads = None, 0
        self.video.codec_context.flush_buffers()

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
            self._unread = None
            if self._reopened:
                self._reopened.close()
            self.container.close()
            if self._file:
                self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _file_for(given: Input, *, cancellable: bool) -> tuple[io.IOBase | None, str | None]:
    """What to read from, unless FFmpeg can open the file itself, and the demuxer if that is known."""
    if given.title or given.disc_clock or given.raw_sectors:
        return disc_reader(given), "mpeg"
    paths = given.paths
    if given.part_lengths:
        return concat_script(paths, given.part_lengths), CONCAT
    if not paths or paths[0].is_fifo():
        return PipeReader(paths[0] if paths else None), None
    if len(paths) == 1 and not given.dv_repairs and not (cancellable and paths[0].is_file()):
        return None, None
    reader = RepairedDv(given.dv_repairs) if given.dv_repairs else ExtentReader(given.extents)
    reader.name = str(paths[0])  # type: ignore[attr-defined]  # FFmpeg takes a hint from the suffix
    return reader, None


def _unreadable(paths: tuple[Path, ...], name: str, error: Exception) -> VidinterpError:
    if paths and paths[0].is_dir():
        return VidinterpError(f"{name} is a folder with no DVD in it; give a file, or use `vidinterp batch`")
    if paths and not paths[0].exists():
        return VidinterpError(f"{name} does not exist; check the name")
    if paths and paths[0].suffix.upper() in (".IFO", ".BUP"):
        return UnreadableError(f"{name} is only a table of a DVD's contents; give its folder")
    if isinstance(error, PermissionError):
        return VidinterpError(f"cannot read {name}: {reason(error)}; check its permissions")
    return UnreadableError(f"{name} is not a video that can be read ({reason(error)}); check that it plays")
