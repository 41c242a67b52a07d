"""Decide how each stream other than the video reaches the output."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import av

from vidinterp._media.containers import MKV, RAW, Container
from vidinterp._media.opening.source import Source, is_cover

COVER_TYPES = {"mjpeg": "image/jpeg", "png": "image/png"}
STYLED_TEXT = ("ass", "ssa")
DISC_NAVIGATION = "dvd_nav_packet"
USE_MKV = "name the output .mkv to keep it"
KEEP_SOURCE = "keep the source if you need it"


class Track(NamedTuple):
    stream: int
    label: str
    action: str  # copy, convert, cover, attach or drop
    why: str = ""
    encoder: str = ""
    loss: str = ""  # what of it does not arrive
    mkv_keeps: bool = False  # whether Matroska would spare that loss


class _Route(NamedTuple):
    action: str
    why: str
    encoder: str = ""
    loss: str = ""


def plan_tracks(source: Source, container: Container, *, cut: bool) -> tuple[Track, ...]:
    return tuple(_plan_tracks(source, container, cut))


def needs_mkv(source: Source, container: Container) -> bool:
    """Whether Matroska would keep something that this container loses."""
    return any(track.mkv_keeps for track in _plan_tracks(source, container, cut=False))


def _plan_tracks(source: Source, container: Container, cut: bool) -> Iterator[Track]:
    for stream in source.container.streams:
        if stream.index == source.video.index or _is_bookkeeping(stream, source):
            continue
        route, in_mkv = (_route(stream, each, cut) for each in (container, MKV))
        mkv_keeps = _loses(route) and not _loses(in_mkv)
        why = f"{route.why}, which loses {route.loss}" if route.loss else route.why
        if _loses(route):
            why += f"; {USE_MKV if mkv_keeps else KEEP_SOURCE}"
        yield Track(stream.index, _label(stream), route.action, why, route.encoder, route.loss, mkv_keeps)


def _loses(route: _Route) -> bool:
    return route.action == "drop" or bool(route.loss)


def codec_name(stream: av.stream.Stream) -> str:
    return stream.codec_context.codec.canonical_name if stream.codec_context else ""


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


def _route(stream: av.stream.Stream, container: Container, cut: bool) -> _Route:
    if container == RAW:
        return _Route("drop", "Y4M holds only the picture")
    if is_cover(stream) and container.has_cover and codec_name(stream) in COVER_TYPES:
        return _Route("attach" if container.has_attachments else "cover", "it is the cover picture")
    if stream.type == "attachment" and container.has_attachments:
        return _Route("attach", "the container holds attachments")
    if isinstance(stream, av.AudioStream):
        return _route_sound(stream, container, cut)
    if stream.type == "subtitle" and stream.codec_context:
        return _route_subtitles(stream, container)
    if stream.type == "video" and not is_cover(stream):
        return _Route("drop", "only the main video is upscaled")
    return _Route("drop", f"{container.muxer} cannot hold it")


def _route_sound(stream: av.AudioStream, container: Container, cut: bool) -> _Route:
    decoder = stream.codec_context
    if not decoder or not decoder.sample_rate or not decoder.layout.nb_channels:
        return _Route("drop", "it is empty or has no decoder")
    playable = codec_name(stream) in container.sound and _copies(stream, container)
    if playable and not cut:
        return _Route("copy", f"players know it in {container.muxer}")
    lossless = decoder.codec.lossless and not decoder.codec.lossy
    encoder = (lossless and container.lossless_encoder) or container.sound_encoder
    why = "a copy cannot be cut at the exact sample" if playable else f"few players know it in {container.muxer}"
    return _Route("convert", why, encoder)


def _route_subtitles(stream: av.stream.Stream, container: Container) -> _Route:
    name = codec_name(stream)
    if name in container.subtitles and _copies(stream, container):
        return _Route("copy", f"players know it in {container.muxer}")
    if not (stream.codec_context and stream.codec_context.codec.text_sub and container.text_encoder):
        return _Route("drop", f"{container.muxer} cannot hold it")
    loss = "its styling" if name in STYLED_TEXT and container != MKV else ""
    return _Route("convert", f"{container.muxer} has its own kind of text", container.text_encoder, loss)


def _copies(stream: av.stream.Stream, container: Container) -> bool:
    return container.accepts(lambda output: output.add_stream_from_template(stream))


def losses(tracks: tuple[Track, ...]) -> list[str]:
    dropped = [f"{track.label} is left out: {track.why}" for track in tracks if track.action == "drop"]
    changed = [track for track in tracks if track.loss]
    return dropped + [f"{track.label} is converted: {track.why}" for track in changed]
