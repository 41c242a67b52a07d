"""The file under a muxer, which can be dropped without the muxer's finishing it."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

from vidinterp._media.opening.source import file_url
from vidinterp._progress import is_cancelled


class OutputFile:
    """Closing an MP4 rewrites all of it for a fast start, and Windows cannot remove a file that is still open."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, path.open("wb", buffering=0)
        self.name = file_url(path)  # by which the muxer opens it again to rewrite it

    def write(self, data: bytes) -> int:
        if is_cancelled() and not self._file.closed:
            self._file.truncate(0)  # a rewrite that is under way then has nothing more to read
            self._file.close()
        left = memoryview(data)
        while left and not self._file.closed:
            left = left[self._file.write(left) :]
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return offset if self._file.closed else self._file.seek(offset, whence)

    def tell(self) -> int:
        return 0 if self._file.closed else self._file.tell()

    def close(self) -> None:
        self._file.close()

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
        with contextlib.suppress(OSError):
            self._path.unlink()
