"""The outputs' names: readable, in the tape's order, and valid on every system and television."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from vidinterp._library.dates import dates_in, day_of
from vidinterp._library.records import Recording

LONGEST_NAME = 200  # bytes of UTF-8; the date, the suffix and the resume state's suffix must fit in 255 with it
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # Windows keeps these names


def safe_name(text: str) -> str:
    name = _FORBIDDEN.sub("_", text).encode()[:LONGEST_NAME].decode(errors="ignore").strip(". ")
    return f"_{name}" if not name or _DEVICE.fullmatch(name) else name


def suffix_for(*, archive: bool, codec: str | None = None) -> str:
    if archive or not codec:
        return ".mkv" if archive else ".mp4"
    from vidinterp._options import parse_options
    from vidinterp._planning.encoder_plan import choose_codec

    return choose_codec(parse_options(codec=codec), None).suffix


def usual_path(recording: Recording, out: Path, *, archive: bool = False, codec: str | None = None) -> Path:
    """The date follows the name, since a tape's dates need not be in its order."""
    name, day = safe_name(recording.name), day_of(recording.date)
    if day and day not in name and not any(each.startswith(day) for each in dates_in(name)):
        name = f"{name} ({day})"
    folders = (safe_name(each) for each in recording.source.folder.split("/") if each)
    return out.joinpath(*folders, name + suffix_for(archive=archive, codec=codec))


def output_paths(
    recordings: Sequence[Recording],
    out: Path,
    *,
    archive: bool = False,
    codec: str | None = None,
    made: Sequence[Path | None] | None = None,
) -> list[Path]:
    """A name of its own for each, which no file has yet. One that is `made` already keeps its file.

    Resume state goes by the output's name, so a name stays the same as the recordings before it are finished.
    """
    untried: dict[str, Iterator[int]] = {}
    taken: set[str] = set()
    paths = []
    for recording, existing in zip(recordings, made or [None] * len(recordings), strict=True):
        usual = usual_path(recording, out, archive=archive, codec=codec)
        variants = (_variant(usual, number) for number in untried.setdefault(_key(usual), count(1)))
        free = (each for each in variants if _key(each) not in taken)
        path = next(each for each in free if each == existing or not os.path.lexists(each))
        taken.add(_key(path))
        paths.append(existing or path)
    return paths


def _variant(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem} ({number})") if number > 1 else path


def _key(path: Path) -> str:
    """Some file systems ignore case, and how accents are encoded."""
    return unicodedata.normalize("NFC", str(path)).casefold()
