"""Find the videos under some paths, and give each an output name of its own."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from vidinterp._media.discs.dvd import title_parts
from vidinterp._media.opening.signature import signature, signature_in
from vidinterp._media.opening.source import Paths
from vidinterp._options import Options
from vidinterp._planning.plan import default_name
from vidinterp._segments import state


class Item(NamedTuple):
    paths: Paths
    folder: Path  # the output's

    @property
    def size(self) -> int:
        return sum(path.stat().st_size for path in self.paths if path.is_file())


def collect(roots: Sequence[Path], out: Path) -> list[Item]:
    """One folder's contents go straight into `out`; of several paths, each folder keeps its name."""
    items: dict[Path, Item] = {}
    for root in roots:
        base = out / root.resolve().name if len(roots) > 1 else out
        found = _walk(root, base, out) if root.is_dir() else [(root, out)]
        for path, folder in found:
            paths = title_parts(path) if path.is_file() else (path,)
            items.setdefault(paths[0].resolve(), Item(paths, folder))
    return list(items.values())


def _walk(root: Path, base: Path, out: Path) -> Iterator[tuple[Path, Path]]:
    """A folder that cannot be listed is yielded too, so that it is reported and not passed over."""
    closed: list[OSError] = []
    for parent, folders, files in os.walk(root, onerror=closed.append):
        here = Path(parent)
        wanted = (name for name in folders if not name.startswith(".") and not name.endswith(state.SUFFIX))
        folders[:] = sorted(name for name in wanted if (here / name).resolve() != out.resolve())
        yield from ((here / name, base / here.relative_to(root)) for name in sorted(files) if not name.startswith("."))
    yield from ((Path(error.filename), base) for error in closed)


class Names:
    """Each output carries its input's signature, so a name is never taken from another input's result."""

    def __init__(self, options: Options, suffixes: Sequence[str]) -> None:
        self._options, self._suffixes = options, suffixes
        self._taken: set[str] = set()

    def claim(self, item: Item) -> tuple[Path, Path | None]:
        """The output's name with the usual suffix, and the finished output if there is one."""
        first, mine = item.paths[0], signature(item.paths)
        stem = first.stem[:-2] if len(item.paths) > 1 else first.stem
        for each in chain([stem, first.name], (f"{stem} ({number})" for number in count(2))):
            names = [item.folder / default_name(each, self._options, suffix) for suffix in self._suffixes]
            key = str(names[0]).casefold()  # some file systems ignore case
            existing = [name for name in names if name.exists()]
            if key not in self._taken and all(signature_in(name) in (mine, None) for name in existing):
                self._taken.add(key)
                return names[0], next(iter(existing), None)
        raise AssertionError

    def give_back(self, name: Path) -> None:
        self._taken.discard(str(name).casefold())
