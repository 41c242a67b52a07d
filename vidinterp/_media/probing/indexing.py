"""Make a file's index, in one pass over its packets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import av

from vidinterp._media.opening.index import Index, KeyFrame, Place
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.takes import TakeFinder
from vidinterp._media.reading.splice import Timed
from vidinterp._media.reading.timeline import Timeline
from vidinterp._media.ticks import SECOND
from vidinterp._progress import phase

LEAST_SPACING = 2 * SECOND  # of the key frames that are kept
MOST_KEY_FRAMES = 2048  # then every other one is dropped
LONGEST_TRACK_LEAD = 60 * SECOND  # where clocks may jump, a track stored further ahead is on a clock of its own


def indexed(given: Input, until: int | None = None) -> Input:
    """With an index that reaches that file time, or the end. Only what is not yet in it is read."""
    if given.index.covers(until):
        return given
    with Source.open(given) as source:
        return replace(given, index=make_index(source, until))


def make_index(
    source: Source, until: int | None = None, on_packet: Callable[[av.Packet[Any]], object] | None = None
) -> Index:
    """It goes on from the source's own index. `on_packet` sees what is read, so that others can share the pass."""
    timeline, known = Timeline(source), source.input.index
    key = None if known.end is None else timeline.seek(known.end)
    indexer, size = _Indexer(source, timeline, key), source.input.size
    with phase("indexing") as indexing:
        for timed, shift in timeline:
            if on_packet:
                on_packet(timed.packet)
            if indexer.add(timed, shift):
                indexing.reached(timed.packet.pos, size)
                if until is not None and indexer.end is not None and indexer.end > until:
                    return indexer.index(is_complete=False)
    return indexer.index(is_complete=True)


def index_of_pipe(source: Source, first_packets: Iterable[av.Packet[Any]]) -> Index:
    """It has only the date, since a pipe cannot seek."""
    timeline = Timeline(source).of(first_packets)
    indexer = _Indexer(source, timeline, None)
    for timed, shift in timeline:
        indexer.add(timed, shift)
    return Index(takes=indexer.index(is_complete=False).takes)


class _Indexer:
    def __init__(self, source: Source, timeline: Timeline, resumed_at: KeyFrame | None) -> None:
        self._source, self._splicer = source, timeline.splicer
        self._video, self._may_jump = source.video.index, source.may_jump
        self._tracks = {each.index for each in source.streams if each.type in ("audio", "subtitle")}
        self._is_dv = source.video.codec_context.name == "dvvideo"
        self._spacing = LEAST_SPACING
        self._first_bytes: dict[int, int] = {}
        self._start: int | None = None
        self.end: int | None = None
        self._untimed_frames = 0
        self._keys: list[KeyFrame] = []
        self._restarts: list[int] = []
        self._takes = TakeFinder()
        self._sizes = Counter[int]()
        self._tracks_end: int | None = None
        self._byte: int | None = None
        self._shift: int | None = None  # the video's
        self._is_resumed = resumed_at is not None
        if resumed_at:
            self._go_on_from(resumed_at, source.input.index)

    def _go_on_from(self, key: KeyFrame, known: Index) -> None:
        self._keys = list(known.key_frames_until(key.time))
        self._restarts = [time for time in known.restarts if time <= key.time]
        self._takes = TakeFinder(take for take in known.takes if take.time <= key.time)
        self._sizes.update(key.sizes)
        self._start = known.start
        self._tracks_end, self._byte = key.tracks_end, key.place.byte

    def add(self, timed: Timed, shift: int | None) -> bool:
        """True for a packet of the video."""
        stream, dts, pts, duration, packet = timed
        if stream not in self._first_bytes and packet.pos is not None:
            self._first_bytes[stream] = packet.pos
        stamp = dts if pts is None else pts
        if stream == self._video:
            self._byte = self._byte if packet.pos is None else packet.pos
            if stamp is None:
                self._untimed_frames += 1
            elif shift is not None:
                self._add_picture(timed, stamp + shift, shift)
        elif stream in self._tracks and shift is not None and stamp is not None:
            self._add_track(stamp + shift, duration)
        self._sizes[stream] += packet.size
        return stream == self._video

    def _add_picture(self, timed: Timed, time: int, shift: int) -> None:
        packet, end = timed.packet, time + timed.duration
        self._start = time if self._start is None else self._start
        self.end = end if self.end is None else max(self.end, end)
        if self._shift not in (None, shift):
            self._restarts.append(time)
        self._shift = shift
        if self._is_dv:
            self._takes.add(time, packet)
        if packet.is_keyframe and timed.dts is not None:
            self._add_key_frame(timed.dts + shift, Place(self._byte, packet.dts, packet.pts))

    def _add_key_frame(self, time: int, place: Place) -> None:
        if self._keys and time < self._keys[-1].time + self._spacing:
            return
        self._keys.append(KeyFrame(time, place, self._splicer.save(), self._tracks_end, dict(self._sizes)))
        if len(self._keys) > MOST_KEY_FRAMES:
            del self._keys[1::2]
            self._spacing *= 2

    def _add_track(self, time: int, duration: int) -> None:
        if self._may_jump and self.end is not None and time > self.end + LONGEST_TRACK_LEAD:
            return
        if self._tracks_end is None or time + duration > self._tracks_end:
            self._tracks_end = time + duration

    def index(self, *, is_complete: bool) -> Index:
        source = self._source
        saw_all = is_complete and not self._is_resumed and len(self._first_bytes) == len(source.container.streams)
        # Which streams a programme has may still change after all have begun.
        is_settled = saw_all and len(source.programmes) <= 1
        end, clock = self.end, source.input.disc_clock
        if is_complete and clock and end is not None and not self._restarts:
            end = max(end, clock.readable_end)  # the last slide stays
        return Index(
            key_frames=tuple(self._keys),
            restarts=tuple(self._restarts),
            takes=self._takes.finish(),
            start=self._start,
            end=end,
            is_complete=is_complete,
            frames=self._untimed_frames if self.end is None else 0,
            sizes=dict(self._sizes),
            last_stream_begins=max(self._first_bytes.values()) if is_settled else None,
        )
