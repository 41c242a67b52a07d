"""Close the jumps in a file's clock, for all streams together.

It works on packets alone, so a pass that decodes nothing arrives at the same times.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.opening.index import Clocks, StreamClock
from vidinterp._media.ticks import SECOND

LOOKAHEAD = 1000  # packets
STEP_BACK = SECOND // 4  # less is disorder, which the frame clock repairs
PAUSE = SECOND  # a longer gap may be a jump, in formats whose clock may restart
LONG_PAUSE = 10 * SECOND  # the same in other formats
LONGEST_STILL = 3600 * SECOND
SAME_JUMP = 3 * SECOND  # streams are stored up to this far out of step
SETTLING = 8  # packets; enough to cover reordered frames, or to see a glitch pass


class Timed(NamedTuple):
    """A packet, with its timestamps in ticks."""

    stream: int
    dts: int | None
    pts: int | None
    duration: int
    packet: Any = None


Shifted = tuple[Timed, int | None]  # with what turns its times into file time; None if they are a glitch


@dataclass
class _Clock:
    """One stream's progress, in its own unshifted times."""

    shift: int
    last: int  # the latest dts
    end: int

    def advance(self, packet: Timed) -> None:
        assert packet.dts is not None
        length = packet.duration or min(max(packet.dts - self.last, 0), SECOND // 10)
        self.last, self.end = packet.dts, max(self.end, _shown(packet) + length)


def _shown(packet: Timed) -> int:
    """A presentation time far from the decode time is not to be trusted."""
    assert packet.dts is not None
    if packet.pts is None or abs(packet.pts - packet.dts) > PAUSE:
        return packet.dts
    return packet.pts


class Splicer:
    """`continuous` are the picture and sound streams; others, such as subtitles, follow them."""

    def __init__(self, continuous: Iterable[int], *, may_jump: bool, keeps_gaps: bool = False) -> None:
        """With `keeps_gaps`, time that the clock skips is meant, as a disc's stills and pauses are."""
        self._continuous, self._may_jump, self._keeps_gaps = set(continuous), may_jump, keeps_gaps
        self._pause = PAUSE if may_jump else LONG_PAUSE
        self._clocks: dict[int, _Clock] = {}
        self._shifts = [0]  # the latest last
        self._now: int | None = None

    def save(self) -> Clocks:
        streams = {index: StreamClock(each.shift, each.last, each.end) for index, each in self._clocks.items()}
        return Clocks(streams, tuple(self._shifts[-2:]))

    def restore(self, clocks: Clocks, now: int) -> None:
        """Go on from where `save` was called. The packet that came last then may come again."""
        self._clocks = {index: _Clock(*each) for index, each in clocks.streams.items()}
        self._shifts, self._now = list(clocks.shifts), now

    def shifts(self, packets: Iterable[Timed]) -> Iterator[tuple[Timed, int | None]]:
        """Each packet with what to add to its times to give file time, or None if they are a glitch to be ignored."""
        coming = Lookahead(packets)
        for packet in coming:
            yield packet, self._shift(packet, coming)

    def _shift(self, packet: Timed, coming: Lookahead[Timed]) -> int | None:
        clock = self._clocks.get(packet.stream)
        if packet.dts is None:
            return clock.shift if clock else self._nearest_shift(packet.pts or 0)
        if packet.stream not in self._continuous:
            return self._shift_without_clock(packet.dts, coming)
        if clock is None:
            shift = self._shift_without_clock(packet.dts, coming)
            if self._now is not None and abs(packet.dts + shift - self._now) > LONGEST_STILL:
                shift = self._now - packet.dts  # a stream on a clock of its own
            clock = _Clock(shift, packet.dts, packet.dts)
        elif self._jumps(clock, packet):
            if self._is_glitch(clock, packet, coming):
                return None
            clock = _Clock(self._shift_after_jump(clock, packet, coming), packet.dts, packet.dts)
        clock.advance(packet)
        self._clocks[packet.stream], self._now = clock, packet.dts + clock.shift
        return clock.shift

    def _shift_without_clock(self, time: int, coming: Lookahead[Timed]) -> int:
        """A subtitle or a stream's first packet, just after a restart, may come before the others show the jump."""
        shift, now = self._nearest_shift(time), self._now
        if now is None or abs(time + shift - now) < PAUSE:
            return shift
        needed = (self._seamless_shift(stream, coming) for stream in self._clocks)
        after_jump = max((each for each in needed if each is not None), default=shift)
        if abs(time + after_jump - now) >= min(abs(time + shift - now), SAME_JUMP):
            return shift
        self._shifts.append(after_jump)
        return after_jump

    def _nearest_shift(self, time: int) -> int:
        now = self._now or 0
        return min(reversed(self._shifts[-2:]), key=lambda shift: abs(time + shift - now) // SAME_JUMP)

    def _jumps(self, clock: _Clock, packet: Timed) -> bool:
        time = packet.dts
        return time is not None and not clock.last - STEP_BACK <= time <= clock.end + self._pause

    def _is_glitch(self, clock: _Clock, packet: Timed, coming: Lookahead[Timed]) -> bool:
        """The stream soon carries on from where it was, which a restart would not."""
        assert packet.dts is not None
        here = _Clock(0, packet.dts, _shown(packet))
        for later in _next_of(packet.stream, coming, SETTLING // 2):
            if self._jumps(here, later) and not self._jumps(clock, later):
                return True
            here.advance(later)
        return False

    def _shift_after_jump(self, clock: _Clock, packet: Timed, coming: Lookahead[Timed]) -> int:
        start = min(map(_shown, [packet, *_next_of(packet.stream, coming, SETTLING)]))
        if self._keeps_gaps and start > clock.end:
            return clock.shift
        seamless = clock.end + clock.shift - start
        latest = self._shifts[-1]
        if clock.shift != latest and latest - seamless >= -STEP_BACK:
            return latest  # another stream met this jump first
        # A stream that has not begun cannot deny a restart, but a step this short is more likely a wrong time.
        consulted = self._continuous if abs(seamless - clock.shift) < PAUSE else self._clocks
        others = [each for each in consulted if each != packet.stream and any(_next_of(each, coming, 1))]
        needed = [self._seamless_shift(stream, coming) for stream in others]
        forward = start > clock.end
        # The shifts of the other streams that jump with this one.
        agreeing = [each for each in needed if each is not None and (forward or abs(each - seamless) < LONG_PAUSE)]
        if forward and (len(agreeing) < len(others) or not others):
            lone_broadcast = self._may_jump and not others
            if start - clock.end < (LONG_PAUSE if lone_broadcast else LONGEST_STILL):
                return clock.shift  # a still picture or a silence
        if others and not agreeing:
            # A short step back in one stream alone is a wrong time, and following it would lose sync.
            return seamless if seamless - clock.shift > SAME_JUMP else clock.shift
        # The largest shift leaves some streams a short gap, but makes none overlap.
        self._shifts.append(max([seamless, *agreeing]))
        return self._shifts[-1]

    def _seamless_shift(self, stream: int, coming: Lookahead[Timed]) -> int | None:
        """The shift that would close this stream's own jump, if it has one about now."""
        if stream not in self._clocks:
            return None
        clock = replace(self._clocks[stream])
        horizon = max(clock.last, (self._now or 0) - clock.shift) + SAME_JUMP
        packets = _next_of(stream, coming, LOOKAHEAD)
        for packet in packets:
            if self._jumps(clock, packet):
                after = [packet, *islice(packets, SETTLING)]
                return clock.end + clock.shift - min(map(_shown, after))
            clock.advance(packet)
            if clock.last > horizon:
                break
        return None


def _next_of(stream: int, coming: Lookahead[Timed], most: int) -> Iterator[Timed]:
    own = (packet for packet in coming.ahead(LOOKAHEAD) if packet.stream == stream and packet.dts is not None)
    return islice(own, most)
