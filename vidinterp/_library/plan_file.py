"""The list of recordings as a text file that a person can correct. Version 1:

    vidinterp plan 1

    source: box/tape.avi
    folder: Grandma
    keep | 0:00:01.502 - 0:12:03.504 | 1994-12-25 | Christmas
    skip | 0:12:09.000 - end         |            | tape 02

After `source` may come `part` for each further file, `title`, `program` and `folder`. Paths count from the plan's own
folder. A value that would not survive an editor is written as a JSON string. A line that begins with # is a comment.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from vidinterp._errors import OptionError, VidinterpError, reason
from vidinterp._library import edits
from vidinterp._library.dates import parse_date
from vidinterp._library.recordings import SHORTEST, new_recording
from vidinterp._library.records import Contents, LeftOut, Recording, Source
from vidinterp._library.sources import own_stem
from vidinterp._media.tracks.legacy_text import read_text
from vidinterp._media.writing.destination import Destination, check_destination, writing
from vidinterp._values import count, parse_time

VERSION = 1
MOST_BYTES = 64 << 20
HEADER = f"""\
vidinterp plan {VERSION}

# Each recording is one line:  keep or skip | start - end | date | name
# A date is 1994, 1994-12, 1994-12-25 or 1994-12-25 15:30, or is left empty.
# To split a recording, copy its line and change the times. To join two, give the first the end of the second.
# To take a gap back, change its skip to keep. Then run the command again without --dry-run.
"""
FORM = "write it like  keep | 0:00:00 - 0:12:30 | 1994-12-25 | Christmas"

_VERSION_LINE = re.compile(r"vidinterp\s+plan\s+(\d{1,9})", re.IGNORECASE)
_SETTING = re.compile(r"(source|part|title|program|folder)\s*:\s*(.*)", re.IGNORECASE)
_DASH = "[-\u2010-\u2015\u2212]"  # editors turn hyphens into these
_INVISIBLE = " \t\ufeff\u00a0\u200b\x1a"


class Line(NamedTuple):
    number: int
    skip: bool
    start: float
    end: float | None
    date: str
    name: str


@dataclass
class Entry:
    """A source, and the lines under it."""

    number: int
    source: Source
    lines: list[Line] = field(default_factory=list)


def check_replaceable(path: Path) -> None:
    """A slip of the command line must not put a plan in the place of a tape."""
    if path.is_file() and path.stat().st_size and not _VERSION_LINE.match(next(_lines_of(path), (0, ""))[1]):
        raise OptionError(f"{path} exists and is no plan; give --plan another name")
    check_destination(path, (), overwrite=True)


def write_plan(
    path: Path, recordings: Sequence[Recording], found: Mapping[Source, Contents], left_out: Sequence[LeftOut]
) -> None:
    by_source = {source: list(own) for source, own in groupby(recordings, key=lambda each: each.source)}
    lines = HEADER.splitlines()
    for source, contents in found.items():
        lines += ["", *_source_lines(source, path.absolute().parent), *_rows(contents, by_source.get(source, []))]
    lines += [""] * bool(left_out) + [f"# left out: {_text(each.name)}: {_text(each.why)}" for each in left_out]
    with writing(path), Destination(path, overwrite=True) as destination:
        destination.temporary.write_text("\n".join(lines) + "\n", "utf-8")
        destination.publish()


def _source_lines(source: Source, folder: Path) -> Iterator[str]:
    for number, path in enumerate(source.paths):
        shown = path.relative_to(folder) if path.is_relative_to(folder) else path
        yield f"{'part' if number else 'source'}: {_text(shown.as_posix())}"
    settings = {"title": source.title, "program": source.program, "folder": source.folder}
    yield from (f"{name}: {_text(str(value))}" for name, value in settings.items() if value)


def _rows(contents: Contents, recordings: Sequence[Recording]) -> Iterator[str]:
    gaps = [
        replace(new_recording(contents, gap.start, gap.end, ""), name=f"{contents.source.stem} {gap.kind}", skip=True)
        for gap in edits.left_out(contents, recordings)
    ]
    width = max((len(each.date) for each in recordings), default=0)
    for each in sorted([*recordings, *gaps], key=lambda each: each.start):
        span = f"{_time(each.start)} - {_time(each.end)}"
        yield f"{'skip' if each.skip else 'keep'} | {span} | {each.date.replace('T', ' '):{width}} | {_text(each.name)}"


def _time(seconds: float) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60}:{minutes % 60:02d}:{milliseconds / 1000:06.3f}"


def _text(value: str) -> str:
    is_plain = value.isprintable() and value == value.strip(_INVISIBLE) and not value.startswith('"')
    return value if is_plain else json.dumps(value)


def read_plan(path: Path) -> list[Entry]:
    """Every line is checked before any source is read."""
    entries: list[Entry] = []
    lines = _lines_of(path)
    number, first = next(lines, (1, ""))
    with _blaming(path, number):
        if not (version := _VERSION_LINE.fullmatch(first)):
            raise OptionError(f"a plan begins with `vidinterp plan {VERSION}`; write one with --dry-run --plan")
        if int(version[1]) != VERSION:
            raise OptionError(f"this is a plan of version {version[1]}, from a later release; update vidinterp")
    for number, text in lines:
        with _blaming(path, number):
            if setting := _SETTING.fullmatch(text):
                _set(entries, number, setting[1].lower(), _value(setting[2]), path.absolute().parent)
            elif not entries:
                raise OptionError("a `source:` line must come first; put one above it")
            else:
                entries[-1].lines.append(_line(number, text))
    return entries


def recordings_in(path: Path, entries: Sequence[Entry], found: Mapping[Source, Contents]) -> list[Recording]:
    """Those of the sources that were `found`."""
    recordings = []
    for entry in entries:
        if not (contents := found.get(entry.source)):
            continue
        for line in entry.lines:
            with _blaming(path, line.number):
                if line.start > contents.seconds - min(SHORTEST, contents.seconds) and not line.skip:
                    raise OptionError(f"its source ends at {_time(contents.seconds)}; give an earlier start")
            end = contents.seconds if line.end is None else min(line.end, contents.seconds)
            recording = new_recording(contents, line.start, end, line.date)
            recordings.append(replace(recording, name=line.name or recording.name, skip=line.skip))
    return recordings


@contextlib.contextmanager
def _blaming(path: Path, number: int) -> Iterator[None]:
    try:
        yield
    except OptionError as error:
        raise OptionError(f"{path}, line {number}: {error}") from None


def _lines_of(path: Path) -> Iterator[tuple[int, str]]:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES)
    except OSError as error:
        raise VidinterpError(f"cannot read the plan {path}: {reason(error)}; --dry-run writes one") from error
    if data.startswith((b"{\\rtf", b"PK\3\4")):
        raise OptionError(f"{path} was saved as a word processor's document; save it as plain text")
    # str.splitlines would also break at signs that no editor counts as the end of a line.
    for number, line in enumerate(re.split(r"\r*\n|\r", read_text(data)[0]), 1):
        if (text := line.strip(_INVISIBLE)) and not text.startswith("#"):
            yield number, text


def _value(text: str) -> str:
    """Windows' "Copy as path" gives quotes too, with backslashes that escape nothing."""
    text = text.strip(_INVISIBLE)
    if not re.fullmatch(r'"(?:[^"]|\\")*"', text):
        return text
    with contextlib.suppress(ValueError):
        if json.dumps(value := json.loads(text)) == text and not re.match(r'"[A-Za-z]:\\', text):
            return str(value)
    return text[1:-1]


def _set(entries: list[Entry], number: int, name: str, value: str, folder: Path) -> None:
    if "\0" in value or not (value or name == "folder"):
        raise OptionError(f"`{name}:` needs a value; give it one, or delete the line")
    path = Path(os.path.normpath(folder / value))
    if name == "source":
        entries.append(Entry(number, Source((path,), own_stem((path,)))))
        return
    if not entries or entries[-1].lines:
        raise OptionError(f"`{name}:` belongs right under its `source:` line; move it there")
    source = entries[-1].source
    if name == "part":
        source = replace(source, paths=(*source.paths, path), stem=own_stem((*source.paths, path)))
    elif name == "folder":
        parts = [each for each in re.split(r"[/\\]", value) if each not in ("", ".")]
        if ".." in parts or re.match(r"[/\\]|[A-Za-z]:[/\\]", value):
            raise OptionError("a folder lies inside --out; write it like Holidays/1994")
        source = replace(source, folder="/".join(parts))
    elif name == "title":
        source = replace(source, title=_number(name, value, 99))
    else:
        source = replace(source, program=_number(name, value, 0xFFFF))
    entries[-1].source = source


def _number(name: str, text: str, highest: int) -> int:
    return count(f"the {name}", int(text) if re.fullmatch(r"[0-9]{1,9}", text) else text, highest)


def _line(number: int, text: str) -> Line:
    cells = [each.strip(_INVISIBLE) for each in text.split("|", 3)]
    if len(cells) < 4:
        raise OptionError(f"a recording has four parts with | between them; {FORM}")
    action, span, date, name = cells
    if action.lower() not in ("keep", "skip"):
        raise OptionError(f"{action!r} is neither keep nor skip; write one of those")
    times = re.split(rf"{_DASH}+| to ", span)
    if len(times) != 2:
        raise OptionError(f"{span!r} is no span; write it like 0:00:00 - 0:12:30")
    start = _seconds("the start", times[0])
    end = None if times[1].strip(_INVISIBLE).lower() == "end" else _seconds("the end", times[1])
    if end is not None and end <= start:
        raise OptionError("the end is not after the start; change one of them")
    return Line(number, action.lower() == "skip", start, end, parse_date(re.sub(_DASH, "-", date)), _value(name))


def _seconds(name: str, text: str) -> float:
    return round(parse_time(name, text.strip(_INVISIBLE).replace(",", ".")), 3)
