"""Streams that go on under another PID, found in one pass and joined in every later one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import av
from av.stream import Stream

from vidinterp._media.opening.input import Input, Straggler
from vidinterp._media.sound_decoder import SELF_DESCRIBING
from vidinterp._media.start_codes import BROADCAST_VIDEO

PAUSE = 30  # packets of other streams, after which a stream has stopped
MOST_HELD = 4  # packets that the demuxer and its parser keep back


@dataclass
class _Run:
    """A stream's packets between two pauses, counted among all packets."""

    stream: Stream
    first: int
    last: int
    count: int = 0
    head: list[Straggler] = field(default_factory=list)


class MoveFinder:
    def __init__(self) -> None:
        self._runs: defaultdict[int, list[_Run]] = defaultdict(list)
        self._count = 0

    def add(self, packet: av.Packet[Any]) -> None:
        runs, self._count = self._runs[packet.stream_index], self._count + 1
        if not runs or self._count - runs[-1].last > PAUSE:
            runs.append(_Run(_stream_of(packet), self._count, self._count))
        run = runs[-1]
        run.last, run.count = self._count, run.count + 1
        if run.count <= MOST_HELD and run.stream.type != "subtitle":
            run.head.append(_copy(packet))

    def moves(
        self, streams: Sequence[Stream], video: Stream
    ) -> tuple[dict[int, int], dict[tuple[int, int], list[Straggler]]]:
        """Which stream each continues, and the packets that come late at each move, as `Input` keeps them."""
        chains = [[video]]
        others = (
            each for each in streams if each is not video and each.type in ("video", "audio") and self._runs[each.index]
        )
        for stream in sorted(others, key=lambda each: self._runs[each.index][0].first):
            chain = next((each for each in chains if all(self._take_turns(stream, member) for member in each)), None)
            if chain:
                chain.append(stream)
            else:
                chains.append([stream])
        moves, stragglers = dict[int, int](), defaultdict[tuple[int, int], list[Straggler]](list)
        for chain in (each for each in chains if len(each) > 1):
            moves |= {member.id: chain[0].id for member in chain[1:]}
            runs = sorted((run for member in chain for run in self._runs[member.index]), key=lambda run: run.first)
            for packet, overtaker in _stragglers(runs):
                stragglers[overtaker.stream_id, overtaker.position or 0].append(packet)
        return moves, dict(stragglers)

    def _take_turns(self, stream: Stream, other: Stream) -> bool:
        """Of one kind, and never sent at the same time."""
        if not _can_follow(stream, other):
            return False
        if stream.language and other.language and stream.language != other.language:
            return False
        own, its = ([run for run in self._runs[each.index] if run.count > MOST_HELD] for each in (stream, other))
        overlaps = (min(a.last, b.last) - max(a.first, b.first) for a in own for b in its)
        return bool(own and its) and all(overlap < PAUSE // 2 for overlap in overlaps)


def _can_follow(stream: Stream, other: Stream) -> bool:
    """Whether one decoder takes both, or can tell from a packet that it must change."""
    if not (stream.codec_context and other.codec_context):
        return False
    codecs = {stream.codec_context.codec.canonical_name, other.codec_context.codec.canonical_name}
    return len(codecs) == 1 or codecs <= set(BROADCAST_VIDEO) or codecs <= set(SELF_DESCRIBING)


def _stragglers(runs: list[_Run]) -> Iterator[tuple[Straggler, Straggler]]:
    """Each with the first packet that lies after it in the file, and yet was delivered before it."""
    since: dict[int, list[Straggler]] = {}  # for each stream, what began after its last run
    for run in runs:
        position = 0
        for packet in run.head:
            position = position if packet.position is None else packet.position
            later = (each for each in since.get(run.stream.index, ()) if (each.position or 0) > position)
            if overtaker := next(later, None):
                yield packet, overtaker
        for heads in since.values():
            heads += run.head
        since[run.stream.index] = []


def _stream_of(packet: av.Packet[Any]) -> Stream:
    stream = packet.stream
    assert isinstance(stream, Stream)  # it comes from a demuxer
    return stream


def _copy(packet: av.Packet[Any]) -> Straggler:
    times = packet.pts, packet.dts, packet.duration
    return Straggler(_stream_of(packet).id, packet.pos, bytes(packet), *times, packet.is_keyframe)


class Joiner:
    """Delivers a moved stream's packets as those of the stream that it continues, with the stragglers in place."""

    def __init__(self, given: Input, streams: Sequence[Stream]) -> None:
        self._by_id, self._given = {each.id: each for each in streams}, given
        stragglers = [each for group in given.stragglers.values() for each in group]
        self._late = {(each.stream_id, each.position, each.data) for each in stragglers}
        self._late_places = {(each.stream_id, each.position) for each in stragglers}

    def joined(self, packet: av.Packet[Any]) -> Iterator[av.Packet[Any]]:
        pid, position = _stream_of(packet).id, packet.pos
        if (pid, position) in self._late_places and (pid, position, bytes(packet)) in self._late:
            return  # it was delivered in its place
        stream = self._by_id.get(self._given.moves.get(pid, -1), packet.stream)
        overtaken = () if position is None else self._given.stragglers.get((pid, position), ())
        for each in overtaken:
            straggler: av.Packet[Any] = av.Packet(len(each.data))
            straggler.update(each.data)
            straggler.pts, straggler.dts, straggler.duration = each.pts, each.dts, each.duration
            straggler.stream, straggler.time_base, straggler.is_keyframe = stream, packet.time_base, each.is_key
            yield straggler
        packet.stream = stream
        yield packet
