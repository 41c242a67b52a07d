"""Write the place, local date and camera where Apple's programs look: as keys in a `meta` box directly under `moov`.

FFmpeg can write such keys only inside `udta`, and then writes neither the usual tags nor the cover. So it is given a
filler tag of the right size, which is exchanged for the box once the file is whole. No other byte moves.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, MutableMapping
from pathlib import Path
from typing import BinaryIO, NamedTuple

from vidinterp._media.tracks.metadata import APPLE_KEYS

FILLER_TAGS = ("keywords", "genre", "album", "copyright", "description", "artist")  # that MP4 and MOV both write
FILLER = "~vidinterp~"
HEADER = 8  # of a box: its size and kind
UTF_8 = 1
# FFmpeg takes an earlier time in the movie's header for Unix time, and so reads 1965 as 2031. As a key it is safe.
FIRST_SAFE_YEAR = "1970"


class _Box(NamedTuple):
    kind: bytes
    start: int
    end: int


def reserve_keys(tags: MutableMapping[str, str]) -> bytes:
    """Returns the box that `write_keys` takes; empty if `tags` has no such keys."""
    keys = {key: tags[key] for key in APPLE_KEYS if key in tags}
    if tags.get("creation_time", FIRST_SAFE_YEAR) < FIRST_SAFE_YEAR:
        keys["creation_time"] = tags.pop("creation_time")
    unused = next((name for name in FILLER_TAGS if name not in map(str.lower, tags)), None)
    if not keys or not unused:
        return b""
    box = _meta_box(keys)
    tags[unused] = FILLER.ljust(len(box), "~")
    return box


def write_keys(path: Path, meta: bytes) -> None:
    with path.open("rb+") as file:
        moov = _child(file, 0, path.stat().st_size, b"moov")
        udta = _child(file, moov.start + HEADER, moov.end, b"udta")
        file.seek(udta.start)
        filler_at = udta.start + file.read(udta.end - udta.start).index(FILLER.ljust(len(meta), "~").encode())
        *parents, filler = udta, *_boxes_around(file, udta, filler_at)
        freed = filler.end - filler.start
        for parent in parents:
            file.seek(parent.start)
            file.write((parent.end - parent.start - freed).to_bytes(4))
        file.seek(filler.end)
        rest = file.read(udta.end - filler.end)
        file.seek(filler.start)
        file.write(rest + meta + _box(b"free", bytes(freed - len(meta) - HEADER)))


def _boxes_around(file: BinaryIO, udta: _Box, place: int) -> Iterator[_Box]:
    """From the outermost. MOV has each tag directly in `udta`, and MP4 in `udta/meta/ilst`."""
    box = udta
    while box.kind in (b"udta", b"meta", b"ilst"):
        first = box.start + HEADER + (4 if box.kind == b"meta" else 0)  # past its version and flags
        box = next(each for each in _children(file, first, box.end) if place < each.end)
        yield box


def _child(file: BinaryIO, start: int, end: int, kind: bytes) -> _Box:
    return next(each for each in _children(file, start, end) if each.kind == kind)


def _children(file: BinaryIO, start: int, end: int) -> Iterator[_Box]:
    """A fast start puts `moov` before the one box that may need 64 bits for its size."""
    while start < end:
        file.seek(start)
        size, kind = struct.unpack(">I4s", file.read(HEADER))
        yield _Box(kind, start, start + size)
        start += max(size, HEADER)


def _meta_box(keys: Mapping[str, str]) -> bytes:
    handler = _box(b"hdlr", bytes(8) + b"mdta" + bytes(14))
    names = b"".join(_box(b"mdta", key.encode()) for key in keys)
    values = b"".join(
        _box(number.to_bytes(4), _box(b"data", struct.pack(">II", UTF_8, 0) + value.encode()))
        for number, value in enumerate(keys.values(), 1)
    )
    return _box(b"meta", handler + _box(b"keys", struct.pack(">II", 0, len(keys)) + names) + _box(b"ilst", values))


def _box(kind: bytes, contents: bytes) -> bytes:
    return struct.pack(">I4s", HEADER + len(contents), kind) + contents
