"""Read the parts of a split capture as one video, where each part is a whole AVI, QuickTime or Matroska file."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from pathlib import Path

from vidinterp._media.ticks import SECOND

CONCAT = "concat"
ANY_NAME = {"safe": "0"}  # FFmpeg would take only plain relative names; the script is our own


def can_be_named(path: Path) -> bool:
    """A script has no way to write a line break."""
    return not {"\n", "\r"} & set(str(path.absolute()))


def concat_script(paths: Sequence[Path], lengths: Sequence[int]) -> io.BytesIO:
    """For FFmpeg's concat demuxer, which can seek only if it is told each part's length."""
    lines = [b"ffconcat version 1.0"]
    for path, length in zip(paths, lengths, strict=True):
        assert can_be_named(path)
        quoted = os.fsencode(path.absolute()).replace(b"'", rb"'\''")
        lines += [b"file 'file:%s'" % quoted, b"duration %.6f" % (length / SECOND)]
    return io.BytesIO(b"\n".join(lines) + b"\n")
