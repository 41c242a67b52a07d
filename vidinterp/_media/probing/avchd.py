"""The date of filming that an AVCHD camcorder notes in its H.264 stream."""

from __future__ import annotations

from datetime import datetime
from itertools import islice

from vidinterp._media.opening.source import Source

# Unregistered user data: this mark, a count, and that many packs of a tag and four bytes. ExifTool documents it.
MDPM = bytes.fromhex("17ee8c60f84d11d98cd60800200c9a66") + b"MDPM"
PACK, DATE, TIME = 5, 0x18, 0x19
FIRST_PACKETS, HEADER_BYTES = 30, 4096
FIRST_YEAR = 2006  # of AVCHD; an earlier clock was never set


def avchd_date(source: Source) -> str:
    """The camera's clock in ISO 8601, or empty. Its time zone is left out, as few owners ever set that."""
    if source.video.codec_context.name != "h264":
        return ""
    for packet in islice(source.peek(), FIRST_PACKETS):
        if packet.stream_index == source.video.index:
            unescaped = bytes(memoryview(packet)[:HEADER_BYTES]).replace(b"\0\0\3", b"\0\0")
            if data := unescaped.partition(MDPM)[2]:
                return _date_in(data[1 : 1 + PACK * data[0]])
    return ""


def _date_in(data: bytes) -> str:
    packs = {data[place]: data[place + 1 : place + PACK] for place in range(0, len(data), PACK)}
    try:
        clock = datetime.strptime((packs[DATE][1:] + packs[TIME]).hex(), "%Y%m%d%H%M%S")  # BCD, after the zone's byte
    except (KeyError, ValueError):
        return ""
    return clock.isoformat() if FIRST_YEAR <= clock.year <= datetime.now().year else ""
