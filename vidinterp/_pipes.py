"""Read a pipe so that the wait can be cancelled. FFmpeg's own read waits for as long as the pipe is silent."""

from __future__ import annotations

import io
import os
import select
import sys
import time
from pathlib import Path
from typing import Any

from vidinterp._progress import is_cancelled

POLL_SECONDS = 0.1
WINDOWS_POLL_SECONDS = 0.002  # there a pipe can only be looked at, not waited for


class PipeReader(io.RawIOBase):
    """A named pipe, or else standard input, as a file to give to `av.open`.

    Once cancelled it seems to have ended, so whoever reaches its end must call `checkpoint`.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._file: io.FileIO | None = None
        self.name = str(path or "")  # FFmpeg takes a hint from the suffix
        # Without O_NONBLOCK, opening a named pipe waits for its writer.
        flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
        self._file = io.FileIO(os.open(path, flags) if path else os.dup(0))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        assert self._file
        while not is_cancelled():
            if _is_ready(self._file.fileno()) and (count := self._file.readinto(buffer)) is not None:
                return count
        return 0

    def close(self) -> None:
        if self._file:
            self._file.close()
        super().close()


def _is_ready(descriptor: int) -> bool:
    """Whether a read would return at once, with data or at the end. It waits a moment for that."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        try:
            if _winapi.PeekNamedPipe(msvcrt.get_osfhandle(descriptor))[0]:
                return True
        except OSError:  # the pipe has ended, or is a file
            return True
        time.sleep(WINDOWS_POLL_SECONDS)
        return False
    if sys.platform == "darwin":  # its poll misses the end of a named pipe
        return bool(select.select([descriptor], [], [], POLL_SECONDS)[0])
    poller = select.poll()  # unlike select, it takes descriptors above 1023
    poller.register(descriptor, select.POLLIN)
    return bool(poller.poll(1000 * POLL_SECONDS))
