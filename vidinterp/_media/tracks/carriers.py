"""Add to an output everything that the source has beside its video, as the plan says."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import av
from av.container import OutputContainer
from av.stream import AttachmentStream, Disposition

from vidinterp._errors import counted
from vidinterp._media.languages import spelled_for
from vidinterp._media.opening.choice import declared_size, is_cover
from vidinterp._media.opening.signature import SIGNATURE_TAG
from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading
from vidinterp._media.ticks import SECOND, from_ticks, to_ticks
from vidinterp._media.tracks import metadata
from vidinterp._media.tracks.captions import CaptionTrack, PictureCaptions
from vidinterp._media.tracks.dates import FilmingDate
from vidinterp._media.tracks.ledger import Ledger
from vidinterp._media.tracks.routes import COVER_TYPES, Track, codec_name, disposition_of, language_of
from vidinterp._media.tracks.sound import SoundConversion, SoundCopy
from vidinterp._media.tracks.subpictures import View
from vidinterp._media.tracks.subtitle_file import SubtitleFile
from vidinterp._media.tracks.subtitles import SubtitleTrack
from vidinterp._media.tracks.video_copy import VideoCopy


class TrackPlan(NamedTuple):
    """What comes along with the picture."""

    tracks: tuple[Track, ...]
    view: View
    date: FilmingDate | None
    stem: str  # of the video's name, with which those of its subtitle files begin
    signature: str  # of the input and the options; a pipe has none
    title: str | None = None  # in place of the source's own


class _Line(NamedTuple):
    time: int
    packet: av.Packet[Any]
    track: SubtitleTrack
    file: Path


class Carriers:
    def __init__(self, source: Source, plan: TrackPlan, reading: Reading, log: ReadLog) -> None:
        self._source, self._plan, self._reading, self._log = source, plan, reading, log
        self._by_index: dict[int, SoundCopy | SoundConversion | SubtitleTrack | CaptionTrack | VideoCopy] = {}
        self._ledgers: dict[int, Ledger] = {}
        self._subtitle_files: dict[Path, SubtitleFile] = {}
        self._text_tracks: list[SubtitleTrack | CaptionTrack] = []
        self._lines: deque[_Line] = deque()

    def add_to(self, output: OutputContainer, video: av.stream.Stream) -> list[av.Packet[Any]]:
        """Add the streams, tags and chapters. Returns the packets that must follow the header."""
        source, tracks = self._source, self._plan.tracks
        muxer = output.format.name
        date, title = self._plan.date, self._plan.title
        output.metadata.update(metadata.file_tags(source.container.metadata, source.video.metadata, date, title, muxer))
        on_disc = source.input.chapters(self._reading.first_picture)
        output.set_chapters(metadata.chapters(source.container, on_disc, self._reading))
        _describe(video, source.video)
        if self._plan.signature:
            video.metadata[SIGNATURE_TAG] = self._plan.signature
        for track in tracks:
            if track.action == "captions":
                captions = PictureCaptions(source.video, output, track.encoder, self._reading.end, self._log)
                self._by_index[track.stream] = captions
                self._text_tracks.append(captions)
            elif track.action in ("copy", "convert") and track.file:
                self._add_subtitle_file(output, track, track.file)
            elif track.action in ("copy", "convert"):
                self._add_carrier(output, track)
        self._lines = deque(sorted(self._lines, key=lambda line: line.time))
        for stream in output.streams:
            if language := stream.metadata.get("language"):
                stream.metadata["language"] = spelled_for(muxer, language)
        # Last, because Matroska numbers its tracks before its attachments.
        covers = (self._add_file(output, track) for track in tracks if track.action in ("cover", "attach"))
        return [cover for cover in covers if cover is not None]

    def carry(self, packet: av.Packet[Any]) -> Iterator[av.Packet[Any]]:
        index = packet.stream_index
        if index in self._ledgers:
            self._ledgers[index].read(packet)
        return self._counted(index, self._by_index[index].carry(packet)) if index in self._by_index else iter(())

    def lines_until(self, time: int) -> Iterator[av.Packet[Any]]:
        """The subtitles that are due once the picture has reached `time`."""
        while self._lines and self._lines[0].time <= time:
            line = self._lines.popleft()
            yield from line.track.carry(line.packet)
        for track in self._text_tracks:
            yield from track.until(time)

    def flush(self) -> Iterator[av.Packet[Any]]:
        for index, carrier in self._by_index.items():
            yield from self._counted(index, carrier.flush())
        for track in self._text_tracks:
            if isinstance(track, SubtitleTrack):
                yield from track.flush()
        for ledger in self._ledgers.values():
            ledger.close(self._log)
        self._log_late_lines()

    def _log_late_lines(self) -> None:
        """Those that begin after the video has ended, unless a cut leaves them out anyway."""
        late = [line for line in self._lines if self._reading.end is None or line.time < self._reading.end]
        for file, count in Counter(line.file for line in late).items():
            first = next(line.time for line in late if line.file == file)
            what = f"the part of {file.name} after the film's end ({counted(count, 'cue')})"
            self._log.lost(what, "check its times, and that it is for this film", first)

    def _counted(self, index: int, packets: Iterator[av.Packet[Any]]) -> Iterator[av.Packet[Any]]:
        for packet in packets:
            if index in self._ledgers:
                self._ledgers[index].written(packet)
            yield packet

    def _add_carrier(self, output: OutputContainer, track: Track) -> None:
        stream, end = self._source.container.streams[track.stream], self._reading.end
        if isinstance(stream, av.AudioStream):
            sound = (
                SoundConversion(stream, output, track, end, self._log)
                if track.encoder
                else SoundCopy(stream, output, self._reading, self._log)
            )
            self._by_index[track.stream], self._ledgers[track.stream] = sound, Ledger(track.label, end)
        elif stream.type == "video":
            self._by_index[track.stream] = VideoCopy(stream, output, end)
        elif codec_name(stream) == "eia_608":
            captions = self._by_index[track.stream] = CaptionTrack(output, track.encoder, end, self._log)
            self._text_tracks.append(captions)
        else:
            self._by_index[track.stream] = self._subtitles(stream, output, track)
        _describe(added := self._by_index[track.stream].stream, stream)
        added.disposition = disposition_of(stream, self._source)
        if language := language_of(stream, self._source):
            added.metadata.setdefault("language", language)

    def _add_subtitle_file(self, output: OutputContainer, track: Track, path: Path) -> None:
        if path not in self._subtitle_files:
            self._subtitle_files[path] = SubtitleFile(path, self._plan.stem, Fraction(SECOND, self._reading.period))
        file = self._subtitle_files[path]
        stream, language, packets = file.tracks[track.stream]
        subtitles = self._subtitles(stream, output, track)
        subtitles.stream.disposition = file.tags.disposition
        if language:
            subtitles.stream.metadata["language"] = language
        if file.tags.title:
            subtitles.stream.metadata["title"] = file.tags.title
        for packet in packets:
            packet.pts = (packet.pts or 0) - from_ticks(self._reading.skipped, stream.time_base)
            self._lines.append(_Line(to_ticks(packet.pts, stream.time_base), packet, subtitles, path))

    def _subtitles(self, stream: av.stream.Stream, output: OutputContainer, track: Track) -> SubtitleTrack:
        subtitles = SubtitleTrack(stream, output, track.encoder, self._reading.end, self._log)
        subtitles.place(self._plan.view, declared_size(self._source.video), self._source.input.notes.palette)
        self._text_tracks.append(subtitles)
        return subtitles

    def _add_file(self, output: OutputContainer, track: Track) -> av.Packet[Any] | None:
        stream = self._source.container.streams[track.stream]
        tags = metadata.tags(stream.metadata)
        if isinstance(stream, AttachmentStream):
            name = tags.get("filename", f"attachment-{track.stream}")
            output.add_attachment(name, stream.mimetype or "application/octet-stream", stream.data)
            return None
        # A demuxer delivers the covers before anything else.
        first = islice(self._source.peek(), sum(map(is_cover, self._source.container.streams)))
        picture = next((bytes(packet) for packet in first if packet.stream_index == track.stream), None)
        if picture is None:
            return None
        if track.action == "attach":
            kind = COVER_TYPES[codec_name(stream)]
            output.add_attachment(tags.get("filename", f"cover.{kind.partition('/')[2]}"), kind, picture)
            return None
        added = output.add_stream_from_template(stream, opaque=True)
        added.disposition = Disposition.attached_pic
        packet: av.Packet[Any] = av.Packet(picture)
        packet.stream, packet.pts, packet.dts, packet.is_keyframe = added, 0, 0, True
        return packet


def _describe(added: av.stream.Stream, original: av.stream.Stream) -> None:
    added.metadata.update(metadata.tags(original.metadata))
    added.disposition = original.disposition
