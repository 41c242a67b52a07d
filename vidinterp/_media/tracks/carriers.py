"""Add to an output everything that the source has beside its video, as the plan says."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

import av
from av.container import OutputContainer
from av.stream import AttachmentStream, Disposition

from vidinterp._media.discs.dvd import Disc, is_dvd_subtitle
from vidinterp._media.opening.signature import SIGNATURE_TAG, signature
from vidinterp._media.opening.source import Source, is_cover
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading
from vidinterp._media.tracks import metadata
from vidinterp._media.tracks.routes import COVER_TYPES, Track, codec_name
from vidinterp._media.tracks.sound import SoundConversion, SoundCopy
from vidinterp._media.tracks.subtitles import SubtitleTrack


class Carriers:
    def __init__(self, source: Source, tracks: tuple[Track, ...], reading: Reading, log: ReadLog) -> None:
        self._source, self._tracks, self._reading, self._log = source, tracks, reading, log
        self._by_index: dict[int, SoundCopy | SoundConversion | SubtitleTrack] = {}

    def add_to(self, output: OutputContainer, video: av.stream.Stream) -> list[av.Packet[Any]]:
        """Add the streams, tags and chapters. Returns the packets that must follow the header."""
        source, disc = self._source, Disc.beside(self._source.paths)
        output.metadata.update(metadata.tags(source.container.metadata))
        output.set_chapters(metadata.chapters(source.container, disc.chapters, self._reading))
        _describe(video, source.video)
        if source.rereadable:
            video.metadata[SIGNATURE_TAG] = signature(source.paths)
        for track in self._tracks:
            if track.action in ("copy", "convert"):
                self._add_carrier(output, track, disc)
        # Last, because Matroska numbers its tracks before its attachments.
        covers = (self._add_file(output, track) for track in self._tracks if track.action in ("cover", "attach"))
        return [cover for cover in covers if cover is not None]

    def carry(self, packet: av.Packet[Any]) -> Iterator[av.Packet[Any]]:
        carrier = self._by_index.get(packet.stream_index)
        return carrier.carry(packet) if carrier else iter(())

    def flush(self) -> Iterator[av.Packet[Any]]:
        for carrier in self._by_index.values():
            yield from carrier.flush()

    def _add_carrier(self, output: OutputContainer, track: Track, disc: Disc) -> None:
        stream, end = self._source.container.streams[track.stream], self._reading.end
        if not isinstance(stream, av.AudioStream):
            self._by_index[track.stream] = SubtitleTrack(stream, output, track.encoder, end, self._log)
        elif track.encoder:
            self._by_index[track.stream] = SoundConversion(stream, output, track.encoder, end, self._log)
        else:
            self._by_index[track.stream] = SoundCopy(stream, output)
        added = self._by_index[track.stream].stream
        _describe(added, stream)
        if language := disc.language(stream):
            added.metadata.setdefault("language", language)
        if added.codec_context and is_dvd_subtitle(stream):
            added.codec_context.extradata = disc.subtitle_header(stream, self._source)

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
