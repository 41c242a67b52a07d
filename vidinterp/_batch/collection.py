"""Find the videos under some paths, and give each an output name of its own."""

from __future__ import annotations

import functools
import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import Literal, NamedTuple

from vidinterp._errors import NotVideoError, VidinterpError, reason
from vidinterp._media.discs.disc import Disc
from vidinterp._media.discs.files import Kind, disc_folder, find_disc, is_image
from vidinterp._media.discs.loose_vobs import title_parts
from vidinterp._media.opening.signature import input_digest, signature_in
from vidinterp._options import STILL_SUFFIXES, Options
from vidinterp._planning.inputs import Located, files_of, title_of
from vidinterp._planning.plan import default_name
from vidinterp._progress import checkpoint
from vidinterp._segments import state

TITLE_FILE = re.compile(r"VTS_\d\d_[1-9]\.VOB|.*\.VRO", re.IGNORECASE)  # the other VOB files are menus

NO_VIDEO = (*STILL_SUFFIXES, ".sub")  # half of a VobSub pair would pass for an MPEG file


class Item(NamedTuple):
    paths: tuple[Path, ...]  # of a disc, what it is known by
    folder: Path  # the output's
    size: int
    title: int | None = None
    skip: str = ""  # why a title gets no file
    failure: str = ""  # why a disc cannot be read
    warning: str = ""

    @property
    def name(self) -> str:
        return f"{self.paths[0]} title {self.title}" if self.title else str(self.paths[0])

    def locate(self, options: Options) -> Located:
        if self.title is None or not (files := find_disc(self.paths[0])):
            return files_of(self.paths, options)
        disc = Disc(files)
        return title_of(disc, disc.choose(self.title), replace(options, title=self.title))


def collect(roots: Sequence[Path], out: Path, title: int | Literal["all"] | None) -> list[Item]:
    """One folder's contents go straight into `out`; of several paths, each folder keeps its name."""
    items: dict[tuple[Path, int | None], Item] = {}
    roots = [each for root in roots for each in _expanded(root)]
    titles_warning = functools.cache(_titles_warning)
    for root in roots:
        base = out / root.resolve().name if len(roots) > 1 else out
        found = _walk(root, base, out, by_title=title is not None) if root.is_dir() else [(root, out)]
        for path, folder in found:
            checkpoint()
            if is_image(path) or (title is not None and disc_folder(path)):
                new = _titles(path, folder, title or "all")
            else:
                paths = title_parts(path) if path.is_file() else (path,)
                new = [Item(paths, folder, sum(each.stat().st_size for each in paths if each.is_file()))]
                if TITLE_FILE.fullmatch(path.name):
                    new = [new[0]._replace(warning=titles_warning(path.parent))]
            for item in new:
                items.setdefault((item.paths[0].resolve(), item.title), item)
    return list(items.values())


def _titles_warning(folder: Path) -> str:
    """Without --title, a DVD's folder is taken as loose VOB files, which runs the titles of each set together."""
    try:
        files = find_disc(folder) if disc_folder(folder) == folder else None
        titles = len(Disc(files).titles) if files else 0
    except (VidinterpError, OSError):  # its VOB files may still be read
        return ""
    if titles < 2:
        return ""
    return f"this DVD folder holds {titles} titles, but its files are taken as stored; add --title all for a file each"


def _expanded(path: Path) -> list[Path]:
    """Windows' shells leave wildcards to the program. Brackets are common in names, and no wildcards there."""
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return [path]
    return sorted(map(Path, glob.glob(str(path).replace("[", "[[]")))) or [path]  # noqa: PTH207


def _titles(path: Path, folder: Path, wanted: int | Literal["all"]) -> list[Item]:
    try:
        files = find_disc(path)
        assert files
        if files.kind == Kind.VIDEO_CD:  # its .bin and .cue are one disc
            path = files.place
        disc = Disc(files)
        titles, skips = (disc.titles, disc.left_out()) if wanted == "all" else ([disc.choose(wanted)], {})
    except NotVideoError:
        return [Item((path,), folder, 0, skip="not a video")]
    except (VidinterpError, OSError) as error:
        return [Item((path,), folder, 0, failure=reason(error))]
    return [Item((path,), folder, each.size, each.number, skips.get(each.number, "")) for each in titles]


def _walk(root: Path, base: Path, out: Path, *, by_title: bool) -> Iterator[tuple[Path, Path]]:
    """A folder that cannot be listed is yielded too, so that it is reported and not passed over."""
    closed: list[OSError] = []
    for parent, folders, files in os.walk(root, onerror=closed.append):
        here = Path(parent)
        if by_title and (disc := disc_folder(here)):
            yield disc, base / here.relative_to(root)
            folders[:], files[:] = [name for name in folders if here / name != disc], [] if disc == here else files
        wanted = (name for name in folders if not name.startswith(".") and not name.endswith(state.SUFFIX))
        folders[:] = sorted(name for name in wanted if (here / name).resolve() != out.resolve())
        yield from ((here / name, base / here.relative_to(root)) for name in sorted(files) if not name.startswith("."))
    yield from ((Path(error.filename), base) for error in closed)


class Names:
    """Each output carries its input's signature, so a name is never taken from another input's result."""

    def __init__(self, options: Options, suffixes: Sequence[str]) -> None:
        self._options, self._suffixes = options, suffixes
        self._taken: set[str] = set()

    def claim(self, item: Item, located: Located) -> tuple[Path, Path | None]:
        """The output's name with the usual suffix, and the finished output if there is one."""
        stem, mine = located.stem, input_digest(located.input)
        for each in chain([stem], [] if item.title else [item.paths[0].name], (f"{stem} ({n})" for n in count(2))):
            names = [item.folder / default_name(each, self._options, suffix) for suffix in self._suffixes]
            key = str(names[0]).casefold()  # some file systems ignore case
            existing = [name for name in names if name.exists()]
            if key not in self._taken and all(mark.input == mine for mark in map(signature_in, existing) if mark):
                self._taken.add(key)
                return names[0], next(iter(existing), None)
        raise AssertionError

    def give_back(self, name: Path) -> None:
        self._taken.discard(str(name).casefold())
