"""MP4's subtitles (3GPP timed text), where one sample follows another and none may overlap."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

# FFmpeg's muxer compares this track's timestamps with the others' without rescaling them. On a coarser clock than
# theirs, it puts an empty sample of no length between every two that touch.
TIME_BASE = Fraction(1, 90_000)
STYLE_RECORD = struct.Struct(">HH8s")  # the first character, the one after the last, and the font, face and colour


class Sample(NamedTuple):
    start: int
    end: int
    data: bytes


class Timeline:
    """Cuts cues wherever one begins or ends, so that each sample has all the lines then on the screen."""

    def __init__(self) -> None:
        self._waiting: list[Sample] = []
        self._reached = 0

    def add(self, cue: Sample) -> None:
        if cue.end <= self._reached:  # stored out of order; late is better than never
            cue = Sample(self._reached, self._reached + cue.end - cue.start, cue.data)
        if cue.end > cue.start:
            self._waiting.append(cue)

    def until(self, time: int | None) -> Iterator[Sample]:
        """The samples that end by `time`, before which no further cue will begin. None gives all."""
        while self._waiting:
            start = max(self._reached, min(cue.start for cue in self._waiting))
            end = min(cue.end if cue.start <= start else cue.start for cue in self._waiting)
            if time is not None and end > time:
                return
            shown = [cue.data for cue in self._waiting if cue.start <= start]
            self._reached, self._waiting = end, [cue for cue in self._waiting if cue.end > end]
            yield Sample(start, end, shown[0] if len(shown) == 1 else _merged(shown))


def split_sample(data: bytes) -> tuple[bytes, bytes]:
    """Its text, and the boxes that style it."""
    end = 2 + int.from_bytes(data[:2])
    return data[2:end], data[end:]


def join_sample(text: bytes, boxes: bytes) -> bytes:
    return len(text).to_bytes(2) + text + boxes


def _merged(samples: list[bytes]) -> bytes:
    lines: list[bytes] = []
    records, characters = [], 0
    for text, boxes in map(split_sample, dict.fromkeys(samples)):
        if sum(len(line) + 1 for line in lines) + len(text) > 0xFFFF:  # all that a sample can hold
            break
        for first, after, style in _style_records(boxes):
            records.append(STYLE_RECORD.pack(characters + first, characters + after, style))
        lines.append(text)
        characters += len(text.decode(errors="replace")) + 1
    styles = struct.pack(">I4sH", 10 + STYLE_RECORD.size * len(records), b"styl", len(records)) + b"".join(records)
    return join_sample(b"\n".join(lines), styles if records else b"")


def _style_records(boxes: bytes) -> Iterator[tuple[int, int, bytes]]:
    """FFmpeg's encoder writes their box first."""
    has_styles = boxes[4:8] == b"styl"
    return STYLE_RECORD.iter_unpack(boxes[10 : int.from_bytes(boxes[:4])] if has_styles else b"")
