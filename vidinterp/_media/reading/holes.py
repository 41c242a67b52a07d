"""Notice where a recording lacks a stretch: a broadcast after bad reception, or a file from a failing disc."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from vidinterp._media.opening.input import Input
from vidinterp._media.opening.sectors import SECTOR, SectorReader
from vidinterp._media.opening.source import Source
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


class _Suspect(NamedTuple):
    gap: _Gap  # in the picture
    time: int  # in the output
    stored: tuple[int, int]  # the first and last byte at which it may lie


class HoleFinder:
    """A gap in the picture alone may be a still or an edit. The format says what else it takes to be a hole.

    That is a gap in the sound or a cut packet beside it, or blank sectors where it is stored, or both.
    """

    def __init__(self, source: Source, period: int, log: ReadLog) -> None:
        self._given, self._video, self._period, self._log = source.input, source.video.index, period, log
        quirks = source.quirks
        self._needs_blanks = not quirks.may_have_holes
        self._needs_evidence = quirks.may_have_holes or quirks.pads_with_zeros
        self._needs_evidence |= bool(source.sounds) and not quirks.may_be_from_disc  # silence in PCM is blank too
        self._ends: dict[int, int] = {}  # of each stream's last packet
        self._bytes: deque[int] = deque(maxlen=BEHIND)  # where the last pictures lie
        self._video_shift = 0
        self._suspect: _Suspect | None = None
        self._evidence: _Gap | None = None

    @staticmethod
    def suits(source: Source) -> bool:
        """A title with a clock needs none, since that tells what is meant."""
        can_see_blanks = source.quirks.skips_blanks and source.rereadable and not source.input.disc_clock
        return source.quirks.may_have_holes or can_see_blanks

    def add(self, timed: Timed, shift: int) -> None:
        """For each packet of picture or sound, with the shift that gives its time in the output."""
        if timed.dts is None:
            return
        is_video, end = timed.stream == self._video, self._ends.get(timed.stream, timed.dts)
        self._ends[timed.stream] = timed.dts + (timed.duration or self._period)
        if is_video and timed.packet.pos is not None:
            self._bytes.append(timed.packet.pos)
        if SHORTEST <= timed.dts - end <= LONGEST:
            if is_video:
                stored = (self._bytes[0], self._bytes[-1]) if self._bytes else (0, 0)
                self._suspect = _Suspect(_Gap(end, timed.dts), end + self._video_shift, stored)
            else:
                self._evidence = _Gap(end, timed.dts)
        elif timed.packet.is_corrupt:
            self._evidence = _Gap(timed.dts, timed.dts)
        if is_video:
            self._video_shift = shift
        if self._suspect and (not self._needs_evidence or self._has_evidence(self._suspect.gap)):
            (gap, time, stored), self._suspect = self._suspect, None
            if not self._needs_blanks or has_blank_sector(self._given, *stored):
                self._log.hole(time, gap.end - gap.start)

    def _has_evidence(self, gap: _Gap) -> bool:
        return self._evidence is not None and self._evidence.is_near(gap)


def has_blank_sector(given: Input, first_byte: int, last_byte: int) -> bool:
    """Between two of the demuxer's positions."""
    with SectorReader(given.extents, given.primer) as file:
        numbers = range(max(0, first_byte) // SECTOR, min(last_byte, file.size) // SECTOR)
        return any(data == BLANK for _, data in file.sectors(numbers))
