"""Make one sound table of an IFO and its BUP, which were written with the same bytes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import TypeVar

from vidinterp._media.discs.files import DiscFiles
from vidinterp._media.opening.sectors import SECTOR

T = TypeVar("T")
LARGEST = 4 << 20  # bytes; the tables needed here come well before that
MOST_MIXED = 8  # sectors that are tried one by one from the other copy


class BadIfo(Exception):
    pass


def soundest(files: DiscFiles, stem: str, parse: Callable[[bytes], T], flaws: Callable[[T], int]) -> T | None:
    """What `parse` makes of the copy with the fewest `flaws`, or None if it raises `BadIfo` for each."""
    parsed = []
    for data in _mixtures(files.read(f"{stem}.IFO", LARGEST), files.read(f"{stem}.BUP", LARGEST)):
        with contextlib.suppress(BadIfo):
            parsed.append(parse(data))
    return min(parsed, key=flaws) if len(parsed) > 1 else next(iter(parsed), None)


def _mixtures(ifo: bytes, bup: bytes) -> Iterator[bytes]:
    """A sector of zeros was not read, so the other copy's stands in. Where both have one and differ, each is tried."""
    pairs = list(zip_longest(_sectors(ifo), _sectors(bup), fillvalue=b""))
    first = [_or_else(own, other) for own, other in pairs]
    second = [_or_else(other, own) for own, other in pairs]
    differing = [number for number in range(len(pairs)) if first[number] != second[number]]
    yield b"".join(first)
    if differing:
        yield b"".join(second)
    if 1 < len(differing) <= MOST_MIXED:
        for number in differing:
            for most, other in ((first, second), (second, first)):
                yield b"".join([*most[:number], other[number], *most[number + 1 :]])


def _sectors(data: bytes) -> list[bytes]:
    return [data[start : start + SECTOR] for start in range(0, len(data), SECTOR)]


def _or_else(sector: bytes, other: bytes) -> bytes:
    was_read = sector != bytes(len(sector)) and len(sector) >= len(other)
    return sector if was_read or not other else other
