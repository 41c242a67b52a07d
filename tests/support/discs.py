"""Author small DVDs: real MPEG-2 in VOBs, with the IFO tables and navigation packs that a player reads."""

import struct
from dataclasses import dataclass, field
from fractions import Fraction

import pycdlib

from tests.support import clips

SECTOR = 2048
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

    def data(self, folder):
        def add(output, _):
            streams = [
                output.add_mux_stream("dvd_subtitle", time_base=Fraction(1, 1000)) for _ in range(self.subtitles)
            ]
            return [clips.packet_for(stream, BOX, 0.2, 0.5) for stream in streams]

        frames, sounds = clips.numbered(self.frames, first=self.first), [clips.Sound("ac3")] * self.sounds
        path = clips.write(folder / "cell", frames, "mpeg2video", sounds=sounds, extra=add, muxer="dvd", gop_size=5)
        data = path.read_bytes()
        path.unlink()
        return data


@dataclass
class Title:
    cells: list
    sound: tuple = ("en",)
    subtitles: tuple = ()


def _units(data, number):
    """From one navigation pack to the next, each marked with its VOB's number and its own length."""
    starts = [at for at in range(0, len(data), SECTOR) if data[at + 0x400 : at + 0x404] == b"\0\0\1\xbf"]
    for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
        unit = bytearray(data[start:end])
        struct.pack_into(">I12xHxB", unit, 0x407 + 8, len(unit) // SECTOR - 1, number, 1)
        yield unit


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
        minutes, seconds, frames = (int(str(n), 16) for n in (*divmod(cell.frames // 25, 60), cell.frames % 25))
        chain += struct.pack(">B4x3BI8xI", kind, minutes, seconds, 0x40 | frames, *places[cell][:2])
    return chain + b"".join(struct.pack(">HxB", places[cell][2], 1) for cell, _, _ in cells)


def _table(count, items):
    """A count, the table's end, and its items."""
    body = b"".join(items)
    table = struct.pack(">H2xI", count, 7 + len(body)) + body
    return table + bytes(-len(table) % SECTOR)


def write_title_set(folder, number, titles, wide):
    vobs, places = bytearray(), {}
    for cell in sorted({cell for title in titles for cell in title.cells}, key=lambda each: each.first):
        block, first = [cell, *cell.angles], len(vobs) // SECTOR
        units = [_units(each.data(folder), len(places) + index) for index, each in enumerate(block, 1)]
        vobs += b"".join(unit for turn in zip(*units, strict=True) for unit in turn)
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
    chapters = [b"".join(struct.pack(">HH", n, p + 1) for p in range(len(t.cells))) for n, t in enumerate(titles, 1)]
    chains = [_chain(title, places, languages, wide) for title in titles]

    def indexed(items, layout):
        first = 8 + len(items) * struct.calcsize(layout)
        starts = (struct.pack(layout, first + sum(map(len, items[:n]))) for n in range(len(items)))
        return _table(len(items), [*starts, *items])

    for suffix in ("IFO", "BUP"):
        (folder / f"VTS_{number:02d}_0.{suffix}").write_bytes(head + indexed(chapters, ">I") + indexed(chains, ">4xI"))


def write_disc(root, *title_sets, wide=()):
    """`wide` are the numbers of the title sets that are 16:9."""
    (folder := root / "VIDEO_TS").mkdir(parents=True)
    head, entries = bytearray(SECTOR), []
    head[:12], head[0xC7] = b"DVDVIDEO-VMG", 1
    for number, titles in enumerate(title_sets, 1):
        write_title_set(folder, number, titles, number in wide)
        entries += [struct.pack(">6xBB4x", number, index + 1) for index in range(len(titles))]
    for suffix in ("IFO", "BUP"):
        (folder / f"VIDEO_TS.{suffix}").write_bytes(head + _table(len(entries), entries))
    return root


def write_image(root, path, iso_9660=True):
    image = pycdlib.PyCdlib()
    image.new(udf="2.60")
    image.add_directory("/VIDEO_TS" if iso_9660 else None, udf_path="/VIDEO_TS")
    for each in (root / "VIDEO_TS").iterdir():
        name = f"/VIDEO_TS/{each.name}"
        image.add_file(str(each), f"{name};1" if iso_9660 else None, udf_path=name)
    image.write(str(path))
    return path
