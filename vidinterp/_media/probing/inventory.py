"""The first pass over a file that may change as it runs: its streams, their formats, and its index."""

from __future__ import annotations

import contextlib
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import av

from vidinterp._errors import UnreadableError
from vidinterp._media.discs.stored_cells import clock_for_stills
from vidinterp._media.dv.repairs import RAW_DV, dv_repairs
from vidinterp._media.opening.camcorders import NARROW, WIDE, dv_rate, dv_shape, is_dv_sound
from vidinterp._media.opening.choice import declared_size
from vidinterp._media.opening.formats import Inventory, SoundFormat
from vidinterp._media.opening.index import Index
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.listing import unknown_streams
from vidinterp._media.opening.moves import MoveFinder
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.indexing import index_of_pipe, make_index
from vidinterp._media.sound_decoder import SoundDecoder
from vidinterp._progress import phase

SOUND_STEP = 16  # packets between two that are decoded
PIPE_PACKETS = 60
SEQUENCE_HEADER, MPEG_SHAPES = b"\0\0\1\xb3", {2: NARROW, 3: WIDE}


def open_with_inventory(given: Input) -> tuple[Source, Inventory]:
    """The source knows every stream, however late it begins. A pipe is known only by its start.

    The source's input keeps what the pass has found, with its index, and is not read again if it is given back.
    Nor is a file that cannot change, or a title that its disc's tables describe.
    """
    source = _open_or_mend(given)
    if given.inventory is not None:
        return source, given.inventory

    def counted_again(**learned: Any) -> _Count:
        nonlocal source
        source.close()
        source = Source.open(replace(source.input, **learned))
        return _Count.of_file(source)

    try:
        may_change = source.quirks.may_change or source.video.codec_context.name == "dvvideo"
        is_described = given.title and given.title.length and given.notes.shape
        if is_described or not may_change:
            return source, Inventory()
        if not source.rereadable:
            count = _Count.of_pipe(source)
            source.input = replace(source.input, index=count.index)
            return source, count.inventory
        is_dv = source.video.codec_context.name == "dvvideo" and not given.part_lengths
        repairs = dv_repairs(source.input, is_raw=source.quirks.counts_bytes) if is_dv else None
        clock = clock_for_stills(given) if source.quirks.may_be_from_disc and not given.disc_clock else None
        count = counted_again(dv_repairs=repairs, disc_clock=clock) if repairs or clock else _Count.of_file(source)
        if _has_late_streams(source, count.inventory):
            count = counted_again(has_late_streams=True)
        if continuations := _continuations(source):
            count = counted_again(continuations=continuations)
        if source.quirks.has_programmes:
            moves, stragglers = count.moves.moves(source.streams, source.video)
            if moves:
                count = counted_again(moves=moves, stragglers=stragglers)
    except BaseException:
        source.close()
        raise
    source.close()
    return Source.open(replace(source.input, index=count.index, inventory=count.inventory)), count.inventory


def _open_or_mend(given: Input) -> Source:
    """FFmpeg refuses a whole tape of raw DV if its first frame is garbled."""
    try:
        return Source.open(given)
    except UnreadableError:
        is_raw_dv = bool(given.paths) and all(path.suffix.lower() in RAW_DV and path.is_file() for path in given.paths)
        if not (is_raw_dv and (repairs := dv_repairs(given, is_raw=True))):
            raise
    return Source.open(replace(given, dv_repairs=repairs))


def _continuations(source: Source) -> frozenset[int]:
    """Programmes whose video takes turns with the first one's, as where recordings of two channels were joined."""
    if not (others := source.passed_over):
        return frozenset()
    with_all = replace(source.input, continuations=frozenset(each.number for each in others))
    size = with_all.size
    with Source.open(with_all) as every, phase("indexing") as indexing:
        finder, videos = MoveFinder(), {each.index: each for each in every.streams if each.type == "video"}
        for packet in every.packets():
            if packet.stream_index in videos:
                finder.add(packet)
                indexing.reached(packet.pos, size)
        moves, _ = finder.moves(list(videos.values()), every.video)
        joined = {index for index, each in videos.items() if moves.get(each.id) == every.video.id}
    return frozenset(each.number for each in others if joined.intersection(each.streams))


def _has_late_streams(source: Source, inventory: Inventory) -> bool:
    """Either never announced, or announced with no word of their format."""
    sounds = (each.codec_context for each in source.sounds if each.codec_context and each.index in inventory.sounds)
    videos = (each for each in source.streams if isinstance(each, av.VideoStream) and each.codec_context)
    return (
        bool(unknown_streams(source.container))
        or not all(each.sample_rate and each.layout.nb_channels for each in sounds)
        or not all(all(declared_size(each)) for each in videos)
    )


class _Count:
    """What one pass has found."""

    def __init__(self, source: Source) -> None:
        self.inventory, self.moves, self.index = Inventory(), MoveFinder(), Index()
        self._video, self._codec = source.video.index, source.video.codec_context.name
        sounds = [each for each in source.sounds if each.codec_context]
        self._dv_sounds = {each.index for each in sounds if is_dv_sound(each)}
        self._decoders = {each.index: SoundDecoder(each, trial=True) for each in sounds if not is_dv_sound(each)}
        self._sound_packets = Counter[int]()
        videos = [each for each in source.streams if each.type == "video"]
        self._may_move = {each.index for each in (*videos, *sounds) if source.quirks.has_programmes}

    @classmethod
    def of_file(cls, source: Source) -> _Count:
        count = cls(source)
        count.index = make_index(source, on_packet=count._add)
        return count

    @classmethod
    def of_pipe(cls, source: Source) -> _Count:
        count, first_packets = cls(source), list(islice(source.peek(), PIPE_PACKETS))
        for packet in first_packets:
            count._add(packet)
        count.index = index_of_pipe(source, first_packets)
        return count

    def _add(self, packet: av.Packet[Any]) -> None:
        stream = packet.stream_index
        if stream in self._may_move:
            self.moves.add(packet)
        if stream == self._video:
            if packet.is_keyframe and (shape := _shape_in(memoryview(packet), self._codec)):
                self.inventory.shapes[shape] += 1
        elif stream in self._dv_sounds:
            self.inventory.sounds.setdefault(stream, Counter())[SoundFormat(dv_rate(packet), 2)] += 1
        elif stream in self._decoders:
            if not self._sound_packets[stream] % SOUND_STEP:
                self._decode_sound(packet)
            self._sound_packets[stream] += 1

    def _decode_sound(self, packet: av.Packet[Any]) -> None:
        stream = packet.stream_index
        decoder, formats = self._decoders[stream], self.inventory.sounds.setdefault(stream, Counter())
        with contextlib.suppress(av.FFmpegError):
            for frame in decoder.decode(packet):
                formats[SoundFormat(frame.sample_rate, frame.layout.nb_channels)] += 1
                self.inventory.codecs.setdefault(stream, Counter())[decoder.codec] += 1


def _shape_in(frame: memoryview, codec: str) -> Fraction | None:
    if codec == "mpeg2video":
        _, _, header = bytes(frame[:256]).partition(SEQUENCE_HEADER)
        return MPEG_SHAPES.get(header[3] >> 4) if len(header) > 3 else None
    return dv_shape(frame) if codec == "dvvideo" else None
