"""Decide how each stream other than the video reaches the output."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
from av.stream import Disposition

from vidinterp._media.containers import MKV, RAW, Container
from vidinterp._media.opening.camcorders import is_dv_sound
from vidinterp._media.opening.choice import is_cover
from vidinterp._media.opening.formats import Inventory, SoundFormat
from vidinterp._media.opening.source import FIRST_SUBTITLE_ID, Source
from vidinterp._media.probing.survey import Survey
from vidinterp._media.sound_decoder import codecs_like
from vidinterp._media.tracks.caption_channels import CARRIED
from vidinterp._media.tracks.sound_repairs import SoundRepairs
from vidinterp._media.tracks.subtitle_file import SubtitleFile

COVER_TYPES = {"mjpeg": "image/jpeg", "png": "image/png"}
STYLED_TEXT = ("ass", "ssa")
STATES_ITS_CHANNELS = ("ac3", "eac3", "mp2", "mp3", "dts")  # in every packet
LOSSY_ENCODERS = ("aac", "libopus")
DISC_NAVIGATION = "dvd_nav_packet"
USE_MKV = "name the output .mkv to keep it"
USE_ARCHIVE = "an archive would keep it"
KEEP_SOURCE = "keep the source if you need it"


class Track(NamedTuple):
    stream: int
    label: str
    action: str  # copy, convert, captions, burn, cover, attach or drop
    why: str = ""
    encoder: str = ""
    loss: str = ""  # what of it does not arrive
    mkv_keeps: bool = False  # whether Matroska would spare that loss
    file: Path | None = None  # whose track it is, if not the source's
    sound: SoundFormat | None = None  # to convert to: the highest rate and the most channels that it ever has
    repairs: SoundRepairs | None = None


class Subtitles(NamedTuple):
    """Those that are no streams of the source."""

    files: Sequence[SubtitleFile]
    caption_channels: frozenset[str]  # that have text


class _Route(NamedTuple):
    action: str
    why: str
    encoder: str = ""
    loss: str = ""


def plan_tracks(
    source: Source,
    found: Survey,
    subtitles: Subtitles,
    container: Container,
    *,
    cut: bool,
    repairs: Mapping[int, SoundRepairs] | None = None,
) -> tuple[Track, ...]:
    """`repairs` are by stream."""
    tracks = []
    for stream in source.streams:
        if stream.index != source.video.index and not _is_bookkeeping(stream, source):
            formats = found.inventory.formats_of(stream.index)
            mending = (repairs or {}).get(stream.index)
            obstacle = _obstacle_to_copying(stream, found.inventory, source, container, cut=cut)
            route = partial(_route, stream, obstacle="it is mended" if mending else obstacle)
            highest = SoundFormat(*map(max, zip(*formats, strict=True))) if formats else None
            track = _track(stream.index, _label(stream), route, container)
            tracks.append(track._replace(sound=highest, repairs=mending))
    if channels := subtitles.caption_channels:
        route = partial(_route_captions, channels)
        tracks.append(_track(source.video.index, "the track of closed captions", route, container))
    for file in subtitles.files:
        for number, each in enumerate(file.tracks):
            label = f"{file.path.name} ({each.language or 'und'})"
            tracks.append(_track(number, label, partial(_route, each.stream), container)._replace(file=file.path))
    return tuple(tracks)


def _track(index: int, label: str, route_in: Callable[[Container], _Route], container: Container) -> Track:
    route = route_in(container)
    mkv_keeps = _loses(route) and not _loses(route_in(MKV))
    why = f"{route.why}, which loses {route.loss}" if route.loss else route.why
    if _loses(route):
        why += f"; {KEEP_SOURCE if not mkv_keeps else USE_MKV if container.purpose == 'auto' else USE_ARCHIVE}"
    return Track(index, label, route.action, why, route.encoder, route.loss, mkv_keeps)


def _obstacle_to_copying(
    stream: av.stream.Stream, inventory: Inventory, source: Source, container: Container, *, cut: bool
) -> str:
    if _changes(stream, inventory, source):
        return "its codec, rate or channels change"
    # An archive would rather lose part of one packet than decode what was compressed with loss.
    if cut and (container.purpose != "archive" or _is_lossless(stream)):
        return "a copy cannot be cut at the exact sample"
    return ""


def _is_lossless(stream: av.stream.Stream) -> bool:
    return bool(stream.codec_context and stream.codec_context.codec.lossless and not stream.codec_context.codec.lossy)


def _changes(stream: av.stream.Stream, inventory: Inventory, source: Source) -> bool:
    """In a way that a copy would not survive: its container would describe only the start."""
    if not isinstance(stream, av.AudioStream) or not stream.codec_context:
        return False
    if is_dv_sound(stream) and not source.rereadable:
        return True
    codecs, formats = inventory.codecs_of(stream.index), inventory.formats_of(stream.index)
    if len(codecs) > 1 or not codecs.issubset(codecs_like(codec_name(stream))):
        return True
    if formats:
        formats = formats | {SoundFormat(stream.codec_context.sample_rate, stream.codec_context.layout.nb_channels)}
    return len({each.rate for each in formats} if codec_name(stream) in STATES_ITS_CHANNELS else formats) > 1


def _loses(route: _Route) -> bool:
    return route.action == "drop" or bool(route.loss)


def codec_name(stream: av.stream.Stream) -> str:
    return stream.codec_context.codec.canonical_name if stream.codec_context else ""


def language_of(stream: av.stream.Stream, source: Source) -> str:
    """By its own tag, or else by the disc's tables. Empty if neither says."""
    notes = source.input.notes
    if stream.type == "audio":
        return stream.language or notes.sound_languages.get(stream.id & 7, "")
    return stream.language or notes.subtitle_languages.get(stream.id - FIRST_SUBTITLE_ID, "")


def disposition_of(stream: av.stream.Stream, source: Source) -> Disposition:
    """Its own marks, such as commentary or forced, and those in the disc's tables."""
    notes = source.input.notes
    if stream.type == "audio":
        return stream.disposition | Disposition(notes.sound_dispositions.get(stream.id & 7, 0))
    return stream.disposition | Disposition(notes.subtitle_dispositions.get(stream.id - FIRST_SUBTITLE_ID, 0))


def _label(stream: av.stream.Stream) -> str:
    kind = "cover" if is_cover(stream) else stream.type
    details = ", ".join(filter(None, (codec_name(stream), stream.language if stream.language != "und" else "")))
    return f"{kind} stream {stream.index} ({details})" if details else f"{kind} stream {stream.index}"


def _is_bookkeeping(stream: av.stream.Stream, source: Source) -> bool:
    """Data that comes along as tags or chapters, or that only steers a player of the old file."""
    if stream.type != "data":
        return False
    if source.format == "mov":
        return "timecode" in stream.metadata or bool(source.container.chapters()) or _is_hint(stream)
    return getattr(stream, "name", None) == DISC_NAVIGATION


def _is_hint(stream: av.stream.Stream) -> bool:
    return "hint" in stream.metadata.get("handler_name", "").lower()


def _route(stream: av.stream.Stream, container: Container, obstacle: str = "") -> _Route:
    if container == RAW:
        return _Route("drop", "Y4M holds only the picture")
    if is_cover(stream) and container.has_cover and codec_name(stream) in COVER_TYPES:
        return _Route("attach" if container.has_attachments else "cover", "it is the cover picture")
    if stream.type == "attachment" and container.has_attachments:
        return _Route("attach", "the container holds attachments")
    if isinstance(stream, av.AudioStream):
        return _route_sound(stream, container, obstacle)
    if stream.type == "subtitle" and stream.codec_context:
        return _route_subtitles(stream, container)
    if stream.type == "video" and not is_cover(stream):
        if container.purpose == "archive" and stream.codec_context and _copies(stream, container):
            return _Route("copy", "an archive keeps it, though only the main video is upscaled")
        return _Route("drop", "only the main video is upscaled")
    return _Route("drop", f"{container.muxer} cannot hold it")


def _route_sound(stream: av.AudioStream, container: Container, obstacle: str) -> _Route:
    """`obstacle` says why it cannot be copied, whatever its codec."""
    decoder, name = stream.codec_context, codec_name(stream)
    if not decoder or not decoder.sample_rate or not decoder.layout.nb_channels:
        return _Route("drop", "it is empty or has no decoder")
    playable = name in container.sound and _copies(stream, container)
    if playable and not obstacle:
        return _Route("copy", f"players know it in {container.muxer}")
    lossless = _is_lossless(stream) or name == "dts"
    encoder = (lossless and container.lossless_encoder) or container.sound_encoder
    if container.purpose == "archive" and playable and name.startswith("pcm_"):
        encoder = name
    if container.purpose == "compatible":  # so the loss was asked for
        return _Route("convert", obstacle if playable else "every player knows AAC", encoder)
    why = obstacle if playable else f"few players know it in {container.muxer}"
    return _Route("convert", why, encoder, "some of its quality" if lossless and encoder in LOSSY_ENCODERS else "")


def _route_captions(channels: frozenset[str], container: Container) -> _Route:
    if CARRIED not in channels:
        return _Route("drop", f"its text is in {' and '.join(sorted(channels))}, and only {CARRIED} is carried")
    if not container.text_encoder:
        return _Route("drop", f"{container.muxer} cannot hold it")
    return _Route("captions", "they are inside the picture, which is coded anew", container.text_encoder)


def _route_subtitles(stream: av.stream.Stream, container: Container) -> _Route:
    name = codec_name(stream)
    if name in container.subtitles and _copies(stream, container):
        return _Route("copy", f"players know it in {container.muxer}")
    if not (stream.codec_context and stream.codec_context.codec.text_sub and container.text_encoder):
        return _Route("drop", f"{container.muxer} cannot hold it")
    loss = "its styling" if name in STYLED_TEXT and container.muxer != MKV.muxer else ""
    return _Route("convert", f"players know another kind of text in {container.muxer}", container.text_encoder, loss)


def _copies(stream: av.stream.Stream, container: Container) -> bool:
    return container.accepts(lambda output: output.add_stream_from_template(stream))


def losses(tracks: tuple[Track, ...]) -> list[str]:
    dropped = [f"{track.label} is left out: {track.why}" for track in tracks if track.action == "drop"]
    changed = [track for track in tracks if track.loss]
    return dropped + [f"{track.label} is converted: {track.why}" for track in changed]
