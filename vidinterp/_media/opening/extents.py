"""Pieces of files read as one: the numbered VOBs of a title set, or the cells of a title inside an image."""

from __future__ import annotations

import bisect
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vidinterp._progress import is_cancelled


class Extent(NamedTuple):
    path: Path
    start: int
    size: int

    @classmethod
    def whole(cls, path: Path) -> Extent:
        return cls(path, 0, path.stat().st_size)


def part_of(extents: Sequence[Extent], start: int, size: int) -> list[Extent]:
    """Those bytes of the extents laid end to end, as far as they go."""
    parts = []
    for path, own_start, own_size in extents:
        first, end = max(start, 0), min(start + size, own_size)
        if first < end:
            parts.append(Extent(path, own_start + first, end - first))
        start -= own_size
    return parts


class ExtentReader(io.RawIOBase):
    """A seekable file. A subclass may override `read_at` to mend what is stored."""

    def __init__(self, extents: Sequence[Extent], prefix: bytes = b"") -> None:
        self._files: dict[Path, io.FileIO] = {}
        for path in {extent.path for extent in extents}:
            self._files[path] = path.open("rb", buffering=0)
        self._extents, self._prefix, self._position = extents, prefix, 0
        self._starts = list(itertools.accumulate((extent.size for extent in extents), initial=len(prefix)))
        self.size = self._starts[-1]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self.size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        if is_cancelled():  # FFmpeg calls this, and would answer an exception by trying again
            return 0
        data = self.read_at(self._position, len(buffer))
        memoryview(buffer)[: len(data)] = data
        self._position += len(data)
        return len(data)

    def read_at(self, start: int, size: int) -> bytes:
        """Fewer bytes only at the end."""
        end, pieces = min(start + size, self.size), []
        while start < end and (piece := self._piece_at(start, end - start)):
            pieces.append(piece)
            start += len(piece)
        return b"".join(pieces)

    def _piece_at(self, start: int, most: int) -> bytes:
        index = bisect.bisect_right(self._starts, start) - 1
        if index < 0:
            return self._prefix[start : start + most]
        extent = self._extents[index]
        file = self._files[extent.path]
        file.seek(extent.start + start - self._starts[index])
        return file.read(min(most, self._starts[index + 1] - start))

    def close(self) -> None:
        for file in self._files.values():
            file.close()
        super().close()
