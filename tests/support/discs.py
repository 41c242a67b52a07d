"""Author small DVDs: real MPEG-2 in VOBs, with the IFO tables and navigation packs that a player reads."""

import re
import struct
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pycdlib

from tests.support import clips

SECTOR, FRAME = 2048, 3600  # bytes; ticks of 90 kHz
# A DVD subtitle: a box of 4x2 pixels at (40, 50), shown for a second.
BOX = bytes.fromhex("0024 0006 11 11 0000 001e 01 033210 04fff0 05 02802b 032033 06 0004 0005 ff 0058 001e 02 ff")


@dataclass(eq=False)
class Cell:
    """Numbered frames from `first` on, with a beep at half a second."""

    first: int
    frames: int = 25
    sounds: int = 1
    subtitles: int = 0
    angles: list = field(default_factory=list)  # other cells, interleaved with this one
    lasts: int = 0  # the frames' time of a slide, whose sound goes on after its picture
    pause: int = 0  # the seconds for which a player is then to wait; 255 is until a key is pressed
    clock: float = 0  # where its timestamps begin
    shape: Fraction | None = None  # as its stream says

    @property
    def length(self):
        return self.lasts or self.frames

    def data(self, folder, muxer="dvd"):
        def add(output, _):
            streams = [
                output.add_mux_stream("dvd_subtitle", time_base=Fraction(1, 1000)) for _ in range(self.subtitles)
            ]
            packets = [clips.packet_for(stream, BOX, 0.2, 0.5) for stream in streams]
            for track in [
                output.add_stream("ac3", 48_000, layout="stereo", bit_rate=96_000) for _ in range(self.sounds)
            ]:
                sound = clips.Sound(start=self.clock).frames(self.length / 25)
                packets += [packet for frame in [*sound, None] for packet in track.encode(frame)]
            return packets

        frames, times = clips.numbered(self.frames, first=self.first), self.clock + np.arange(self.frames) / 25
        settings = {"sample_aspect_ratio": self.shape / Fraction(96, 64)} if self.shape else {}
        path = clips.write(
            folder / "cell", frames, "mpeg2video", times=times, extra=add, muxer=muxer, gop_size=5, **settings
        )
        data = path.read_bytes()
        path.unlink()
        return data


@dataclass
class Title:
    cells: list
    sound: tuple = ("en",)
    subtitles: tuple = ()
    codes: dict = field(default_factory=dict)  # by language: the code extensions of its sound and its subtitles


def first_pts(data):
    """Of the first picture that has one, at 90 kHz."""
    header = re.search(rb"\0\0\x01\xe0...[\x80-\xff].", data, re.DOTALL)
    high, middle, low = struct.unpack_from(">BHH", data, header.end())
    return (high >> 1 & 7) << 30 | middle >> 1 << 15 | low >> 1


def _playback_time(frames):
    minutes, seconds, frames = (int(str(n), 16) for n in (*divmod(frames // 25, 60), frames % 25))
    return bytes([0, minutes, seconds, 0x40 | frames])


def _units(cell, folder, number, timed):
    """From one navigation pack to the next, each with its VOB's number, its length and, if `timed`, its times."""
    data = cell.data(folder)
    starts = [at for at in range(0, len(data), SECTOR) if data[at + 0x400 : at + 0x404] == b"\0\0\1\xbf"]
    units = [bytearray(data[start:end]) for start, end in pairwise([*starts, len(data)])]
    zero = first_pts(data)
    times = pairwise([*map(first_pts, units), zero + FRAME * cell.length])
    for unit, (start, end) in zip(units, times, strict=True):
        struct.pack_into(">II8xHxB", unit, 0x407 + 8, len(unit) // SECTOR - 1, 1, number, 1)
        if timed:
            sequence_end = zero + FRAME * cell.frames if cell.lasts else 0
            struct.pack_into(
                ">III4s", unit, 0x2D + 12, start, end, sequence_end, _playback_time((start - zero) // FRAME)
            )
    return units


def _chain(title, places, languages, wide):
    cells = [(each, index, len(cell.angles)) for cell in title.cells for index, each in enumerate([cell, *cell.angles])]
    chain, entries = bytearray(0xEC), [n + 1 for n, (_, angle, _) in enumerate(cells) if not angle]
    chain[2:4] = len(entries), len(cells)
    for number, language in enumerate(title.sound):
        struct.pack_into(">H", chain, 0xC + 2 * languages.index(language), 0x8000 | number << 8)
    for number, language in enumerate(title.subtitles):
        numbers = (0, 2 * number, 2 * number + 1, 0) if wide else (number, 0, 0, 0)
        struct.pack_into(">4B", chain, 0x1C + 4 * languages.index(language), 0x80 | numbers[0], *numbers[1:])
    struct.pack_into(">I", chain, 0xA4 + 4, 0x51F05A)  # red
    struct.pack_into(">3H", chain, 0xE6, 0xEC, 0xEC + len(entries), 0xEC + len(entries) + 24 * len(cells))
    chain += bytes(entries)
    for cell, angle, others in cells:
        kind = 0x14 | (1 if not angle else 3 if angle == others else 2) << 6 if others else 0
        chain += struct.pack(">BxBx4sI8xI", kind, cell.pause, _playback_time(cell.length), *places[cell][:2])
    return chain + b"".join(struct.pack(">HxB", places[cell][2], 1) for cell, _, _ in cells)


def _table(count, items):
    """A count, the table's end, and its items."""
    body = b"".join(items)
    table = struct.pack(">H2xI", count, 7 + len(body)) + body
    return table + bytes(-len(table) % SECTOR)


def write_title_set(folder, number, titles, wide, timed):
    vobs, places = bytearray(), {}
    for cell in sorted({cell for title in titles for cell in title.cells}, key=lambda each: each.first):
        block, first = [cell, *cell.angles], len(vobs) // SECTOR
        units = [_units(each, folder, len(places) + index, timed) for index, each in enumerate(block, 1)]
        for unit in (unit for turn in zip(*units, strict=True) for unit in turn):
            struct.pack_into(">I", unit, 0x407 + 4, len(vobs) // SECTOR if timed else 0)
            vobs += unit
        places |= {each: (first, len(vobs) // SECTOR - 1, len(places) + n) for n, each in enumerate(block, 1)}
    middle = len(vobs) // SECTOR // 2 * SECTOR
    (folder / f"VTS_{number:02d}_0.VOB").write_bytes(Cell(4000, 5).data(folder))  # the menu
    (folder / f"VTS_{number:02d}_1.VOB").write_bytes(vobs[:middle])
    (folder / f"VTS_{number:02d}_2.VOB").write_bytes(vobs[middle:])
    head, languages = bytearray(SECTOR), sorted({each for title in titles for each in title.sound + title.subtitles})
    head[:12], head[0xCB], head[0xCF], head[0x200] = b"DVDVIDEO-VTS", 1, 2, 0x5C if wide else 0x50
    for index, language in enumerate(languages):
        for place in (0x206 + 8 * index, 0x258 + 6 * index):
            head[place : place + 2] = language.encode()
        codes = next((title.codes[language] for title in titles if language in title.codes), (0, 0))
        head[0x209 + 8 * index], head[0x25B + 6 * index] = codes
    chapters = [b"".join(struct.pack(">HH", n, p + 1) for p in range(len(t.cells))) for n, t in enumerate(titles, 1)]
    chains = [_chain(title, places, languages, wide) for title in titles]

    def indexed(items, pointer):
        first = 8 + len(items) * len(pointer(0, 0))
        starts = (pointer(n, first + sum(map(len, items[:n]))) for n in range(len(items)))
        return _table(len(items), [*starts, *items])

    chapter_table = indexed(chapters, lambda _, start: struct.pack(">I", start))
    chain_table = indexed(chains, lambda n, start: struct.pack(">B3xI", 0x81 + n, start))
    for suffix in ("IFO", "BUP"):
        (folder / f"VTS_{number:02d}_0.{suffix}").write_bytes(head + chapter_table + chain_table)


def write_disc(root, *title_sets, wide=(), timed=True):
    """`wide` are the numbers of the title sets that are 16:9. Unless `timed`, navigation packs are left empty."""
    (folder := root / "VIDEO_TS").mkdir(parents=True)
    head, entries = bytearray(SECTOR), []
    head[:12], head[0xC7] = b"DVDVIDEO-VMG", 1
    for number, titles in enumerate(title_sets, 1):
        write_title_set(folder, number, titles, number in wide, timed)
        entries += [struct.pack(">6xBB4x", number, index + 1) for index in range(len(titles))]
    for suffix in ("IFO", "BUP"):
        (folder / f"VIDEO_TS.{suffix}").write_bytes(head + _table(len(entries), entries))
    return root


def write_image(root, path, iso_9660=True):
    """It always has UDF, and ISO 9660's descriptor."""
    image = pycdlib.PyCdlib()
    image.new(udf="2.60")
    for folder in root.iterdir():
        image.add_directory(f"/{folder.name}" if iso_9660 else None, udf_path=f"/{folder.name}")
        for each in folder.iterdir():
            name = f"/{folder.name}/{each.name}"
            image.add_file(str(each), f"{name};1" if iso_9660 else None, udf_path=name)
    image.write(str(path))
    return path


def scratch(path, first, count=1):
    """As a rescue program leaves the sectors that it could not read."""
    with path.open("r+b") as file:
        file.seek(first * SECTOR)
        file.write(bytes(count * SECTOR))


@dataclass
class Recording:
    """A program of a disc in VR mode."""

    cells: list
    date: datetime
    label: str = ""
    wide: bool = False
    marks: tuple = ()  # seconds into its first cell


def _vr_vob(recording, cell, data, first_sector):
    date, start, sectors = recording.date, first_pts(data), len(data) // SECTOR
    stamp = date.year << 26 | date.month << 22 | date.day << 17 | date.hour << 12 | date.minute << 6 | date.second
    head = struct.pack(">2x5sxBI2xI4x", stamp.to_bytes(5), 1 + recording.wide, start, start + FRAME * cell.length)
    return head + struct.pack(">HH2xI7x", 1, 2, first_sector) + struct.pack(">xHxH", sectors - 1, 1)


def _with_pointers(head, items):
    first = len(head) + 4 * len(items)
    pointers = (struct.pack(">I", first + sum(map(len, items[:n]))) for n in range(len(items)))
    return b"".join([head, *pointers, *items])


def write_vr_disc(root, recordings, deleted=()):
    """The cells are stored and listed in the order of their numbers, among the `deleted`."""
    (folder := root / "DVD_RTAV").mkdir(parents=True)
    owners = {cell: recording for recording in recordings for cell in recording.cells}
    movie, vobs, starts = b"", {}, {}
    for cell in sorted([*owners, *deleted], key=lambda each: each.first):
        data = cell.data(folder, "vob")
        if cell in owners:
            vobs[cell], starts[cell] = _vr_vob(owners[cell], cell, data, len(movie) // SECTOR), first_pts(data)
        movie += data
    (folder / "VR_MOVIE.VRO").write_bytes(movie)
    formats = struct.pack(">2xBB4xH58xH58xH", 1, 2, 0x5000, 0x5400, len(vobs))
    movie_table, cells = _with_pointers(formats, list(vobs.values())), []
    for cell, recording in owners.items():
        marks = recording.marks if cell is recording.cells[0] else ()
        entries = b"".join(struct.pack(">xI2x", starts[cell] + round(90_000 * each)) for each in marks)
        cells.append(struct.pack(">2xHH12x", list(vobs).index(cell) + 1, len(marks)) + entries)
    programs = b"".join(struct.pack(">2xH64s74x", len(each.cells), each.label.encode()) for each in recordings)
    program_table = _with_pointers(struct.pack(">xBH", len(recordings), len(cells)) + programs, cells)
    head = struct.pack(">256sI44xI204x", b"DVD_RTR_VMG0", 512, 512 + len(movie_table))
    for suffix in ("IFO", "BUP"):
        (folder / f"VR_MANGR.{suffix}").write_bytes(head + movie_table + program_table)
    return root


def write_video_cd(path, *cells):
    """A .bin of raw sectors and its .cue. Each sector's checksum looks like a start code, as some really do."""

    def sector(data):
        return b"\0" + b"\xff" * 10 + bytes(13) + data.ljust(2324, b"\0") + b"\0\0\1\xe0"

    def address(number):
        return number // 75 // 60, number // 75 % 60, number % 75

    sectors, sheet = [b""] * 160, f'FILE "{path.name}" BINARY\n TRACK 01 MODE2/2352\n  INDEX 01 00:00:00\n'
    sectors[16], sectors[151] = b"\1CD001", struct.pack(">8s2xH", b"ENTRYVCD", len(cells))
    for number, cell in enumerate(cells, 2):
        frames, sounds = clips.numbered(cell.frames, first=cell.first), [clips.Sound("mp2", rate=44_100)]
        settings = {"muxer": "vcd", "muxing": {"packetsize": "2324"}, "options": {"qmax": "2"}}
        data = clips.write(path, frames, "mpeg1video", sounds=sounds, **settings).read_bytes()
        sheet += " TRACK {:02} MODE2/2352\n  INDEX 01 {:02}:{:02}:{:02}\n".format(number, *address(len(sectors)))
        sectors[151] += bytes(int(str(each), 16) for each in (number, *address(len(sectors) + 150)))
        sectors += [b""] * 30 + [data[start : start + 2324] for start in range(0, len(data), 2324)]
    path.write_bytes(b"".join(map(sector, sectors)))
    path.with_suffix(".cue").write_text(sheet)
    return path
