"""Notice where a recording lacks a stretch: a broadcast after bad reception, or a file from a scratched disc."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from vidinterp._media.opening.input import Input
from vidinterp._media.opening.sectors import SECTOR, SectorReader
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.splice import Timed
from vidinterp._media.ticks import SECOND

SHORTEST = SECOND // 5
LONGEST = 600 * SECOND  # after more, the clock is another recording's
BEHIND = 16  # frames before a gap, from which blank sectors are looked for; the first frames after a loss have no time
BLANK = bytes(SECTOR)
NEAR = SECOND  # between a gap in the picture and what shows it to be a hole


class _Gap(NamedTuple):
    start: int  # on the file's own clock
    end: int

    def is_near(self, other: _Gap) -> bool:
        return self.start - NEAR <= other.end and other.start <= self.end + NEAR


class HoleFinder:
    """A gap in the picture alone may be a still. It is a hole if the sound has one too, or a packet there is cut."""

    def __init__(self, video: int, period: int, log: ReadLog) -> None:
        self._video, self._period, self._log = video, period, log
        self._ends: dict[int, int] = {}  # of each stream's last packet
        self._video_shift = 0
        self._suspect: tuple[_Gap, int] | None = None  # in the picture, with its time in the output
        self._evidence: _Gap | None = None

    def add(self, timed: Timed, shift: int) -> None:
        """For each packet of picture or sound, with the shift that gives its time in the output."""
        if timed.dts is None:
            return
        is_video, end = timed.stream == self._video, self._ends.get(timed.stream, timed.dts)
        self._ends[timed.stream] = timed.dts + (timed.duration or self._period)
        if SHORTEST <= timed.dts - end <= LONGEST:
            if is_video:
                self._suspect = _Gap(end, timed.dts), end + self._video_shift
            else:
                self._evidence = _Gap(end, timed.dts)
        elif timed.packet.is_corrupt:
            self._evidence = _Gap(timed.dts, timed.dts)
        if is_video:
            self._video_shift = shift
        if self._suspect and self._evidence and self._evidence.is_near(self._suspect[0]):
            gap, time = self._suspect
            self._suspect = None
            self._log.hole(time, gap.end - gap.start)


class BlankFinder:
    """A program stream's clock may jump at any edit. It is a hole if sectors there were not read, and are blank."""

    def __init__(self, given: Input, video: int, period: int, log: ReadLog) -> None:
        self._given, self._video, self._period, self._log = given, video, period, log
        self._bytes: deque[int] = deque(maxlen=BEHIND)
        self._end: int | None = None  # of the last picture, on the file's own clock
        self._shift = 0

    def add(self, timed: Timed, shift: int) -> None:
        """As `HoleFinder.add`."""
        if timed.stream != self._video or timed.dts is None:
            return
        if timed.packet.pos is not None:
            self._bytes.append(timed.packet.pos)
        gap = 0 if self._end is None or not self._bytes else timed.dts - self._end
        if SHORTEST <= gap <= LONGEST and has_blank_sector(self._given, self._bytes[0], self._bytes[-1]):
            self._log.hole(timed.dts - gap + self._shift, gap)
        self._end, self._shift = timed.dts + (timed.duration or self._period), shift


def has_blank_sector(given: Input, first_byte: int, last_byte: int) -> bool:
    """Between two of the demuxer's positions."""
    with SectorReader(given.extents, given.primer) as file:
        numbers = range(max(0, first_byte) // SECTOR, min(last_byte, file.size) // SECTOR)
        return any(data == BLANK for _, data in file.sectors(numbers))
