"""Tell which numbered files are the parts of one recording, as cameras and capture programs split it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from vidinterp._errors import VidinterpError
from vidinterp._library.dates import moment_of
from vidinterp._media.opening.camcorders import dv_date
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.parts import can_be_named
from vidinterp._media.opening.source import Source
from vidinterp._media.ticks import SECOND, to_ticks
from vidinterp._media.tracks.dates import FilmingDate, filming_date
from vidinterp._options import VIDEO_SUFFIX
from vidinterp._progress import checkpoint

JOINED_BY_BYTES = ("mpeg", "mpegts", "dv")  # streams with no header; other parts are whole containers
SIZE_LIMITS = (1 << 30, 2 * 10**9, 1 << 31, 4 * 10**9, 1 << 32)  # of AVI, and of FAT's files
NEAR_LIMIT = 0.97
CLOCK_SLACK, STAMP_SLACK = SECOND, 60 * SECOND

_NUMBERED = re.compile(r"(?P<head>.*?)(?P<number>\d+)(?P<tail>\.[a-z]\w*|)", re.IGNORECASE | re.DOTALL)
_JVC = re.compile(r"(?P<head>MOV)(?P<number>[0-9A-F]{3})(?P<tail>\.[MT]OD)", re.IGNORECASE)  # counts in hexadecimal


class _Part(NamedTuple):
    path: Path
    size: int
    format: object  # all that the parts of one recording share
    has_clock: bool  # that runs on from part to part
    start: int
    length: int
    date: str  # of DV's first frame
    stamp: FilmingDate | None  # in its tags, which may be of its start or of its end


def recordings_among(paths: Iterable[Path]) -> Iterator[tuple[Path, ...]]:
    """Each group of two or more parts, in order."""
    series: dict[object, dict[int, Path]] = defaultdict(dict)
    for path in paths:
        if match := _JVC.fullmatch(path.name) or _NUMBERED.fullmatch(path.name):
            number = int(match["number"], 16 if match.re is _JVC else 10)
            series[path.parent, match["head"], len(match["number"]), match["tail"].lower()][number] = path
    for files in series.values():
        for run in _consecutive(files):
            yield from [run] if is_cut_by_bytes(run[0]) else _continuing(run)


def is_cut_by_bytes(path: Path) -> bool:
    """As a file splitter names its first piece: tape.avi.001."""
    return path.suffix in (".000", ".001") and bool(VIDEO_SUFFIX.fullmatch(path.with_suffix("").suffix))


def stem_of(paths: tuple[Path, ...]) -> str:
    """Without the part's number, unless that is all that tells it from its neighbours."""
    first = paths[0]
    if len(paths) == 1:
        return first.stem
    return first.with_suffix("").stem if is_cut_by_bytes(first) or _is_first_segment(first) else first.stem


def part_lengths(given: Input) -> tuple[int, ...]:
    """`Input.part_lengths` for these parts."""
    if len(given.paths) == 1 or is_cut_by_bytes(given.paths[0]) or given.paths[0].suffix.lower() == ".vob":
        return ()
    lengths = []
    for path in given.paths:
        with Source.open(Input.of(path), quick=True) as source:
            if source.format in JOINED_BY_BYTES:
                return ()
            if not (source.duration and can_be_named(path)):
                raise VidinterpError(f"{path} cannot be joined to its other parts; give it by itself")
            lengths.append(source.duration)
    return tuple(lengths)


def _consecutive(files: dict[int, Path]) -> Iterator[tuple[Path, ...]]:
    for first in sorted(number for number in files if number - 1 not in files and number + 1 in files):
        end = first
        while end in files:
            end += 1
        yield tuple(files[number] for number in range(first, end))


def _continuing(run: tuple[Path, ...]) -> Iterator[tuple[Path, ...]]:
    group: list[_Part] = []
    for part in (*map(_part, run), None):
        if not (part and group and _continues(group, part)):
            if len(group) > 1:
                yield tuple(each.path for each in group)
            group = []
        group += [part] if part else []


def _continues(group: list[_Part], part: _Part) -> bool:
    before = group[-1]
    if before.format != part.format or not before.length:
        return False
    if part.has_clock:  # a camera starts its clock anew for each take
        is_on_time = abs(part.start - before.start - before.length) < CLOCK_SLACK
        return is_on_time and part.start > before.start + before.length // 2
    if _is_first_segment(group[0].path):
        return True
    if before.date and part.date:
        passed = (moment_of(part.date) - moment_of(before.date)).total_seconds() * SECOND
        return abs(passed - before.length) <= 2 * CLOCK_SLACK
    if before.stamp and part.stamp:  # a camera may have stopped at the limit, and filmed again another day
        apart = abs((part.stamp.moment - before.stamp.moment).total_seconds()) * SECOND
        if apart > max(before.length, part.length) + STAMP_SLACK:
            return False
    return any(NEAR_LIMIT * limit <= before.size <= limit for limit in SIZE_LIMITS) and part.size <= before.size * 1.03


def _is_first_segment(path: Path) -> bool:
    """VirtualDub's segments begin with tape.00.avi, and other programs' with tape.001.avi. A person writes neither."""
    return bool(re.fullmatch(r".+\.00+1?", path.stem, re.DOTALL))


def _part(path: Path) -> _Part | None:
    checkpoint()
    if not (VIDEO_SUFFIX.fullmatch(path.suffix) or path.suffix.lower() in (".m2t", ".tod")) or not can_be_named(path):
        return None
    try:
        with Source.open(Input.of(path), quick=True) as source:
            video, decoder = source.video, source.video.codec_context
            sounds = [each.codec_context.name for each in source.sounds if each.codec_context]
            frames = (each for each in source.peek() if each.stream_index == video.index)
            first = next(frames, None) if decoder.name == "dvvideo" else None
            return _Part(
                path,
                path.stat().st_size,
                (source.format, decoder.name, decoder.width, decoder.height, video.time_base, sounds),
                source.may_jump,
                to_ticks(video.start_time or 0, video.time_base),
                source.duration,
                dv_date(memoryview(first)) if first else "",
                filming_date("", source.container.metadata),
            )
    except (VidinterpError, OSError):  # it is reported as a source of its own
        return None
