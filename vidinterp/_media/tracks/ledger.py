"""Hold the sound that was written against the sound that was read, for the faults that nobody foresaw."""

from __future__ import annotations

from typing import Any

import av

from vidinterp._media.read_log import ReadLog
from vidinterp._media.ticks import SECOND, to_ticks

IN_STEP, MISSING = SECOND // 4, SECOND // 2


class Ledger:
    def __init__(self, label: str, end: int | None) -> None:
        self._label, self._end = label, end
        self._owed = self._since = 0

    def read(self, packet: av.Packet[Any]) -> None:
        if packet.pts is not None and not packet.is_discard:
            start, end = (
                to_ticks(each, packet.time_base) for each in (packet.pts, packet.pts + (packet.duration or 0))
            )
            # One packet may hold a whole second, and only its part inside the cut is owed.
            start, end = max(start, 0), end if self._end is None else min(end, self._end)
            if start < end:
                self._since = start if self._owed < IN_STEP else self._since
                self._owed += end - start

    def written(self, packet: av.Packet[Any]) -> None:
        """Silence that fills a gap is no credit against a later loss."""
        self._owed = max(self._owed - to_ticks(packet.duration or 0, packet.time_base), -IN_STEP)

    def close(self, log: ReadLog) -> None:
        if self._owed > MISSING:
            log.lost(f"{self._owed / SECOND:.1f} s of {self._label}", "keep the source", self._since)
