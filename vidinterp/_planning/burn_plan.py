"""Choose the track that --burn-subtitles means, and read it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import av
from av.stream import Disposition

from vidinterp._errors import OptionError, counted
from vidinterp._media.containers import PICTURE_SUBTITLES
from vidinterp._media.languages import language_code
from vidinterp._media.opening.choice import declared_size
from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading, spliced
from vidinterp._media.ticks import from_ticks
from vidinterp._media.tracks.bitmaps import Bitmap, BitmapReader
from vidinterp._media.tracks.routes import codec_name, disposition_of, language_of
from vidinterp._media.tracks.subtitle_file import SubtitleFile
from vidinterp._progress import phase

UNLABELLED = "und"
PARTIAL = Disposition.forced | Disposition.comment  # marks of a track that is not the film's whole dialogue


class Offer(NamedTuple):
    """A subtitle track, known by the `file` and the `stream` that its `Track` has."""

    file: Path | None
    stream: int
    language: str
    is_pictures: bool
    is_partial: bool


class Burning(NamedTuple):
    chosen: Offer | None = None
    bitmaps: tuple[Bitmap, ...] = ()
    warnings: tuple[str, ...] = ()


def wanted_language(given: str) -> str:
    if not (code := UNLABELLED if given.lower() == UNLABELLED else language_code(given)):
        raise OptionError(f"--burn-subtitles cannot be {given!r}; name a language, such as en, eng or English")
    return code


def offers(source: Source, files: Sequence[SubtitleFile]) -> list[Offer]:
    def offer(file: Path | None, number: int, stream: av.stream.Stream, language: str, marks: Disposition) -> Offer:
        code = (language != UNLABELLED and language and language_code(language)) or UNLABELLED
        return Offer(file, number, code, codec_name(stream) in PICTURE_SUBTITLES, bool(marks & PARTIAL))

    inside = [
        offer(None, each.index, each, language_of(each, source), disposition_of(each, source))
        for each in source.streams
        if each.type == "subtitle"
    ]
    return inside + [
        offer(file.path, number, each.stream, each.language, file.tags.disposition)
        for file in files
        for number, each in enumerate(file.tracks)
    ]


def plan_burning(source: Source, files: Sequence[SubtitleFile], reading: Reading, given_language: str) -> Burning:
    language, offered = wanted_language(given_language), offers(source, files)
    candidates = [each for each in offered if each.language == language and each.is_pictures]
    if not candidates:
        return Burning(warnings=(f"no subtitles are burnt in: {_why_none(offered, language)}",))
    candidates = [each for each in candidates if not each.is_partial] or candidates
    if not source.rereadable and not all(each.file for each in candidates):
        return Burning(warnings=("no subtitles are burnt in from a pipe; save the input as a file, and convert that",))
    readers = _read(source, files, reading, candidates)
    # Many discs do not mark the track that has only the signs and the foreign lines. It is far shorter.
    most = max(len(each.bitmaps) for each in readers.values())
    chosen = next(each for each in candidates if 2 * len(readers[each].bitmaps) >= most)
    inside = (each for each in readers[chosen].bitmaps if each.end > max(each.start, 0))
    bitmaps = tuple(sorted(each for each in inside if reading.end is None or each.start < reading.end))
    damaged = readers[chosen].damaged
    warnings = [f"{counted(damaged, 'damaged subtitle')} could not be burnt in"] if damaged else []
    return Burning(chosen, bitmaps, tuple(warnings))


def _why_none(offered: list[Offer], language: str) -> str:
    if any(each.language == language for each in offered):
        return f"those in {language} are text, which stays a track; turn it on in the player"
    others = ", ".join(dict.fromkeys(each.language for each in offered if each.is_pictures))
    return f"there are none in {language}" + (f"; --burn-subtitles can take {others}" if others else "")


def _read(
    source: Source, files: Sequence[SubtitleFile], reading: Reading, candidates: list[Offer]
) -> dict[Offer, BitmapReader]:
    size, palette, readers = declared_size(source.video), source.input.notes.palette, {}
    for file in files:
        for each in (each for each in candidates if each.file == file.path):
            stream, _, packets = file.tracks[each.stream]
            readers[each] = BitmapReader(stream, size, palette)
            for packet in packets:
                packet.pts = (packet.pts or 0) - from_ticks(reading.skipped, stream.time_base)
                readers[each].add(packet)
    if inside := {each.stream: each for each in candidates if not each.file}:
        with Source.open(source.input) as copy, phase("analysing") as analysing:
            readers |= {each: BitmapReader(copy.container.streams[n], size, palette) for n, each in inside.items()}
            for packet, now in spliced(copy, reading, ReadLog()):
                analysing.reached(now, reading.end or copy.duration - reading.skipped)
                if packet.stream_index in inside:
                    readers[inside[packet.stream_index]].add(packet)
    return readers
