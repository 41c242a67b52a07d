"""A file's packets on one rising clock, from its start or from any time that its index knows.

This is the one way to seek exactly. A demuxer that has just jumped delivers partial frames and guesses timestamps, so
reading begins a key frame early. When it comes to the wanted one, every stream must stand where the first pass saw
it; from there on the packets are those that reading from the start gives.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import av

from vidinterp._media.opening.choice import is_cover
from vidinterp._media.opening.index import KeyFrame, Place
from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.splice import Splicer, Timed
from vidinterp._media.ticks import SECOND, fraction, to_ticks

# For each attempt, how many key frames early to stop and how many early to begin. Then reading begins at the start.
ATTEMPTS = ((0, 1), (1, 3), (3, 8))
KEY_FRAMES_NEEDED = ATTEMPTS[-1][1] + 1
LONGEST_LEAD = 10 * SECOND  # of a container's zero before its first picture
LONGEST_SOUND_LEAD = 60 * SECOND  # sound that seems to start further from the picture is on another clock
LONGEST_DISC_LEAD = SECOND  # the same in a title with a primer, whose sound seems to start at zero
PRIMING = SECOND // 5  # sound may start this far before zero


def origin_of(source: Source, first_picture: int) -> int:
    """The file time that a player shows as zero."""
    starts = (to_ticks(each.start_time, each.time_base) for each in source.sounds if each.start_time is not None)
    longest = LONGEST_DISC_LEAD if source.input.primer else LONGEST_SOUND_LEAD
    earliest = min([first_picture, *(time for time in starts if abs(time - first_picture) < longest)])
    is_primed = -PRIMING < earliest < 0 <= first_picture
    return 0 if is_primed or (source.quirks.has_own_zero and 0 <= earliest < LONGEST_LEAD) else earliest


class Timeline:
    """Iterating gives each packet with the shift that turns its times into file time; None if they are a glitch."""

    def __init__(self, source: Source, log: ReadLog | None = None) -> None:
        self._source, self._log = source, log
        self.time_bases = {
            stream.index: base
            for stream in source.streams
            if not is_cover(stream) and (base := fraction(stream.time_base))
        }
        self.continuous = {source.video.index, *(stream.index for stream in source.sounds)}
        self.splicer = Splicer(
            self.continuous, may_jump=source.may_jump, keeps_gaps=source.input.disc_clock is not None
        )
        self._packets: Iterator[Timed] | None = None

    def __iter__(self) -> Iterator[tuple[Timed, int | None]]:
        if self._packets is None:
            self._source.rewind()
            self._packets = self._timed(self._source.packets(self._log))
        return self.splicer.shifts(self._packets)

    def of(self, packets: Iterable[av.Packet[Any]]) -> Timeline:
        """Of these packets in place of the source's own."""
        self._packets = self._timed(packets)
        return self

    def seek(self, time: int, *, tracks_from: int | None = None) -> KeyFrame | None:
        """Begin at a key frame not after `time`, and before all sound and subtitles that last until `tracks_from`.

        Returns that key frame, or None if reading will begin at the start.
        """
        keys = self._source.input.index.key_frames_until(time)
        if tracks_from is not None:
            keys = tuple(key for key in keys if key.tracks_end is None or key.tracks_end < tracks_from)
        for stop_early, begin_early in ATTEMPTS:
            if len(keys) <= begin_early:
                break
            key, earlier = keys[-1 - stop_early], reversed(keys[: len(keys) - begin_early])
            # Small frames share a pack and its timestamp, which after a jump may go to the end of the frame before.
            begin = next(
                (each for each in earlier if key.place.byte is None or each.place.byte != key.place.byte), None
            )
            if begin and self._run_up(begin, key):
                return key
        return None

    def _run_up(self, begin: KeyFrame, key: KeyFrame) -> bool:
        """Read from one key frame to the other, and go on from there if all is as the index says."""
        if not self._source.seek(begin.place):
            return False
        video, byte = self._source.video.index, begin.place.byte
        last_dts = {stream: clock.last_dts for stream, clock in begin.clocks.streams.items()}
        packets = self._timed(self._source.packets(self._log))
        for timed in packets:
            if timed.dts is not None:
                last_dts[timed.stream] = timed.dts
            if timed.stream != video:
                continue
            packet = timed.packet
            byte = byte if packet.pos is None else packet.pos
            if Place(byte, packet.dts, packet.pts) == key.place:
                break
            if byte is not None and key.place.byte is not None and byte > key.place.byte:
                return False
        else:
            return False
        clocks = key.clocks.streams
        if any(last_dts.get(stream) != clocks[stream].last_dts for stream in self.continuous.intersection(clocks)):
            return False
        self.splicer.restore(key.clocks, key.time)
        self._packets = chain([timed], packets)
        return True

    def _timed(self, packets: Iterable[av.Packet[Any]]) -> Iterator[Timed]:
        """This runs for every packet of a file, so `to_ticks` is written out."""
        scales = {index: (2 * SECOND * base.numerator, base.denominator) for index, base in self.time_bases.items()}
        has_edit_lists = self._source.quirks.has_edit_lists
        for packet in packets:
            if (index := packet.stream_index) not in scales:
                continue
            (scale, half), dts, pts = scales[index], packet.dts, packet.pts
            if has_edit_lists and packet.is_discard and (pts or 0) >= 0:
                dts = None  # the run-up to an edit, whose times say nothing of the clock
            yield Timed(
                index,
                None if dts is None else (dts * scale + half) // (2 * half),
                None if pts is None else (pts * scale + half) // (2 * half),
                ((packet.duration or 0) * scale + half) // (2 * half),
                packet,
            )
