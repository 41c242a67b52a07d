"""One pass over the packets of a file that may change as it runs, decoding almost nothing."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import av

from vidinterp._media.opening.camcorders import NARROW, WIDE, dv_date, dv_rate, dv_shape, is_dv_sound
from vidinterp._media.opening.choice import declared_size
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.listing import unknown_streams
from vidinterp._media.opening.moves import MoveFinder
from vidinterp._media.opening.source import Source

MAY_CHANGE = {"mpegts", "mpeg", "mpegvideo", "dv"}
SOUND_STEP = 16  # packets between two that are decoded
PIPE_PACKETS = 60
SEQUENCE_HEADER, MPEG_SHAPES = b"\0\0\1\xb3", {2: NARROW, 3: WIDE}
STRAY_SHARE, ENOUGH = 0.02, 3  # of the samples, or in all; damage can announce anything


class SoundFormat(NamedTuple):
    rate: int
    channels: int


@dataclass
class Inventory:
    shapes: Counter[Fraction] = field(default_factory=Counter)  # of the frame, in its headers
    sounds: dict[int, Counter[SoundFormat]] = field(default_factory=dict)  # by stream
    date: str = ""

    @property
    def frame_shapes(self) -> set[Fraction]:
        return _usual(self.shapes)

    def formats_of(self, stream: int) -> set[SoundFormat]:
        return _usual(self.sounds.get(stream, Counter()))


def _usual(counts: Counter[Any]) -> set[Any]:
    return {each for each, count in counts.items() if count >= min(ENOUGH, STRAY_SHARE * counts.total())}


def open_with_inventory(given: Input) -> tuple[Source, Inventory]:
    """The source knows every stream, however late it begins. A pipe is known only by its start."""
    source = Source.open(given)

    def counted_again(**learned: Any) -> tuple[Inventory, MoveFinder]:
        nonlocal source
        source.close()
        source, finder = Source.open(replace(source.input, **learned)), MoveFinder()
        return _count(source, source.packets(), finder), finder

    try:
        is_fixed = given.title or not (source.format in MAY_CHANGE or source.video.codec_context.name == "dvvideo")
        if is_fixed:
            return source, Inventory()
        if not source.rereadable:
            return source, _count(source, islice(source.peek(), PIPE_PACKETS), MoveFinder())
        inventory = _count(source, source.packets(), finder := MoveFinder())
        if _has_late_streams(source, inventory):
            inventory, finder = counted_again(has_late_streams=True)
        if continuations := _continuations(source):
            inventory, finder = counted_again(continuations=continuations)
        if source.format == "mpegts":
            moves, stragglers = finder.moves(source.streams, source.video)
            if moves:
                inventory, _ = counted_again(moves=moves, stragglers=stragglers)
    except BaseException:
        source.close()
        raise
    source.close()
    return Source.open(source.input), inventory


def _continuations(source: Source) -> frozenset[int]:
    """Programmes whose video takes turns with the first one's, as where recordings of two channels were joined."""
    if not (others := source.passed_over):
        return frozenset()
    with Source.open(replace(source.input, continuations=frozenset(each.number for each in others))) as every:
        finder, videos = MoveFinder(), {each.index: each for each in every.streams if each.type == "video"}
        for packet in every.packets():
            if packet.stream_index in videos:
                finder.add(packet)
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


def _count(source: Source, packets: Iterable[av.Packet[Any]], finder: MoveFinder) -> Inventory:
    inventory, counts, codec = Inventory(), Counter[int](), source.video.codec_context.name
    sounds = {each.index: each for each in source.sounds if each.codec_context}
    decoders = {index: _own_decoder(each) for index, each in sounds.items() if not is_dv_sound(each)}
    wanted = {source.video.index, *sounds, *(each.index for each in source.streams if each.type == "video")}
    for packet in packets:
        if (index := packet.stream_index) not in wanted:
            continue
        finder.add(packet)
        if index == source.video.index:
            if packet.is_keyframe and (shape := _shape_in(memoryview(packet), codec)):
                inventory.shapes[shape] += 1
            if (
                codec == "dvvideo"
                and not inventory.date
                and not (counts[index] % SOUND_STEP and counts[index] > SOUND_STEP)
            ):
                inventory.date = dv_date(memoryview(packet))
        elif index in decoders and not counts[index] % SOUND_STEP:
            formats = inventory.sounds.setdefault(index, Counter())
            with contextlib.suppress(av.FFmpegError):
                formats.update(
                    SoundFormat(each.sample_rate, each.layout.nb_channels) for each in decoders[index].decode(packet)
                )
        elif index in sounds and index not in decoders:
            inventory.sounds.setdefault(index, Counter())[SoundFormat(dv_rate(packet), 2)] += 1
        counts[index] += 1
    return inventory


def _own_decoder(stream: av.AudioStream) -> av.AudioCodecContext:
    """The stream's own would carry what it has heard into the conversion."""
    decoder, like = av.CodecContext.create(stream.codec_context.name, "r"), stream.codec_context
    assert isinstance(decoder, av.AudioCodecContext)
    decoder.extradata = like.extradata
    if like.sample_rate and like.layout.nb_channels:
        decoder.sample_rate, decoder.layout = like.sample_rate, like.layout
    return decoder


def _shape_in(frame: memoryview, codec: str) -> Fraction | None:
    if codec == "mpeg2video":
        _, _, header = bytes(frame[:256]).partition(SEQUENCE_HEADER)
        return MPEG_SHAPES.get(header[3] >> 4) if len(header) > 3 else None
    return dv_shape(frame) if codec == "dvvideo" else None
