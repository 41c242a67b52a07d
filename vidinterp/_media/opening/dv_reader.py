"""DV with its repairs made, as a file for the demuxer."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

import numpy as np

from vidinterp._media.opening.camcorders import BLOCK, SEQUENCE
from vidinterp._media.opening.extents import ExtentReader
from vidinterp._media.opening.input import DvRepairs, FrameRepair

# Blocks of each sequence.
HEADER, VIDEO_FLAGS, SOUND = 0, slice(3, 6), slice(6, None, 16)
SOUND_PACK_END = 8  # in a block of sound, where the samples begin


class RepairedDv(ExtentReader):
    def __init__(self, repairs: DvRepairs) -> None:
        super().__init__(repairs.extents)
        self._frame_size, self._repairs = repairs.frame_size, repairs.frames
        self._positions = [each.position for each in repairs.frames]

    def read_at(self, start: int, size: int) -> bytes:
        stored = super().read_at(start, size)
        end = start + len(stored)
        touched = slice(bisect_right(self._positions, start - self._frame_size), bisect_left(self._positions, end))
        if not (repairs := self._repairs[touched]):
            return stored
        data = bytearray(stored)
        for repair in repairs:
            first, last = max(start, repair.position), min(end, repair.position + self._frame_size)
            data[first - start : last - start] = self._mended(repair)[first - repair.position : last - repair.position]
        return bytes(data)

    def _mended(self, repair: FrameRepair) -> bytes:
        read_stored = super().read_at
        frame, model = (
            np.frombuffer(bytearray(read_stored(position, self._frame_size)), np.uint8).reshape(
                -1, SEQUENCE // BLOCK, BLOCK
            )
            for position in (repair.position, repair.model)
        )
        frame[:, HEADER], frame[:, VIDEO_FLAGS] = model[:, HEADER], model[:, VIDEO_FLAGS]
        if repair.is_muted:
            frame[:, SOUND, :SOUND_PACK_END] = model[:, SOUND, :SOUND_PACK_END]
            frame[:, SOUND, SOUND_PACK_END:] = 0
        return frame.tobytes()
