"""Report the frames of DV that could not be mended, as reading comes to them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from vidinterp._media.dv.frames import NTSC, PAL
from vidinterp._media.opening.input import DvRepairs
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.splice import Shifted
from vidinterp._media.ticks import SECOND


def report_dv_losses(
    packets: Iterable[Shifted], repairs: DvRepairs, video: int, origin: int, log: ReadLog
) -> Iterator[Shifted]:
    left_out, half = dict(repairs.other_standard), repairs.frame_size // 2
    other = NTSC if repairs.frame_size == PAL.frame_size else PAL
    for timed, shift in packets:
        position = timed.packet.pos
        if timed.stream == video and position is not None and timed.dts is not None:
            time = timed.dts + (shift or 0) - origin
            # A container may give the position of its own header, a little before the frame.
            if bisect_left(repairs.losses, position - half) < bisect_left(repairs.losses, position + half):
                log.reached(time)
                log.damaged()
            if length := left_out.get(position):
                what = f"a recording of {length / SECOND:.1f} s in {other.name}"
                log.lost(what, f"--title 2 converts the tape's {other.name} recordings", time)
        yield timed, shift
