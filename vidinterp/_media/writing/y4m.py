"""Write Y4M straight from the workers' memory."""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path

from vidinterp._media.ticks import from_ticks
from vidinterp._media.writing.codecs import Encoding
from vidinterp._media.writing.encoder import Finished
from vidinterp._pipes import PipeWriter

PIPE_BYTES = 1 << 20


class Y4mWriter:
    """Y4M has one frame rate, so a frame that lasts longer is repeated. None is dropped."""

    def __init__(self, path: Path | None, encoding: Encoding) -> None:
        """With no `path`, to standard output."""
        sys.stdout.flush()
        file = PipeWriter(path)
        self._file, self._period, self._size = file, 1 / encoding.rate, encoding.layout.packed_bytes
        self._first: int | None = None
        self._written = 0
        layout, rate, aspect = encoding.layout, encoding.rate, encoding.pixel_aspect
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):  # not a pipe
                fcntl.fcntl(file.descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        self._file.write(
            f"YUV4MPEG2 W{layout.width} H{layout.height} F{rate.numerator}:{rate.denominator} Ip"
            f" A{aspect.numerator}:{aspect.denominator} C{'420mpeg2' if layout.depth == 8 else '420p10'}"
            " XCOLORRANGE=LIMITED\n".encode()
        )

    def write(self, finished: Finished) -> None:
        if self._first is None:
            self._first = finished.time
        due = from_ticks(finished.time + finished.duration - self._first, self._period)
        for _ in range(max(1, due - self._written)):
            self._file.write(b"FRAME\n")
            self._file.write(finished.memory[: self._size].data)
            self._written += 1

    def write_track(self, _: object) -> None:
        """Y4M holds only the picture."""

    def finish(self) -> None:
        self._file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
