"""Follow the camera's clock along a DV tape, to find where each take begins."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import av

from vidinterp._media.opening.camcorders import dv_date
from vidinterp._media.opening.index import Take
from vidinterp._media.ticks import SECOND

BATCH = 16  # frames, of which only the last is read while the clock runs on
SLACK = 2  # seconds; the camera's clock counts whole ones
# Frames that must agree on a new take. A dropout can garble a frame's date, and more often loses it.
ENOUGH_DATED, ENOUGH_UNDATED = 3, 25


class TakeFinder:
    def __init__(self, takes: Iterable[Take] = ()) -> None:
        self._takes = list(takes)
        self._batch: list[tuple[int, av.Packet[Any]]] = []
        self._candidate: list[Take] = []  # the latest frames, if they agree with each other and not with the take

    def add(self, time: int, frame: av.Packet[Any]) -> None:
        self._batch.append((time, frame))
        if len(self._batch) == BATCH:
            self._read_batch()

    def finish(self) -> tuple[Take, ...]:
        self._read_batch()
        if not self._takes:  # a file of a few frames
            self._takes = self._candidate[:1]
        return tuple(self._takes)

    def _read_batch(self) -> None:
        batch, self._batch = self._batch, []
        if not batch or (self._takes and not self._candidate and _continues(self._takes[-1], _dated(*batch[-1]))):
            return
        for frame in (_dated(*each) for each in batch):
            if self._takes and _continues(self._takes[-1], frame):
                self._candidate = []
            elif self._candidate and _continues(self._candidate[0], frame):
                self._candidate.append(frame)
            else:
                self._candidate = [frame]
            if len(self._candidate) == (ENOUGH_DATED if frame.date else ENOUGH_UNDATED):
                self._takes.append(self._candidate[0])
                self._candidate = []


def _dated(time: int, frame: av.Packet[Any]) -> Take:
    return Take(time, dv_date(memoryview(frame)))


def _continues(take: Take, frame: Take) -> bool:
    if take.date == frame.date:  # also where an editor has stamped one date on every frame
        return True
    if not (take.date and frame.date):
        return False
    on_the_clock = (datetime.fromisoformat(frame.date) - datetime.fromisoformat(take.date)).total_seconds()
    return abs(on_the_clock - (frame.time - take.time) / SECOND) <= SLACK
