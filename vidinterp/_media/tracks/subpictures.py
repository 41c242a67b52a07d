"""Keep picture subtitles in shape and on the picture, when a crop or bars change the frame around it.

Players stretch a subtitle's canvas over the video. So the canvas becomes the output's frame, in
the source's pixels, and what is drawn on it moves with the picture.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

Runs = list[tuple[int, int]]  # of a line: length and colour
# The bytes that follow each command of a DVD subtitle.
ARGUMENTS = {0: 0, 1: 0, 2: 0, 3: 2, 4: 2, 5: 6, 6: 4}
CONTRAST, AREA, FIELDS, CHANGES, END = 4, 5, 6, 7, 0xFF
SYNC, PAGE, REGION, CLUT, DISPLAY = 0x0F, 0x10, 0x11, 0x12, 0x14
SEGMENT_HEADER = 6
DVB_DISPLAY = 720, 576


class View(NamedTuple):
    """The output's frame on the source's, in shares of the source's width and height."""

    left: float = 0
    top: float = 0
    width: float = 1
    height: float = 1

    def size(self, canvas: tuple[int, int]) -> tuple[int, int]:
        return round(self.width * canvas[0]), round(self.height * canvas[1])

    def placed(self, canvas: tuple[int, int], left: int, top: int, width: int, height: int) -> tuple[int, int]:
        """What the crop would cut is moved just inside."""
        x, y = (
            max(0, min(start - round(offset * whole), new - size - (new // 50 if new < whole else 0)))
            for start, size, offset, whole, new in zip(
                (left, top), (width, height), self[:2], canvas, self.size(canvas), strict=True
            )
        )
        return x, y


def dvd_header(stored: bytes, size: tuple[int, int], palette: Sequence[str]) -> tuple[tuple[int, int], bytes]:
    """A DVD track's canvas, and the rest of its header. `size` and `palette` serve where it states none."""
    header = stored.rstrip(b"\0")
    if stated := re.search(rb"^size: *(\d+)x(\d+)\r?\n?", header, re.MULTILINE):
        size, header = (int(stated[1]), int(stated[2])), header.replace(stated[0], b"")
    if b"palette:" not in header and palette:
        header += f"palette: {', '.join(palette)}\n".encode()
    return size, header


def moved_dvd(unit: bytes, view: View, canvas: tuple[int, int]) -> bytes:
    """Many are as large as the screen, so each is first cut down to what shows. Raises ValueError if it is damaged."""
    try:
        start, commands = struct.unpack_from(">H", unit, 2)[0], list(_commands(unit))
        places = dict(commands)
        if AREA not in places or FIELDS not in places:
            return unit
        area = int.from_bytes(unit[places[AREA] :][:6])
        left, right, top, bottom = (area >> shift & 0xFFF for shift in (36, 24, 12, 0))
        fields = [_lines(unit, place, right - left + 1) for place in struct.unpack_from(">HH", unit, places[FIELDS])]
        lines = [next(fields[row % 2]) for row in range(bottom - top + 1)]
        contrasts = [struct.unpack_from(">H", unit, place)[0] for command, place in commands if command == CONTRAST]
    except (IndexError, KeyError, struct.error) as error:
        raise ValueError("a damaged subtitle") from error
    shown = {colour for colour in range(4) if any(each >> 4 * colour & 0xF for each in contrasts or [0xFFFF])}
    x, y, lines = _trimmed(lines, shown)
    width = sum(length for length, _ in lines[0])
    x, y = view.placed(canvas, left + x, top + y, width, len(lines))
    upper, lower = (b"".join(map(_coded, lines[field::2])) for field in (0, 1))
    control, shift = bytearray(unit[start:]), 4 + len(upper) + len(lower) - start
    area = x << 36 | x + width - 1 << 24 | y << 12 | y + len(lines) - 1
    for command, place in commands:
        if command == AREA:
            control[place - start : place - start + 6] = area.to_bytes(6)
        elif command == FIELDS:
            struct.pack_into(">HH", control, place - start, 4, 4 + len(upper))
        elif command == END:
            struct.pack_into(">H", control, place - start, struct.unpack_from(">H", unit, place)[0] + shift)
    return struct.pack(">HH", start + shift + len(control), start + shift) + upper + lower + control


def _commands(unit: bytes) -> Iterator[tuple[int, int]]:
    """Each with the place of its arguments. An END comes with that of its sequence's link to the next."""
    sequence, before = struct.unpack_from(">H", unit, 2)[0], -1
    while sequence > before:
        place = sequence + 4
        while (command := unit[place]) != END:
            yield command, place + 1
            place += 1 + (struct.unpack_from(">H", unit, place + 1)[0] if command == CHANGES else ARGUMENTS[command])
        yield END, sequence + 2
        before, sequence = sequence, struct.unpack_from(">H", unit, sequence + 2)[0]


def _lines(unit: bytes, start: int, width: int) -> Iterator[Runs]:
    nibbles, place = unit.hex(), 2 * start
    while True:
        runs, left = [], width
        while left > 0:
            code = 0
            for least in (0x4, 0x10, 0x40, 0):
                code, place = code << 4 | int(nibbles[place], 16), place + 1
                if code >= least:
                    break
            runs.append((min(code >> 2 or left, left), code & 3))
            left -= runs[-1][0]
        place += place % 2
        yield runs


def _trimmed(lines: list[Runs], shown: set[int]) -> tuple[int, int, list[Runs]]:
    """With the columns and rows cut from the left and the top."""
    if not lines or not lines[0]:
        raise ValueError("an empty subtitle")
    spans = {}
    for y, runs in enumerate(lines):
        if lit := [index for index, (_, colour) in enumerate(runs) if colour in shown]:
            spans[y] = sum(each for each, _ in runs[: lit[0]]), sum(each for each, _ in runs[: lit[-1] + 1])
    top = min(min(spans, default=0), max(len(lines) - 2, 0))
    left, right = (
        min((each for each, _ in spans.values()), default=0),
        max((each for _, each in spans.values()), default=2),
    )
    return left, top, [_between(runs, left, right) for runs in lines[top : max([*spans, top + 1]) + 1]]


def _between(runs: Runs, left: int, right: int) -> Runs:
    kept, x = [], 0
    for length, colour in runs:
        if (inside := min(x + length, right) - max(x, left)) > 0:
            kept.append((inside, colour))
        x += length
    return kept


def _coded(runs: Runs) -> bytes:
    nibbles = ""
    for length, colour in runs:
        for part in [255] * (length // 255) + ([length % 255] if length % 255 else []):
            nibbles += f"{part << 2 | colour:0{1 + (part > 3) + (part > 15) + (part > 63)}x}"
    return bytes.fromhex(nibbles + "0" if len(nibbles) % 2 else nibbles)


def dvb_segments(packet: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The kind, the page and the data of each."""
    place = 0
    while place + SEGMENT_HEADER <= len(packet) and packet[place] == SYNC:
        _, kind, page, size = struct.unpack_from(">BBHH", packet, place)
        place += SEGMENT_HEADER + size
        yield kind, page, packet[place - size : place]


def dvb_display(segment: bytes) -> tuple[int, int]:
    width, height = struct.unpack_from(">HH", segment, 1)
    return width + 1, height + 1


class DvbMover:
    """A page places regions whose sizes, like the display's, may have been sent earlier."""

    def __init__(self, view: View) -> None:
        self._view, self._display, self._sizes = view, DVB_DISPLAY, dict[int, tuple[int, int]]()

    def __call__(self, packet: bytes) -> bytes:
        try:
            segments = list(dvb_segments(packet))
            place = sum(SEGMENT_HEADER + len(data) for _, _, data in segments)
            for kind, _, data in segments:
                if kind == DISPLAY:
                    self._display = dvb_display(data)
                elif kind == REGION:
                    self._sizes[data[0]] = struct.unpack_from(">HH", data, 2)
            moved = []
            for kind, page, data in segments:
                if kind == PAGE:
                    width, height = self._view.size(self._display)
                    moved += [
                        (DISPLAY, page, struct.pack(">BHH", 7, width - 1, height - 1)),
                        (PAGE, page, self._page(data)),
                    ]
                elif kind != DISPLAY:
                    moved.append((kind, page, data))
        except (IndexError, struct.error) as error:
            raise ValueError("a damaged subtitle") from error
        return (
            b"".join(struct.pack(">BBHH", SYNC, *each[:2], len(each[2])) + each[2] for each in moved) + packet[place:]
        )

    def _page(self, data: bytes) -> bytes:
        """Its regions move together, since each may be one line of a subtitle."""
        if not (regions := list(struct.iter_unpack(">BBHH", data[2:]))):
            return data
        left, top = (min(each[axis] for each in regions) for axis in (2, 3))
        right, bottom = (max(each[2 + k] + self._sizes.get(each[0], (0, 0))[k] for each in regions) for k in (0, 1))
        x, y = self._view.placed(self._display, left, top, right - left, bottom - top)
        return data[:2] + b"".join(struct.pack(">BBHH", a, b, c + x - left, d + y - top) for a, b, c, d in regions)
