"""What camcorders note about a recording: in a MOI file beside it, or in the packs of each DV frame."""

from __future__ import annotations

import struct
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from vidinterp._media.opening.input import Notes
from vidinterp._media.ticks import fraction

WIDE, NARROW = Fraction(16, 9), Fraction(4, 3)
MOI_SHAPES = {0: NARROW, 1: NARROW, 4: WIDE, 5: WIDE}
BLOCK, SEQUENCE = 80, 150 * 80  # bytes of DV
# The packs of the video's auxiliary blocks and of the subcode, in the first two sequences.
PACKS = [
    first + place
    for first in (0, SEQUENCE)
    for place in (
        *(BLOCK * block + 3 + 5 * pack for block in (3, 4, 5) for pack in range(15)),
        *(BLOCK * block + 6 + 8 * pack for block in (1, 2) for pack in range(6)),
    )
]
CONTROL, DATE, TIME = 0x61, 0x62, 0x63
CONTROL_PLACES = 5 * BLOCK + 53, SEQUENCE + 3 * BLOCK + 8
SOUND_RATES, SOUND_CLOCK = (32_000, 44_100, 48_000), 14_112_000  # FFmpeg times the sound of DV frames by that clock
EARLIEST_YEAR = 1990


def moi_notes(video: Path) -> Notes:
    if video.suffix.lower() not in (".mod", ".tod"):
        return Notes()
    for suffix in (".MOI", ".moi", ".Moi"):
        try:
            with video.with_suffix(suffix).open("rb") as file:
                version, *date, milliseconds, picture = struct.unpack(">2s4xH4BH114xB", file.read(0x81))
        except (OSError, struct.error):
            continue
        if version.startswith(b"V"):
            shape = MOI_SHAPES.get(picture & 0xF) if video.suffix.lower() == ".mod" else None
            return Notes(shape=shape, date=_date(*date, milliseconds // 1000))
    return Notes()


def dv_date(frame: bytes | memoryview) -> str:
    """Empty if the camera's clock was not set."""
    if len(frame) < 2 * SEQUENCE:
        return ""
    packs = {frame[place]: frame[place + 1 : place + 5] for place in PACKS if frame[place + 4] != 0xFF}
    if DATE not in packs:
        return ""
    (_, day, month, year), (_, second, minute, hour) = packs[DATE], packs.get(TIME, bytes(4))
    fields = year, month & 0x1F, day & 0x3F, hour & 0x3F, minute & 0x7F, second & 0x7F
    if any(each & 0xF > 9 for each in fields):
        return ""
    year, *rest = (each // 16 * 10 + each % 16 for each in fields)
    return _date(EARLIEST_YEAR + (year - EARLIEST_YEAR) % 100, *rest)


def dv_shape(frame: memoryview) -> Fraction | None:
    place = next((each for each in CONTROL_PLACES if len(frame) > each + 2 and frame[each] == CONTROL), None)
    if place is None:
        return None
    mode, is_consumer = frame[place + 2] & 7, not frame[4] & 7
    return WIDE if mode == 2 or (is_consumer and mode == 7) else NARROW


def is_dv_sound(stream: av.AudioStream) -> bool:
    """Whether it is taken from the DV frames themselves, as in raw DV and type 1 AVI."""
    return fraction(stream.time_base) == Fraction(1, SOUND_CLOCK) and stream.codec_context.name == "pcm_s16le"


def dv_rate(packet: av.Packet[Any]) -> int:
    """Such sound comes as stereo PCM that says nothing of its rate, which may change from frame to frame."""
    return min(SOUND_RATES, key=lambda rate: abs(rate * (packet.duration or 0) / SOUND_CLOCK - packet.size / 4))


def _date(*fields: int) -> str:
    """In ISO 8601 with no time zone, since the camera knows none. Empty for a clock that cannot have been right."""
    year, month, day, hour, minute, second = fields
    try:
        clock = datetime(year, month, day, hour, minute) + timedelta(seconds=second)
    except (ValueError, OverflowError):
        return ""
    # DV has two digits for the year, so the 1970 of a program with no date to write reads as 2070.
    return clock.isoformat() if year >= EARLIEST_YEAR and clock < datetime.now() + timedelta(days=2) else ""
