"""What a DVD keeps beside its video, in the title set's IFO file: subtitle colours, languages and chapters."""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from pathlib import Path

import av
import numpy as np

from vidinterp._media.languages import language_code
from vidinterp._media.opening.source import Source, declared_size
from vidinterp._media.reading.clock import NTSC_FIELD
from vidinterp._media.ticks import SECOND
from vidinterp._media.tracks.routes import codec_name

TITLE_PART = re.compile(r"(VTS_\d\d)_([0-9])\.VOB", re.IGNORECASE)
SECTOR = 2048
FIRST_SUBTITLE_ID = 0x20


@dataclass
class Disc:
    palette: list[str] = field(default_factory=list)  # RGB in hexadecimal
    sound_languages: dict[int, str] = field(default_factory=dict)  # by stream number
    subtitle_languages: dict[int, str] = field(default_factory=dict)
    chapters: list[tuple[int, int]] = field(default_factory=list)  # start and end, in ticks

    @classmethod
    def beside(cls, paths: tuple[Path, ...]) -> Disc:
        """Empty where there is no readable IFO."""
        if not paths or not (part := TITLE_PART.fullmatch(paths[0].name)):
            return cls()
        try:
            wanted = f"{part[1]}_0.IFO".upper()
            ifo = next(path for path in paths[0].parent.iterdir() if path.name.upper() == wanted)
            disc = cls._parse(contents := ifo.read_bytes())
            if paths == title_parts(paths[0]) and part[2] != "0":  # chapters are counted from the title's start
                disc.chapters = _chapters(contents)
            return disc
        except (StopIteration, OSError, ValueError, IndexError, struct.error):
            return cls()

    @classmethod
    def _parse(cls, ifo: bytes) -> Disc:
        if not ifo.startswith(b"DVDVIDEO-VTS"):
            raise ValueError("not a title set's IFO")
        chain = _program_chains(ifo)[0]
        _, luma, red, blue = np.frombuffer(ifo, np.uint8, 64, chain + 0xA4).reshape(16, 4).T.astype(float)
        luma, red, blue = 1.164 * (luma - 16), red - 128, blue - 128
        rgb = np.column_stack([luma + 1.596 * red, luma - 0.813 * red - 0.392 * blue, luma + 2.017 * blue])
        disc = cls([bytes(colour).hex() for colour in np.rint(rgb.clip(0, 255)).astype(np.uint8)])
        for index, control in enumerate(struct.unpack_from(">8H", ifo, chain + 0xC)):
            if control >> 15:
                disc.sound_languages[control >> 8 & 7] = _language(ifo, 0x206 + 8 * index)
        for index, control in enumerate(struct.unpack_from(">32I", ifo, chain + 0x1C)):
            for shift in (24, 16, 8, 0) if control >> 31 else ():  # a number for each screen shape
                disc.subtitle_languages.setdefault(control >> shift & 31, _language(ifo, 0x258 + 6 * index))
        return disc

    def language(self, stream: av.stream.Stream) -> str:
        if stream.type == "audio":
            return self.sound_languages.get(stream.id & 7, "")
        return self.subtitle_languages.get(stream.id - FIRST_SUBTITLE_ID, "")

    def subtitle_header(self, stream: av.stream.Stream, source: Source) -> bytes:
        """Players place DVD subtitles on a canvas of this size, which is no longer the video's."""
        assert stream.codec_context
        header = (stream.codec_context.extradata or b"").rstrip(b"\0")
        if b"size:" not in header:
            header = "size: {}x{}\n".format(*declared_size(source.video)).encode() + header
        if b"palette:" not in header and self.palette:
            header += f"palette: {', '.join(self.palette)}\n".encode()
        return header


def _program_chains(ifo: bytes) -> list[int]:
    table = SECTOR * struct.unpack_from(">I", ifo, 0xCC)[0]
    count = struct.unpack_from(">H", ifo, table)[0]
    return [table + struct.unpack_from(">I", ifo, table + 0xC + 8 * index)[0] for index in range(count)]


def _chapters(ifo: bytes) -> list[tuple[int, int]]:
    """The VOBs are read in the order stored, so the cells of all the chains are laid end to end by sector."""
    lengths, openings = {}, set()
    for chain in _program_chains(ifo):
        programs, cells = (chain + offset for offset in struct.unpack_from(">HH", ifo, chain + 0xE6))
        for cell in range(ifo[chain + 3]):
            *clock, frames, sector = struct.unpack_from(">4x4BI", ifo, cells + 24 * cell)
            hours, minutes, seconds, count = (int(f"{digits:x}") for digits in (*clock, frames & 0x3F))
            rate, period = (25, SECOND // 25) if frames >> 6 == 1 else (30, 2 * NTSC_FIELD)
            lengths[sector] = (((hours * 60 + minutes) * 60 + seconds) * rate + count) * period
            if cell + 1 in ifo[programs : programs + ifo[chain + 2]]:
                openings.add(sector)
    sectors = sorted(lengths)
    *starts, end = accumulate((lengths[sector] for sector in sectors), initial=0)
    marks = [start for sector, start in zip(sectors, starts, strict=True) if sector in openings]
    return list(pairwise([*marks, end])) if len(marks) > 1 else []


def _language(ifo: bytes, offset: int) -> str:
    return language_code(ifo[offset : offset + 2].decode("latin-1"))


def is_dvd_subtitle(stream: av.stream.Stream) -> bool:
    return codec_name(stream) == "dvd_subtitle"


def title_parts(path: Path) -> tuple[Path, ...]:
    """All the numbered VOBs of the title that `path` belongs to, in order. Part 0 is a menu."""

    def title(each: Path) -> str | None:
        part = TITLE_PART.fullmatch(each.name)
        return part[1].upper() if part and part[2] != "0" else None

    if not title(path):
        return (path,)
    siblings = (each for each in path.parent.iterdir() if title(each) == title(path))
    return tuple(sorted(siblings, key=lambda each: each.name.upper()))
