"""Subtitle files beside a video: which are its own, and their lines as a stream."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any, NamedTuple, Self

import av
from av.stream import Disposition

from vidinterp._errors import VidinterpError, reason
from vidinterp._media.languages import language_code
from vidinterp._media.opening.source import LOCAL_ONLY, file_url, open_container
from vidinterp._media.tracks.legacy_text import read_text
from vidinterp._options import VIDEO_SUFFIX

DEMUXERS = {".srt": "srt", ".ass": "ass", ".ssa": "ass", ".vtt": "webvtt", ".idx": "vobsub"}
MARKS = {
    "forced": Disposition.forced,
    "default": Disposition.default,
    **dict.fromkeys(("sdh", "cc", "hi"), Disposition.hearing_impaired),
}
LARGEST_TEXT = 64 << 20
_TIME = r"(?:(\d+):)?(\d{1,2}):(\d{1,2})(?:[,.:](\d{1,3})\d*)?"
_CUE = re.compile(rf"^(?:[ \t]*\d+[ \t]*\n\s*)?[ \t]*{_TIME}[ \t]*-+>[ \t]*{_TIME}.*$", re.MULTILINE)


class Tags(NamedTuple):
    language: str = ""
    disposition: Disposition = Disposition(0)


def _tags(words: list[str]) -> Tags | None:
    """None unless every word is a language or a mark. Alone, "hi" is Hindi."""
    tags = Tags()
    for word in words:
        language = "" if tags.language else language_code(re.sub(r"[-_][A-Za-z0-9]{2,4}$", "", word))
        if not language and word.lower() not in MARKS:
            return None
        tags = (
            tags._replace(language=language)
            if language
            else Tags(tags.language, tags.disposition | MARKS[word.lower()])
        )
    return tags


def find_sidecars(folder: Path, stem: str) -> tuple[Path, ...]:
    try:
        alike = sorted(each for each in folder.iterdir() if each.name.lower().startswith(f"{stem.lower()}."))
    except OSError:
        return ()
    others = [
        f"{each.stem.lower()}." for each in alike if VIDEO_SUFFIX.fullmatch(each.suffix) and len(each.stem) > len(stem)
    ]
    return tuple(
        each
        for each in alike
        if each.suffix.lower() in DEMUXERS
        and each.is_file()
        and not each.name.lower().startswith(tuple(others))
        and _tags(each.stem[len(stem) :].split(".")[1:]) is not None
    )


class Sidecar:
    def __init__(self, path: Path) -> None:
        self.path, self.warnings = path, list[str]()
        words = path.stem.split(".")[1:]
        self.tags = next(filter(None, (_tags(words[first:]) for first in range(len(words)))), Tags())
        if path.suffix.lower() == ".sub":
            path = path.with_suffix(".IDX" if path.suffix.isupper() else ".idx")
        if not (demuxer := DEMUXERS.get(path.suffix.lower())):
            raise VidinterpError(
                f"{self.path} is no kind of subtitle file that is read; give one of {', '.join(DEMUXERS)}"
            )
        try:
            target = file_url(path) if demuxer == "vobsub" else self._text(demuxer)
            self.container = open_container(target, format=demuxer, container_options=LOCAL_ONLY)
            self.packets: list[av.Packet[Any]] = [each for each in self.container.demux() if each.size]
        except (OSError, av.FFmpegError) as error:
            raise VidinterpError(
                f"cannot read the subtitles in {self.path} ({reason(error)}); check that file"
            ) from error
        if not self.packets:
            self.container.close()
            raise VidinterpError(f"there are no subtitles in {self.path}; check that file")

    def _text(self, demuxer: str) -> io.BytesIO:
        with self.path.open("rb") as file:
            text, guess = read_text(file.read(LARGEST_TEXT), self.tags.language)
        if guess:
            self.warnings.append(f"{self.path.name} was read as {guess}; if its letters are wrong, save it as UTF-8")
        text = re.sub(r"\r*\n|\r", "\n", re.sub("[\ufeff\0\x1a]", "", text))
        return io.BytesIO((_clean_srt(text) if demuxer == "srt" else text.lstrip()).encode())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.container.close()


def _clean_srt(text: str) -> str:
    """FFmpeg keeps stray blank lines and spaces in a cue, and reads ",5" as five thousandths."""
    cues, clean = list(_CUE.finditer(text)), []
    for number, (cue, following) in enumerate(zip(cues, [*cues[1:], None], strict=False), 1):
        lines = text[cue.end() : following.start() if following else None].split("\n")
        times = (f"{h or 0}:{m}:{s},{(ms or '').ljust(3, '0')}" for h, m, s, ms in (cue.groups()[:4], cue.groups()[4:]))
        if shown := [line.strip() for line in lines if line.strip()]:
            clean += [str(number), " --> ".join(times), *shown, ""]
    return "\n".join(clean) + "\n"
