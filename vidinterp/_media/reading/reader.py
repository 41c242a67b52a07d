"""From an input's packets to progressive pictures with final times."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import av

from vidinterp._media.fields.judge import label
from vidinterp._media.fields.timetable import FieldPlan
from vidinterp._media.fields.undo import CONTEXT, undo_fields
from vidinterp._media.opening.choice import is_cover
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.clock import even_out_film, repair_times
from vidinterp._media.reading.decode import decode
from vidinterp._media.reading.neighbours import with_neighbours
from vidinterp._media.reading.splice import Splicer, Timed
from vidinterp._media.ticks import MILLISECOND, SECOND, fraction, from_ticks, to_ticks

STATES_ITS_LENGTH = {"mov", "matroska", "avi", "flv", "asf", "rm", "mxf"}
RUN_UP = SECOND  # decoded on either side of a cut, for reordered frames and the field filters
TRACK_LAG = 10 * SECOND  # how long after the picture a file may store its sound
LONG_FRAME = SECOND // 5

OnTrack = Callable[["av.Packet[Any]"], object]


@dataclass(frozen=True)
class Reading:
    origin: int  # the source time that becomes zero
    cuts_start: bool
    end: int | None
    period: int  # the usual time between decoded frames
    fields: FieldPlan
    first_picture: int  # its source time
    window: tuple[int, int]  # the neighbours that each picture gets, before and after
    skipped: int = 0  # by --start
    has_captions: bool = False  # then the video's packets are wanted as a track's are

    def new_log(self, *, strict: bool = False) -> ReadLog:
        return ReadLog(strict=strict, start=0 if self.cuts_start else None, end=self.end)


class Spliced(NamedTuple):
    packet: av.Packet[Any]
    now: int  # how far picture and sound have come, in the output's time


def spliced(source: Source, reading: Reading, log: ReadLog) -> Iterator[Spliced]:
    """Every stream's packets, on the output's timeline."""
    bases = {stream.index: fraction(stream.time_base) for stream in source.streams if not is_cover(stream)}
    continuous = [source.video.index, *(stream.index for stream in source.sounds)]

    def timed(packet: av.Packet[Any]) -> Timed:
        base, pts, dts = bases[packet.stream_index], packet.pts, packet.dts
        if packet.is_discard and source.format == "mov" and (pts or 0) >= 0:
            dts = None  # the run-up to an edit, whose times say nothing of the clock
        times = (None if stamp is None else to_ticks(stamp, base) for stamp in (dts, pts))
        return Timed(packet.stream_index, next(times), next(times), to_ticks(packet.duration or 0, base), packet)

    packets = (timed(packet) for packet in source.packets(log) if bases.get(packet.stream_index))
    reached = now = 0
    for each, shift in Splicer(continuous, reading.origin, may_jump=source.may_jump).shifts(packets):
        packet = each.payload
        if shift is None:
            packet.pts = packet.dts = None
        else:
            offset = from_ticks(shift, bases[each.stream])
            packet.pts, packet.dts = (None if stamp is None else stamp + offset for stamp in (packet.pts, packet.dts))
            if (time := each.decode_time if each.time is None else each.time) is not None:
                reached = max(reached, time + (each.duration or reading.period))
                if each.stream in continuous:
                    log.reached(now := time + shift)
        if reading.end is not None and now > reading.end + TRACK_LAG:
            return
        yield Spliced(packet, now)
    declared = source.duration
    is_short = source.format in STATES_ITS_LENGTH and declared - reached > max(SECOND // 2, 3 * reading.period)
    if is_short and (reading.end is None or reached - reading.origin < reading.end):
        log.ended_early(reached, declared)


def read_frames(
    source: Source, reading: Reading, log: ReadLog | None = None, *, start: int = 0, on_track: OnTrack | None = None
) -> Iterator[Picture]:
    """A plan's frames from the output's time `start` on, as the workers get them. Other packets go to `on_track`."""
    pictures = read_pictures(source, reading, log or reading.new_log(), on_track)
    return progressive(pictures, reading, start)


def read_pictures(source: Source, reading: Reading, log: ReadLog, on_track: OnTrack | None = None) -> Iterator[Picture]:
    """Decoded pictures, timed and labelled, with their fields as stored. Other packets go to `on_track`."""

    def video_packets() -> Iterator[Spliced]:
        for each in spliced(source, reading, log):
            is_video = each.packet.stream_index == source.video.index
            if on_track and (not is_video or reading.has_captions):
                on_track(each.packet)
            if is_video and (reading.end is None or each.now < reading.end + RUN_UP):
                yield each

    packets = (
        each.packet for each in (_from_last_key_frame(video_packets()) if reading.cuts_start else video_packets())
    )
    pictures = _timed(decode(source.video, packets, log), reading, log)
    # Where the packets were cut off, the decoder's last frames have gaps between them.
    return (each for each in pictures if reading.end is None or each.time < reading.end + RUN_UP // 2)


def _timed(decoded: Iterable[Picture], reading: Reading, log: ReadLog) -> Iterator[Picture]:
    pictures = repair_times(decoded, reading.period)
    if reading.fields.mode != "off":
        pictures = even_out_film(pictures)
    return label(pictures, reading.fields, reading.period, log)


def _from_last_key_frame(packets: Iterator[Spliced]) -> Iterator[Spliced]:
    """Skip to a cut by reading, not seeking: only that finds the right place in a spliced file."""
    held: list[Spliced] = []
    for each in packets:
        if each.now >= -RUN_UP:
            held.append(each)
            break
        if each.packet.is_keyframe:
            held.clear()
        held.append(each)
    yield from held
    yield from packets


def progressive(pictures: Iterable[Picture], reading: Reading, start: int = 0) -> Iterator[Picture]:
    """The output's frames from time `start` on. Earlier pictures cost no filtering."""
    cut = start > 0 or reading.cuts_start
    frames = undo_fields(_from_context(pictures, start) if cut else pictures)
    slack = MILLISECOND // 2  # a cut at a frame's time means that frame, however its time was rounded
    last = -1
    if any(reading.window):
        frames = with_neighbours(frames, reading.window[0], lambda: reading.window[1])
    for picture in frames:
        if reading.end is not None and picture.time >= reading.end - slack:
            continue  # the tracks are still being read
        if picture.time <= 0 or picture.time <= last:
            if reading.cuts_start and picture.time < -slack and picture.time + picture.duration < LONG_FRAME:
                continue
            picture.duration += min(picture.time, 0) if picture.duration > -picture.time else 0
            picture.time = last + MILLISECOND if last >= 0 else 0
        last = picture.time
        if reading.end is not None:
            picture.duration = min(picture.duration, reading.end - picture.time)
        if picture.time >= start:
            yield picture


def _from_context(pictures: Iterable[Picture], start: int) -> Iterator[Picture]:
    held: deque[Picture] = deque(maxlen=CONTEXT + 1)
    remaining = iter(pictures)
    for picture in remaining:
        held.append(picture)
        if picture.time >= start:
            break
    while held:
        yield held.popleft()
    yield from remaining
