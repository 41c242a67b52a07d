"""Find the sources in a box: files, the titles of discs, and the clips of camcorders' cards."""

from __future__ import annotations

import functools
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from vidinterp._batch.collection import NO_VIDEO, Item, collect
from vidinterp._errors import NotVideoError, UnreadableError, VidinterpError, reason
from vidinterp._library import split_captures
from vidinterp._library.records import LeftOut, Source
from vidinterp._media.discs.files import FOLDERS, find_disc
from vidinterp._media.opening import source as opening
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.signature import signature_in
from vidinterp._options import VIDEO_SUFFIX
from vidinterp._progress import checkpoint

NOT_A_VIDEO = "not a video"
PREVIEWS = (".thm", ".lrv")  # that cameras keep beside each clip
OUR_SUFFIXES = (".mp4", ".mkv", ".mov", ".webm")
# The folders that cameras make, which say nothing to a person.
_CARD_FOLDER = re.compile(
    r"PRIVATE|AVCHD|BDMV|STREAM|DCIM|\d{3}[A-Z_][A-Z_0-9]{4}|SD_VIDEO|PRG[0-9A-F]{3}|MP_ROOT|M4ROOT"
)


def find_sources(
    paths: Iterable[str | os.PathLike[str]],
    out: Path | None = None,
    *,
    title: int | Literal["all"] | None = None,
    program: int | None = None,
) -> tuple[list[Source], list[LeftOut]]:
    """It decodes nothing. The folder `out` is not searched."""
    out = Path(os.devnull) if out is None else out.absolute()
    # Links are not resolved, so that sources keep the names that the user knows.
    roots = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    items = _with_parts_joined(collect(roots, out, title or "all"))
    place_of = functools.cache(_place_of)
    sources, left_out = [], []
    for item in items:
        checkpoint()
        if refusal := _refusal(item):
            left_out.append(refusal)
        else:
            place = place_of(item.paths[0]) if item.title else item.paths[0]
            sources.append(_source(item, place, item.folder.relative_to(out).parts, program))
    return _with_own_stems(sources), left_out


def _with_parts_joined(items: list[Item]) -> list[Item]:
    loose = {item.paths[0]: item for item in items if len(item.paths) == 1 and not item.title}
    groups = {parts[0]: parts for parts in split_captures.recordings_among(loose)}
    later_parts = {path for parts in groups.values() for path in parts[1:]}

    def joined(item: Item) -> Item:
        parts = groups.get(item.paths[0])
        return item._replace(paths=parts, size=sum(loose[path].size for path in parts)) if parts else item

    return [joined(item) for item in items if item.paths[0] not in later_parts]


def _refusal(item: Item) -> LeftOut | None:
    first = item.paths[0]
    if item.skip or item.failure:
        return LeftOut(item.name, item.skip or item.failure, is_failure=not item.skip)
    if item.title:
        return None
    if first.is_dir():
        return LeftOut(item.name, "this folder cannot be listed; check its permissions", is_failure=True)
    if not first.exists():
        return LeftOut(item.name, "it does not exist; check the name", is_failure=True)
    suffix = first.suffix.lower()
    if suffix in (*NO_VIDEO, *PREVIEWS) or not first.is_file():
        return LeftOut(item.name, NOT_A_VIDEO)
    if suffix in OUR_SUFFIXES and signature_in(first):
        return LeftOut(item.name, "made by vidinterp")
    if VIDEO_SUFFIX.fullmatch(suffix):  # if it cannot be read, its search says why
        return None
    try:
        with opening.Source.open(Input(item.paths), quick=True) as source:
            return LeftOut(item.name, NOT_A_VIDEO) if source.is_still else None
    except (NotVideoError, UnreadableError):
        return LeftOut(item.name, NOT_A_VIDEO)
    except VidinterpError as error:
        return LeftOut(item.name, reason(error), is_failure=True)


def own_stem(paths: tuple[Path, ...]) -> str:
    """A disc's folder is known by the one that holds VIDEO_TS."""
    first = paths[0]
    if first.is_dir():
        return (first.parent if first.name.upper() in FOLDERS else first).name or "disc"
    return split_captures.stem_of(paths)


def _place_of(disc: Path) -> Path:
    files = find_disc(disc)
    return files.place if files else disc


def _source(item: Item, place: Path, folders: Sequence[str], program: int | None) -> Source:
    stem = own_stem((place,) if item.title else item.paths)
    # Up to the folder that was given. Those above it are about the computer, and not about the tape.
    above = [each.name for each in place.parents if not _CARD_FOLDER.fullmatch(each.name)]
    own = [each for each in folders if not _CARD_FOLDER.fullmatch(each)]
    labels = (stem, *filter(None, above[: len(own) + (not place.is_dir())]))
    return Source(item.paths, stem, item.title, None if item.title else program, "/".join(own), item.size, labels)


def _with_own_stems(sources: list[Source]) -> list[Source]:
    """Sources of one name are told apart by their titles' numbers, by their suffixes, or else by counting."""
    kinds: dict[tuple[str, str], set[str]] = defaultdict(set)
    for source in sources:
        kinds[source.folder, source.stem.casefold()].add(_kind_of(source))
    named, seen = [], Counter[tuple[str, str]]()
    for source in sources:
        is_alone = len(kinds[source.folder, source.stem.casefold()]) == 1
        stem = source.stem if is_alone else f"{source.stem} {_kind_of(source)}"
        seen[key := (source.folder, stem.casefold())] += 1
        named.append(replace(source, stem=stem if seen[key] == 1 else f"{stem} ({seen[key]})"))
    return named


def _kind_of(source: Source) -> str:
    return f"title {source.title:02d}" if source.title else source.paths[0].suffix.lstrip(".")
