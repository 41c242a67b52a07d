"""What must be known of a title's sectors before a demuxer reads them."""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterator, Sequence

from vidinterp._errors import VidinterpError
from vidinterp._media.opening.extents import Extent
from vidinterp._media.opening.sectors import PACK, PRIVATE, SECTOR, SectorReader
from vidinterp._media.opening.source import FIRST_SUBTITLE_ID

SUBTITLE_IDS = range(FIRST_SUBTITLE_ID, FIRST_SUBTITLE_ID + 32)
SAMPLES, SAMPLE_SECTORS = 24, 512  # a title smaller than all the samples is seen whole
EARLY_SECTORS, EARLY_STEPS = 256, 4  # the demuxer looks at least so far by itself; a step of the clock is 0.36 s
PRIMER_PACKS = 6  # of a sound stream, from which the demuxer learns its format


def _sampled_packs(extents: Sequence[Extent]) -> Iterator[tuple[int, bytes, int]]:
    """Each with its sector, and where in it its packet begins."""
    total = sum(each.size for each in extents) // SECTOR
    with SectorReader(extents) as file:
        for first in range(0, total, max(SAMPLE_SECTORS, total // SAMPLES)):
            data = file.read_at(first * SECTOR, SAMPLE_SECTORS * SECTOR)
            for index in range(len(data) // SECTOR):
                pack = data[index * SECTOR : (index + 1) * SECTOR]
                start = 14 + (pack[13] & 7)
                is_mpeg_2 = pack.startswith(PACK) and pack[4] >> 6 == 1 and pack[start : start + 3] == b"\0\0\1"
                if is_mpeg_2 and (pack[start + 3] == PRIVATE or 0xC0 <= pack[start + 3] < 0xF0):
                    yield first + index, pack, start


def refuse_encrypted(extents: Sequence[Extent], name: str, scheme: str = "CSS") -> None:
    """A stray pack may be damaged. On an encrypted disc, many say that they are scrambled."""
    scrambled = [bool(pack[start + 6] & 0x30) for _, pack, start in _sampled_packs(extents)]
    if sum(scrambled) > max(1, len(scrambled) // 50):
        raise VidinterpError(f"{name} is encrypted ({scheme}), and nothing is decrypted; give an unencrypted copy")


def primer_for(extents: Sequence[Extent], subtitles: Collection[int]) -> bytes:
    """Packs for the sound that begins late, and for the subtitles, whether sampled or only declared."""
    late, early, seen = dict[int, list[bytes]](), set[int](), set[int]()
    clock_steps = set[int]()
    for sector, pack, start in _sampled_packs(extents):
        code = pack[start + 3]
        stream = pack[min(start + 9 + pack[start + 8], SECTOR - 1)] if code == PRIVATE else 0x100 + code
        seen.add(stream)
        clock_steps.add(int.from_bytes(pack[4:7]) >> 3)
        if sector < EARLY_SECTORS and max(clock_steps) - min(clock_steps) <= EARLY_STEPS:
            early.add(stream)
        elif stream not in early and stream not in SUBTITLE_IDS and code < 0xE0:
            late.setdefault(stream, []).append(pack[: start + 7] + b"\0" + pack[start + 8 :])  # without its time
    is_all_seen = sum(each.size for each in extents) <= SAMPLES * SAMPLE_SECTORS * SECTOR
    declared = set() if is_all_seen else {FIRST_SUBTITLE_ID + number for number in subtitles}
    empty = (_empty_pack(stream) for stream in sorted(declared | seen.intersection(SUBTITLE_IDS)))
    return b"".join([*(pack for packs in late.values() for pack in packs[:PRIMER_PACKS]), *empty])


def _empty_pack(stream: int) -> bytes:
    opening = PACK + bytes.fromhex("44000400040101 89c3f8") + bytes([0, 0, 1, PRIVATE, 0, 4, 0x81, 0, 0, stream])
    padding = SECTOR - len(opening) - 6
    return opening + b"\0\0\1\xbe" + struct.pack(">H", padding) + b"\xff" * padding
