"""Several files read as one, as the numbered VOBs of a DVD title are meant to be."""

from __future__ import annotations

import bisect
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any


class JoinedFiles(io.RawIOBase):
    def __init__(self, paths: Sequence[Path]) -> None:
        self._files = []
        for path in paths:
            self._files.append(path.open("rb", buffering=0))
        self._starts = [0, *itertools.accumulate(path.stat().st_size for path in paths)]
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._starts[-1])[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        index = bisect.bisect_right(self._starts, self._position) - 1
        if index == len(self._files):
            return 0
        self._files[index].seek(self._position - self._starts[index])
        count = self._files[index].readinto(buffer)
        self._position += count
        return count

    def close(self) -> None:
        for file in self._files:
            file.close()
        super().close()
