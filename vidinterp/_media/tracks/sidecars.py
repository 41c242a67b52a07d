"""Subtitle files beside a video: which are its own, and what their names say of them."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from av.stream import Disposition

from vidinterp._media.languages import language_code
from vidinterp._media.tracks.cues import COUNTED_LINE
from vidinterp._media.tracks.legacy_text import read_text
from vidinterp._options import VIDEO_SUFFIX

READ_SUFFIXES = (".srt", ".vtt", ".ass", ".ssa", ".smi", ".sami", ".sub", ".sbv", ".txt", ".idx")
UNREAD_SUFFIXES = (".sup", ".ttml", ".dfxp", ".scc", ".stl", ".usf", ".psb", ".rt", ".jss")
DISC_SUFFIXES = (".iso", ".img", ".bin", "")  # a folder has none
MARKS = {
    "forced": Disposition.forced,
    "default": Disposition.default,
    "commentary": Disposition.comment,
    **dict.fromkeys(("sdh", "cc", "hi"), Disposition.hearing_impaired),
}
PART_OF_A_FILM = re.compile(r"\b(cd|dvd|dis[ck]|part|pt|title)[ ._-]?\d+\b", re.IGNORECASE)
FIRST_LINES = 2048  # bytes


class NameTags(NamedTuple):
    language: str = ""
    disposition: Disposition = Disposition(0)
    title: str = ""  # the words that are neither


def name_tags(path: Path, stem: str) -> NameTags:
    """From the words after the video's `stem`, or else the name's last ones. Alone, "hi" is Hindi."""
    if _begins_with(path, stem):
        return _tags_of(path.stem[len(stem) :])
    words = path.stem.split(".")
    endings = (_tags_of(".".join(words[first:])) for first in range(1, len(words)))
    return next((each for each in endings if not each.title), NameTags())


def _tags_of(ending: str) -> NameTags:
    language, disposition, others = "", Disposition(0), []
    for word in re.findall(r"[A-Za-z]{2,3}[-_](?:[A-Za-z]{2}|\d{3}|Han[st])\b|[^\W_]+", ending):
        if not language and (language := language_code(re.split("[-_]", word)[0])):
            continue
        if word.lower() in MARKS:
            disposition |= MARKS[word.lower()]
        else:
            others.append(word)
    return NameTags(language, disposition, " ".join(others))


def find_sidecars(folder: Path, stem: str) -> tuple[Path, ...]:
    return tuple(each for each in _unclaimed(folder, stem) if not _why_not_taken(each, stem))


def passed_over(folder: Path, stem: str) -> list[str]:
    """A warning for each subtitle file that may be meant for this video, and is not taken."""
    reasons = {each: _why_not_taken(each, stem) for each in _unclaimed(folder, stem)}
    return [f"{each.name} is left out: {why}" for each, why in reasons.items() if why]


def _why_not_taken(path: Path, stem: str) -> str:
    if path.suffix.lower() in UNREAD_SUFFIXES:
        return "that kind of subtitle file is not read; convert it to SRT"
    ending = path.stem[len(stem) :]
    if not _begins_with(path, stem) or (ending[:1] not in ("", ".") and _tags_of(ending).title):
        return "its name is not the video's; give it with --subtitles to keep it"
    if PART_OF_A_FILM.search(ending):
        return "its name says that it is for one part of a film; give it with --subtitles to keep it"
    return ""


def _unclaimed(folder: Path, stem: str) -> list[Path]:
    """The subtitle files named like the video and like no other. Beside a lone video, any name will do."""
    try:
        files = sorted(each for each in folder.iterdir() if not each.name.startswith(".") or _begins_with(each, stem))
    except OSError:
        return []
    videos = {
        each.stem.lower()
        for each in files
        if VIDEO_SUFFIX.fullmatch(each.suffix) or each.suffix.lower() in DISC_SUFFIXES
    } - {stem.lower()}
    is_alone = all(each.startswith(f"{stem.lower()}.") for each in videos)  # but for its own outputs
    rivals = [each for each in videos if each.startswith(stem.lower())]
    return [
        each
        for each in files
        if (is_alone or _begins_with(each, stem))
        and _is_subtitle_file(each)
        and not any(_begins_with(each, rival) for rival in rivals)
    ]


def _begins_with(path: Path, stem: str) -> bool:
    """As whole words: film2.srt does not begin with film."""
    name = path.stem
    return bool(stem) and name.lower().startswith(stem.lower()) and not name[len(stem) : len(stem) + 1].isalnum()


def _is_subtitle_file(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in READ_SUFFIXES + UNREAD_SUFFIXES or not path.is_file():
        return False
    if suffix == ".sub":
        return not vobsub_index(path)  # which stands for the pair
    if suffix == ".txt":  # most are only notes
        try:
            with path.open("rb") as file:
                text, _ = read_text(file.read(FIRST_LINES))
        except OSError:
            return False
        return bool(COUNTED_LINE.search(text) or re.search(r"\d --> \d", text))
    return True


def vobsub_index(path: Path) -> Path | None:
    """The .idx of a pair, given either half."""
    if path.suffix.lower() == ".idx":
        return path
    halves = (path.with_suffix(suffix) for suffix in (".idx", ".IDX"))
    return next((each for each in halves if each.is_file()), None) if path.suffix.lower() == ".sub" else None
