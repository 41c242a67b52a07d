"""What Linux knows of a video device and FFmpeg does not ask."""

from __future__ import annotations

import os
import struct
import sys

QUERY_CAPABILITIES, GET_STANDARD = 0x80685600, 0x80085617
CAPTURES, HAS_OWN_CAPABILITIES = 0x1 | 0x1000, 1 << 31
LINES_525, LINES_625 = 0xF900, 0xFF06FF  # analogue standards


def _ask(device: str, request: int) -> bytes | None:
    if sys.platform != "linux":
        return None
    import fcntl

    try:
        handle = os.open(device, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return fcntl.ioctl(handle, request, bytes(request >> 16 & 0x3FFF))
        finally:
            os.close(handle)
    except OSError:
        return None


def captures(device: str) -> bool:
    """A webcam has a second node for its metadata, and codecs have nodes too. One that cannot be asked may capture."""
    if not (answer := _ask(device, QUERY_CAPABILITIES)):
        return True
    whole, own = struct.unpack_from("=II", answer, 84)
    return bool((own if whole & HAS_OWN_CAPABILITIES else whole) & CAPTURES)


def television_size(device: str) -> str | None:
    """Of an analogue capture card. At any other size it scales, which mixes the fields."""
    [standard] = struct.unpack("=Q", _ask(device, GET_STANDARD) or bytes(8))
    return "720x480" if standard & LINES_525 else "720x576" if standard & LINES_625 else None
