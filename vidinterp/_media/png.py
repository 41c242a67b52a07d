"""A PNG's orientation. On Windows, FFmpeg's decoder may give nonsense for it, which reads as a half turn."""

from __future__ import annotations

import contextlib
import struct

from vidinterp._picture.geometry import Orientation

SIGNATURE = b"\x89PNG\r\n\x1a\n"
ORIENTATION_TAG = 0x112


def png_orientation(data: bytes) -> Orientation:
    """Upright, unless an EXIF chunk can be read and says otherwise."""
    at = len(SIGNATURE)
    with contextlib.suppress(struct.error):
        while True:
            length, kind = struct.unpack_from(">I4s", data, at)
            if kind == b"eXIf":
                value = _exif_value(data[at + 8 : at + 8 + length].removeprefix(b"Exif\0\0"))
                return Orientation(5 <= value <= 8, value in (3, 4, 7, 8), value in (2, 3, 6, 7))
            at += length + 12
    return Orientation()


def _exif_value(tiff: bytes) -> int:
    order = "<" if tiff.startswith(b"II") else ">"
    (start,) = struct.unpack_from(f"{order}I", tiff, 4)
    (count,) = struct.unpack_from(f"{order}H", tiff, start)
    entries = (struct.unpack_from(f"{order}H6xH", tiff, start + 2 + 12 * index) for index in range(count))
    return next((value for tag, value in entries if tag == ORIENTATION_TAG), 1)
