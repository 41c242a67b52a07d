"""Find sources, and learn what is in them."""

from __future__ import annotations

from pathlib import Path

from vidinterp._app.helpers import Tell
from vidinterp._library.records import Contents, LeftOut, Source
from vidinterp._library.search import outline, search
from vidinterp._library.sources import find_sources


def find(_: Tell, paths: list[Path], out: Path) -> tuple[list[Source], list[LeftOut]]:
    """The results in `out` are no sources, unless that very folder is chosen."""
    is_chosen = any(path.is_relative_to(out) for path in paths)
    return find_sources(paths, None if is_chosen else out)


def outline_of(_: Tell, source: Source) -> Contents:
    return outline(source)


def search_through(tell: Tell, source: Source) -> Contents:
    return search(source, tell)
