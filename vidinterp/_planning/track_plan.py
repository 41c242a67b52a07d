"""Decide what becomes of everything beside the picture: sound, subtitles, covers and attachments."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._media.containers import RAW, Container
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.sound_meter import listen
from vidinterp._media.reading.reader import Reading
from vidinterp._media.tracks.bitmaps import Bitmap
from vidinterp._media.tracks.routes import KEEP_SOURCE, USE_MKV, Subtitles, Track, codec_name, losses, plan_tracks
from vidinterp._media.tracks.sidecars import passed_over
from vidinterp._media.tracks.sound_repairs import SoundRepairs
from vidinterp._media.tracks.subtitle_file import SubtitleFile
from vidinterp._options import Options
from vidinterp._planning.burn_plan import Burning, offers, plan_burning, wanted_language
from vidinterp._planning.decisions import Decision
from vidinterp._planning.examine import Examined
from vidinterp._planning.inputs import Located
from vidinterp._planning.sound_plan import plan_repairs


class PlannedTracks(NamedTuple):
    tracks: tuple[Track, ...]
    bitmaps: tuple[Bitmap, ...]  # to burn in
    decisions: list[Decision]
    warnings: list[str]


def plan_all_tracks(examined: Examined, options: Options, container: Container, reading: Reading) -> PlannedTracks:
    source, found = examined.source, examined.found
    warnings = _subtitle_files_left_out(examined.located, options)
    repairs, sound_decisions = _plan_sound(examined, options, container, reading, warnings)
    with _subtitles(examined, options, warnings) as subtitles:
        is_cut = reading.cuts_start or reading.end is not None
        tracks = plan_tracks(source, found, subtitles, container, cut=is_cut, repairs=repairs)
        burning = Burning()
        if options.burn_subtitles:
            burning = plan_burning(source, subtitles.files, reading, options.burn_subtitles)
    decisions, kept = [], []
    for track in tracks:
        if burning.chosen and (track.file, track.stream) == burning.chosen[:2]:
            burnt = Track(track.stream, track.label, "burn", "--burn-subtitles", file=track.file)
            if container.purpose == "archive":
                decisions.append(_decision(burnt))
            else:
                track = burnt
        kept.append(track)
        decisions.append(_decision(track))
        if not track.file and track.stream in sound_decisions:
            decisions.append(sound_decisions[track.stream])
    warnings += [*burning.warnings, *losses(tuple(kept)), *_other_losses(examined, container, kept)]
    return PlannedTracks(tuple(kept), burning.bitmaps, decisions, warnings)


def needs_mkv(examined: Examined, options: Options, container: Container) -> bool:
    """Whether Matroska would keep something that `container` loses."""
    with _subtitles(examined, options, []) as subtitles:
        tracks = plan_tracks(examined.source, examined.found, subtitles, container, cut=False)
        language = options.burn_subtitles and wanted_language(options.burn_subtitles)
        offered = offers(examined.source, subtitles.files) if language else []
    burnt = {(each.file, each.stream) for each in offered if each.language == language and each.is_pictures}
    return any(track.mkv_keeps and (track.file, track.stream) not in burnt for track in tracks)


def _decision(track: Track) -> Decision:
    return Decision(track.label, f"{track.action} {track.encoder and 'to '}{track.encoder}".strip(), track.why)


def _plan_sound(
    examined: Examined, options: Options, container: Container, reading: Reading, warnings: list[str]
) -> tuple[dict[int, SoundRepairs], dict[int, Decision]]:
    """Both by stream."""
    source = examined.source
    if options.mend_sound == "off" or container == RAW:
        return {}, {}
    channels = {each.index: _most_channels(examined, each.index) for each in source.sounds if each.codec_context}
    if channels and not source.rereadable:
        warnings.append("sound from a pipe is not mended; save the input as a file, and convert that")
        return {}, {}
    if container.purpose == "archive":
        return {}, dict.fromkeys(channels, Decision("sound", "left as it is", "an archive keeps the original"))
    tape_like = {stream: count for stream, count in channels.items() if count in (1, 2)}
    heard = listen(source, reading, tape_like) if tape_like else {}
    repairs, decisions = {}, {}
    for stream, count in channels.items():
        if stream in heard:
            found, decisions[stream] = plan_repairs(heard[stream])
            if found != SoundRepairs():
                repairs[stream] = found
        else:
            why = "it is surround sound" if count > 2 else "there is too little to judge it by"
            decisions[stream] = Decision("sound", "left as it is", why)
    return repairs, decisions


def _most_channels(examined: Examined, stream: int) -> int:
    """As the conversion counts them."""
    declared = next(each for each in examined.source.sounds if each.index == stream).codec_context.layout.nb_channels
    return max((each.channels for each in examined.found.inventory.formats_of(stream)), default=declared)


@contextlib.contextmanager
def _subtitles(examined: Examined, options: Options, warnings: list[str]) -> Iterator[Subtitles]:
    """A file that was only found, and not named, may be unreadable without stopping the work."""
    with contextlib.ExitStack() as stack:
        files = []
        for path in examined.source.input.sidecars:
            try:
                files.append(stack.enter_context(SubtitleFile(path, examined.located.stem, examined.found.rate)))
                warnings += files[-1].warnings
            except VidinterpError as error:
                if path == options.subtitles:
                    raise
                warnings.append(str(error))
        yield Subtitles(files, examined.caption_channels)


def _subtitle_files_left_out(located: Located, options: Options) -> list[str]:
    given = located.input
    if options.subtitles != "auto" or not given.paths:
        return []
    return passed_over((given.place or given.paths[0]).parent, located.stem)


def _other_losses(examined: Examined, container: Container, tracks: list[Track]) -> list[str]:
    source, warnings = examined.source, []
    if examined.found.has_alpha:
        warnings.append(f"transparency is left out; {KEEP_SOURCE}")
    if source.container.chapters() and not container.has_chapters:
        warnings.append(f"the list of chapters is left out: {container.muxer} cannot hold it; {USE_MKV}")
    if any(_lacks_palette(source, track) for track in tracks if track.action in ("copy", "burn") and not track.file):
        warnings.append("the DVD subtitles' colours can only be guessed; keep the disc's IFO file beside the VOB")
    return warnings


def _lacks_palette(source: Source, track: Track) -> bool:
    stream = source.container.streams[track.stream]
    if not stream.codec_context or codec_name(stream) != "dvd_subtitle" or source.input.notes.palette:
        return False
    return b"palette" not in (stream.codec_context.extradata or b"")
