"""Read and write pipes so that a wait can be cancelled. A plain call waits for as long as the other end is idle."""

from __future__ import annotations

import io
import os
import select
import stat
import sys
import time
from pathlib import Path
from typing import Any

from vidinterp._progress import checkpoint, is_cancelled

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


class PipeWriter:
    """A file, or else standard output. On Windows, a write to a full pipe cannot be cancelled."""

    def __init__(self, path: Path | None = None) -> None:
        self._file = io.FileIO(path or 1, "w", closefd=bool(path))
        self.descriptor = self._file.fileno()
        self._must_restore = False
        if sys.platform != "win32" and stat.S_ISFIFO(os.fstat(self.descriptor).st_mode):
            self._must_restore = os.get_blocking(self.descriptor)
            os.set_blocking(self.descriptor, False)

    def write(self, data: bytes | memoryview) -> None:
        while data:
            checkpoint()
            if (count := self._file.write(data)) is None:
                _wait(self.descriptor, to_write=True)
            else:
                data = data[count:]

    def close(self) -> None:
        if sys.platform != "win32" and self._must_restore and not self._file.closed:
            os.set_blocking(self.descriptor, True)  # the shell may give the same pipe to the next command
        self._file.close()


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
    return _wait(descriptor, to_write=False)


def _wait(descriptor: int, *, to_write: bool) -> bool:
    """For a moment. Returns whether it became ready."""
    if sys.platform != "linux":  # poll on macOS misses the end of a named pipe
        reading, writing = ([], [descriptor]) if to_write else ([descriptor], [])
        return any(select.select(reading, writing, [], POLL_SECONDS))
    poller = select.poll()  # unlike select, it takes descriptors above 1023
    poller.register(descriptor, select.POLLOUT if to_write else select.POLLIN)
    return bool(poller.poll(1000 * POLL_SECONDS))
