"""The demuxer's own list of programmes and streams. PyAV 18 has no other word of either, once a file is open."""

from __future__ import annotations

import re
import threading
from typing import NamedTuple

import av
from av.container import InputContainer

_logging = threading.Lock()


class Programme(NamedTuple):
    number: int
    name: str
    streams: list[int]


def _listing(container: InputContainer) -> str:
    with _logging:
        level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
        av.logging.set_level(av.logging.INFO)
        av.logging.set_skip_repeated(False)
        try:
            return str(container.dumps_format())  # type: ignore[attr-defined, unused-ignore]
        finally:
            av.logging.set_level(level)
            av.logging.set_skip_repeated(skips)


def programmes_in(container: InputContainer) -> list[Programme]:
    found = []
    for number, text in re.findall(
        r"^  Program (\d+)(.*?)(?=^  (?:No )?Program\b|\Z)", _listing(container), re.M | re.S
    ):
        name = re.search(r"^ +service_name *: (.*)", text, re.M)
        streams = list(map(int, re.findall(r"^ {2,4}Stream #0:(\d+)", text, re.M)))
        found.append(Programme(int(number), name[1] if name else "", streams))
    return found


def unknown_streams(container: InputContainer) -> dict[int, str]:
    """The kind of each stream that has appeared since it was opened, by index. PyAV passes over their packets."""
    lines = re.findall(r"^ {2,4}Stream #0:(\d+)\S*: (Video|Audio|Subtitle)", _listing(container), re.M)
    return {int(index): kind.lower() for index, kind in lines if int(index) >= len(container.streams)}
