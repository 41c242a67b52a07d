"""Close the jumps in a file's clock, for all streams together.

It works on packets alone, so a pass that decodes nothing arrives at the same times.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.ticks import SECOND

LOOKAHEAD = 1000  # packets
STEP_BACK = SECOND // 4  # less is disorder, which the frame clock repairs
PAUSE = SECOND  # a longer gap may be a jump, in formats whose clock may restart
LONG_PAUSE = 10 * SECOND  # the same in other formats
LONGEST_STILL = 3600 * SECOND
SAME_JUMP = 3 * SECOND  # streams are stored up to this far out of step
SETTLING = 8  # packets; enough to cover reordered frames, or to see a glitch pass


class Timed(NamedTuple):
    stream: int
    decode_time: int | None
    time: int | None
    duration: int
    payload: Any = None


@dataclass
class _Clock:
    """One stream's progress, in its own unshifted times."""

    shift: int
    last: int
    end: int

    def advance(self, packet: Timed) -> None:
        assert packet.decode_time is not None
        length = packet.duration or min(max(packet.decode_time - self.last, 0), SECOND // 10)
        self.last, self.end = packet.decode_time, max(self.end, _shown(packet) + length)


def _shown(packet: Timed) -> int:
    """A presentation time far from the decode time is not to be trusted."""
    assert packet.decode_time is not None
    if packet.time is None or abs(packet.time - packet.decode_time) > PAUSE:
        return packet.decode_time
    return packet.time


class Splicer:
    """`continuous` are the picture and sound streams; others, such as subtitles, follow them."""

    def __init__(self, continuous: Iterable[int], origin: int, *, may_jump: bool) -> None:
        self._continuous, self._may_jump = set(continuous), may_jump
        self._pause = PAUSE if may_jump else LONG_PAUSE
        self._clocks: dict[int, _Clock] = {}
        self._shifts = [-origin]  # the latest last
        self._now: int | None = None

    def shifts(self, packets: Iterable[Timed]) -> Iterator[tuple[Timed, int | None]]:
        """Each packet with what to add to its times, or None if they are a glitch to be ignored."""
        coming = Lookahead(packets)
        for packet in coming:
            yield packet, self._shift(packet, coming)

    def _shift(self, packet: Timed, coming: Lookahead[Timed]) -> int | None:
        clock = self._clocks.get(packet.stream)
        if packet.decode_time is None:
            return clock.shift if clock else self._nearest_shift(packet.time or 0)
        if packet.stream not in self._continuous:
            return self._shift_without_clock(packet.decode_time, coming)
        if clock is None:
            shift = self._shift_without_clock(packet.decode_time, coming)
            if self._now is not None and abs(packet.decode_time + shift - self._now) > LONGEST_STILL:
                shift = self._now - packet.decode_time  # a stream on a clock of its own
            clock = _Clock(shift, packet.decode_time, packet.decode_time)
        elif self._jumps(clock, packet):
            if self._is_glitch(clock, packet, coming):
                return None
            clock = _Clock(self._shift_after_jump(clock, packet, coming), packet.decode_time, packet.decode_time)
        clock.advance(packet)
        self._clocks[packet.stream], self._now = clock, packet.decode_time + clock.shift
        return clock.shift

    def _shift_without_clock(self, time: int, coming: Lookahead[Timed]) -> int:
        """A subtitle or a stream's first packet, just after a restart, may come before the others show the jump."""
        shift, now = self._nearest_shift(time), self._now
        if now is None or abs(time + shift - now) < PAUSE:
            return shift
        wishes = (self._seamless_shift(stream, coming) for stream in self._clocks)
        wish = max((each for each in wishes if each is not None), default=shift)
        if abs(time + wish - now) >= min(abs(time + shift - now), SAME_JUMP):
            return shift
        self._shifts.append(wish)
        return wish

    def _nearest_shift(self, time: int) -> int:
        now = self._now or 0
        return min(reversed(self._shifts[-2:]), key=lambda shift: abs(time + shift - now) // SAME_JUMP)

    def _jumps(self, clock: _Clock, packet: Timed) -> bool:
        time = packet.decode_time
        return time is not None and not clock.last - STEP_BACK <= time <= clock.end + self._pause

    def _is_glitch(self, clock: _Clock, packet: Timed, coming: Lookahead[Timed]) -> bool:
        """The stream soon carries on from where it was, which a restart would not."""
        assert packet.decode_time is not None
        here = _Clock(0, packet.decode_time, _shown(packet))
        for later in _next_of(packet.stream, coming, SETTLING // 2):
            if self._jumps(here, later) and not self._jumps(clock, later):
                return True
            here.advance(later)
        return False

    def _shift_after_jump(self, clock: _Clock, packet: Timed, coming: Lookahead[Timed]) -> int:
        start = min(map(_shown, [packet, *_next_of(packet.stream, coming, SETTLING)]))
        seamless = clock.end + clock.shift - start
        latest = self._shifts[-1]
        if clock.shift != latest and latest - seamless >= -STEP_BACK:
            return latest  # another stream met this jump first
        # A stream that has not begun cannot deny a restart, but a step this short is more likely a wrong time.
        witnesses = self._continuous if abs(seamless - clock.shift) < PAUSE else self._clocks
        others = [each for each in witnesses if each != packet.stream and any(_next_of(each, coming, 1))]
        wishes = [self._seamless_shift(stream, coming) for stream in others]
        forward = start > clock.end
        along = [wish for wish in wishes if wish is not None and (forward or abs(wish - seamless) < LONG_PAUSE)]
        if forward and (len(along) < len(others) or not others):
            lone_broadcast = self._may_jump and not others
            if start - clock.end < (LONG_PAUSE if lone_broadcast else LONGEST_STILL):
                return clock.shift  # a still picture or a silence
        if others and not along:
            # A short step back in one stream alone is a wrong time, and following it would lose sync.
            return seamless if seamless - clock.shift > SAME_JUMP else clock.shift
        # The largest shift leaves some streams a short gap, but makes none overlap.
        self._shifts.append(max([seamless, *along]))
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
    own = (packet for packet in coming.ahead(LOOKAHEAD) if packet.stream == stream and packet.decode_time is not None)
    return islice(own, most)
