"""From an input's packets to progressive pictures with final times."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import av

from vidinterp._media.fields.judge import label
from vidinterp._media.fields.timetable import FieldPlan
from vidinterp._media.fields.undo import CONTEXT, undo_fields
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.clock import even_out_film, repair_times
from vidinterp._media.reading.decode import decode
from vidinterp._media.reading.follow import followed
from vidinterp._media.reading.holes import HoleFinder
from vidinterp._media.reading.neighbours import with_neighbours
from vidinterp._media.reading.playback import hold_last_picture
from vidinterp._media.reading.timeline import Timeline
from vidinterp._media.repairs.stages import repaired
from vidinterp._media.ticks import MILLISECOND, SECOND, from_ticks

RUN_UP = SECOND  # decoded on either side of a cut, for reordered frames and the field filters
SOUND_RUN_UP = 3 * SECOND  # read before a cut, for the sound's decoder
TEXT_RUN_UP = 30 * SECOND  # the same where a caption or subtitle that states no length may still be shown
TRACK_LAG = 10 * SECOND  # how long after the picture a file may store its sound
LONG_FRAME = SECOND // 5

OnTrack = Callable[["av.Packet[Any]"], object]
Relay = Callable[[str, Iterable[Picture]], Iterable[Picture]]  # may give a named stage a thread of its own


def _in_this_thread(stage: str, pictures: Iterable[Picture]) -> Iterable[Picture]:
    return pictures


@dataclass(frozen=True)
class Reading:
    origin: int  # the file time that becomes zero
    cuts_start: bool
    end: int | None
    period: int  # the usual time between decoded frames
    fields: FieldPlan
    first_picture: int  # its file time
    window: tuple[int, int]  # the neighbours that each picture gets, before and after
    skipped: int = 0  # by --start
    has_captions: bool = False  # then the video's packets are wanted as a track's are
    repairs: tuple[str, ...] = ()  # of the stored fields

    def new_log(self, *, strict: bool = False) -> ReadLog:
        return ReadLog(strict=strict, start=0 if self.cuts_start else None, end=self.end)

    def cut_at(self, start: int) -> Reading:
        """The same with the output's time `start` as zero, and no end."""
        cuts_start = self.cuts_start or start > 0
        return replace(self, origin=self.origin + start, skipped=self.skipped + start, cuts_start=cuts_start, end=None)


class Spliced(NamedTuple):
    packet: av.Packet[Any]
    now: int  # how far picture and sound have come, in the output's time


def read_frames(
    source: Source,
    reading: Reading,
    log: ReadLog | None = None,
    *,
    start: int = 0,
    seek_to: int = 0,
    on_track: OnTrack | None = None,
    relay: Relay = _in_this_thread,
) -> Iterator[Picture]:
    """A plan's frames from the output's time `start` on, as the workers get them. Other packets go to `on_track`.

    Nothing before `seek_to` is read. The cadence is then judged without knowing what came before.
    """
    pictures = read_pictures(source, reading, log or reading.new_log(), on_track, seek_to=seek_to, relay=relay)
    return progressive(pictures, reading, start, relay)


def read_pictures(
    source: Source,
    reading: Reading,
    log: ReadLog,
    on_track: OnTrack | None = None,
    *,
    seek_to: int = 0,
    relay: Relay = _in_this_thread,
) -> Iterator[Picture]:
    """Decoded pictures, timed and labelled, with their fields as stored."""
    stored = relay("decode", decoded(source, reading, log, on_track, seek_to=seek_to))
    pictures = relay("cadence", _timed(stored, source, reading, log))
    # Where the packets were cut off, the decoder's last frames have gaps between them.
    return (each for each in pictures if reading.end is None or each.time < reading.end + RUN_UP // 2)


def decoded(
    source: Source, reading: Reading, log: ReadLog, on_track: OnTrack | None = None, *, seek_to: int = 0
) -> Iterator[Picture]:
    """The decoder's pictures, from the last key frame that is a little before `seek_to`."""
    video = source.video.index

    def video_packets() -> Iterator[Spliced]:
        for each in spliced(source, reading, log, seek_to=seek_to, wants_tracks=on_track is not None):
            is_video = each.packet.stream_index == video
            if on_track and (not is_video or reading.has_captions):
                on_track(each.packet)
            if is_video and (reading.end is None or each.now < reading.end + RUN_UP):
                yield each

    packets = video_packets()
    if seek_to > 0 or reading.cuts_start:
        packets = _from_last_key_frame(packets, video, seek_to - RUN_UP)
    return decode(source.video, (each.packet for each in packets), log)


def spliced(
    source: Source, reading: Reading, log: ReadLog, *, seek_to: int = 0, wants_tracks: bool = True
) -> Iterator[Spliced]:
    """Every stream's packets, on the output's timeline.

    At a cut each stream begins with a fixed run-up, so that its decoder gets the same packets whether the index leads
    there or the file is read from its start.
    """
    timeline = Timeline(source, log)
    if seek_to <= 0 and not reading.cuts_start:
        yield from _on_output_time(source, timeline, reading, log, None)
        return
    has_text = reading.has_captions or any(stream.type == "subtitle" for stream in source.streams)
    begin = seek_to - (RUN_UP if not wants_tracks else TEXT_RUN_UP if has_text else SOUND_RUN_UP)
    log.reached(begin)
    timeline.seek(reading.origin + begin - RUN_UP, tracks_from=reading.origin + begin if wants_tracks else None)
    yield from _from_last_key_frame(_on_output_time(source, timeline, reading, log, begin), source.video.index, begin)


def _on_output_time(
    source: Source, timeline: Timeline, reading: Reading, log: ReadLog, begin: int | None
) -> Iterator[Spliced]:
    """Without the tracks' packets that end before `begin`."""
    video = source.video.index
    holes = HoleFinder(source, reading.period, log) if HoleFinder.suits(source) else None
    reached = 0  # on the file's own clock
    now = max(0, begin or 0)  # a stream with no timestamps stays here, and so is read whole
    for timed, to_file_time in followed(timeline, source, reading.origin, log, is_cut=begin is not None):
        packet, stamp = timed.packet, timed.dts if timed.pts is None else timed.pts
        end = now
        if to_file_time is None:
            packet.pts = packet.dts = None
        elif stamp is not None:
            shift = to_file_time - reading.origin
            offset = from_ticks(shift, timeline.time_bases[timed.stream])
            packet.pts, packet.dts = (None if each is None else each + offset for each in (packet.pts, packet.dts))
            reached = max(reached, stamp + (timed.duration or reading.period))
            end = stamp + timed.duration + shift
            if timed.stream in timeline.continuous:
                log.reached(now := stamp + shift)
                if holes:
                    holes.add(timed, shift)
        if reading.end is not None and now > reading.end + TRACK_LAG:
            return
        if begin is None or end >= begin or timed.stream == video:
            yield Spliced(packet, now)
    declared = source.duration
    is_short = source.quirks.states_length and declared - reached > max(SECOND // 2, 3 * reading.period)
    if is_short and (reading.end is None or reached - reading.origin < reading.end):
        log.ended_early(reached, declared)


def _timed(pictures: Iterable[Picture], source: Source, reading: Reading, log: ReadLog) -> Iterator[Picture]:
    pictures = repair_times(pictures, reading.period, -reading.skipped)
    if clock := source.input.disc_clock:
        pictures = hold_last_picture(pictures, clock.readable_end - reading.origin)
    if reading.fields.mode != "off":
        pictures = even_out_film(pictures)
    return label(pictures, reading.fields, reading.period, log)


def _from_last_key_frame(packets: Iterator[Spliced], video: int, time: int) -> Iterator[Spliced]:
    """Drop the video that comes before the last key frame before `time`."""
    held: list[Spliced] = []
    for each in packets:
        if each.packet.stream_index != video:
            yield each
            continue
        if each.now < time and each.packet.is_keyframe:
            held.clear()
        held.append(each)
        if each.now >= time:
            break
    yield from held
    yield from packets


def progressive(
    pictures: Iterable[Picture], reading: Reading, start: int = 0, relay: Relay = _in_this_thread
) -> Iterator[Picture]:
    """The output's frames from time `start` on. Earlier pictures cost no filtering."""
    if start > 0 or reading.cuts_start:
        pictures = _from_context(pictures, start)
    for repair in reading.repairs:
        pictures = relay(repair, repaired(pictures, [repair]))
    frames = undo_fields(pictures)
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
