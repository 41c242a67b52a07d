"""Notice where a recorded broadcast lacks a stretch, as it does after bad reception."""

from __future__ import annotations

from typing import NamedTuple

from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.splice import Timed
from vidinterp._media.ticks import SECOND

SHORTEST = SECOND // 5
LONGEST = 600 * SECOND  # after more, the clock is another recording's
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
