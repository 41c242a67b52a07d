"""Find the frames of DV by their headers, and read the flags that FFmpeg acts on.

A frame is 10 (NTSC) or 12 (PAL) DIF sequences of 150 blocks, and each block begins with its kind and its numbers.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from vidinterp._media.opening.camcorders import BLOCK, SEQUENCE, dv_shape
from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.ticks import NTSC_FIELD, SECOND
from vidinterp._progress import checkpoint


class Standard(NamedTuple):
    name: str
    frame_size: int
    period: int


NTSC, PAL = Standard("NTSC", 10 * SEQUENCE, 2 * NTSC_FIELD), Standard("PAL", 12 * SEQUENCE, SECOND // 25)
# The header block and both subcode blocks of the first sequence, less the first byte, some of whose bits are free.
FRAME_START = re.compile(rb"\x07\x00.{77}[\x20-\x3f]\x07\x00.{77}[\x20-\x3f]\x07\x01", re.DOTALL)
FRAME_START_SIZE = 2 * BLOCK + 3
SEARCH_STEP = 1 << 16
VIDEO_BLOCK, LAST_VIDEO_BLOCK = 4, 134  # a kind, and a number
SIGNAL_TYPE = 5 * BLOCK + 51
PROFESSIONAL_SIGNALS = 0x04, 0x14, 0x18  # DVCPRO50 and HD, whose frames have several channels
SOUND_SOURCE = 0x50  # the pack that describes the sound
SOUND_SOURCE_PLACES = [SEQUENCE * number + BLOCK * (6 if number % 2 else 54) + 3 for number in range(10)]
USUAL_READ = SOUND_SOURCE_PLACES[0] + 5


class SoundFlags(NamedTuple):
    channels: int
    rate_and_depth: int


class Frame(NamedTuple):
    start: int
    span: int  # the bytes up to the next frame
    standard: Standard | None  # by the blocks that it has; None if it is cut short
    is_flagged_rightly: bool  # as of that standard, at 25 Mbit/s
    is_professional: bool
    shape: Fraction | None
    sound: SoundFlags | None


def frames_in(file: ExtentReader) -> Iterator[Frame]:
    start = _search(file, 0)
    while start < file.size:
        head = file.read_at(start, USUAL_READ).ljust(USUAL_READ, b"\xff")
        flagged = PAL if head[3] & 0x80 else NTSC
        standard: Standard | None = flagged
        if not _begins_frame(file, end := start + flagged.frame_size):
            end = _search(file, start + FRAME_START_SIZE)
            standard = next((each for each in (PAL, NTSC) if _is_whole(file, start, end, each)), None)
        if head[SOUND_SOURCE_PLACES[0]] != SOUND_SOURCE or dv_shape(memoryview(head)) is None:
            head = file.read_at(start, min(end - start, NTSC.frame_size)).ljust(USUAL_READ, b"\xff")  # for the copies
        signal = head[SIGNAL_TYPE]
        is_unset = signal == 0xFF  # as QuickTime 3 leaves it
        agrees = is_unset or (signal & 0x1F <= 1 and bool(signal & 0x20) == (flagged == PAL))
        yield Frame(
            start=start,
            span=end - start,
            standard=standard,
            is_flagged_rightly=standard == flagged and agrees,
            is_professional=signal & 0x1F in PROFESSIONAL_SIGNALS,
            shape=dv_shape(memoryview(head)),
            sound=_sound_flags(head),
        )
        start = end


def _begins_frame(file: ExtentReader, position: int) -> bool:
    return position == file.size or bool(FRAME_START.match(file.read_at(position, FRAME_START_SIZE), 1))


def _search(file: ExtentReader, position: int) -> int:
    """The start of the next frame, or else the end of the file."""
    for start in range(position, file.size, SEARCH_STEP):
        checkpoint()
        if found := FRAME_START.search(file.read_at(start, SEARCH_STEP + FRAME_START_SIZE), 1):
            return start + found.start() - 1
    return file.size


def _is_whole(file: ExtentReader, start: int, end: int, standard: Standard) -> bool:
    """Whether the last block that such a frame has is in its place."""
    if end - start < standard.frame_size:
        return False
    kind, sequence, number = file.read_at(start + standard.frame_size - BLOCK, 3).ljust(3)
    return (kind >> 5, sequence >> 4, number) == (VIDEO_BLOCK, standard.frame_size // SEQUENCE - 1, LAST_VIDEO_BLOCK)


def _sound_flags(frame: bytes) -> SoundFlags | None:
    for place in SOUND_SOURCE_PLACES:
        if place + 5 <= len(frame) and frame[place] == SOUND_SOURCE:
            return SoundFlags(frame[place + 3] & 0x1F, frame[place + 4] & 0x3F)
    return None
