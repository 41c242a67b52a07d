"""Follow a title's packets as they are read: find what its scratches cost, and keep its sound in step at each join."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Collection, Iterable, Iterator

from vidinterp._media.opening.disc_readers import offset_at
from vidinterp._media.opening.input import DiscClock, Input, Span, Title
from vidinterp._media.opening.sectors import SECTOR, SectorReader
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.splice import Shifted, Timed
from vidinterp._media.ticks import SECOND

SHORTEST_GAP = SECOND // 20  # film's frames differ in length by less
LONGEST_JOIN = SECOND // 5  # of two recordings, where no navigation packs show that it is meant
SHORTEST_MUSIC = SECOND  # sound is stored out of step with the picture by less
MOST_RUNS = 32
LENGTH_TOLERANCE = SECOND
LARGEST_VOBU = 1024  # sectors
LONGEST_OVERLAP = SECOND // 4  # of two cells' sound; more is a loss, which the sound's carrier reports
JOIN_SECTORS = 1024  # a cell's first sound is stored within so many of its start


class ScratchFinder:
    """A gap between two pictures is meant if whole VOBUs or a pause fill it, as for a slide. The rest of it is lost."""

    def __init__(self, given: Input, clock: DiscClock, origin: int, log: ReadLog, *, is_cut: bool) -> None:
        self._given, self._clock, self._origin, self._log, self._is_cut = given, clock, origin, log, is_cut
        self._key_sectors = deque([0], maxlen=2)
        self._sector = 0
        self._may_be_slide = False  # the last picture
        self._heard: deque[Span] = deque(maxlen=MOST_RUNS)  # of the first sound track
        self._due: int | None = None if is_cut else clock.start  # when the next picture should come

    def follow(self, packets: Iterable[Shifted], video: int, sound: int | None) -> Iterator[Shifted]:
        for timed, shift in packets:
            if timed.stream == video:
                self._add(timed, is_glitch=shift is None)
            elif timed.stream == sound and timed.pts is not None:
                self._hear(timed.pts, timed.pts + timed.duration)
            yield timed, shift
        self._examine_gap(self._clock.end, None)

    def _add(self, timed: Timed, *, is_glitch: bool) -> None:
        previous = self._sector
        if timed.packet.pos is not None:
            self._sector = _sector_at(timed.packet.pos, self._given)
        follows_break = not previous or offset_at(self._clock, previous) != offset_at(self._clock, self._sector)
        if timed.dts is not None and not is_glitch:
            self._examine_gap(timed.dts, self._sector)
            follows_break |= self._due is None or timed.dts - self._due > SHORTEST_MUSIC
            self._due = timed.dts
        if self._due is not None:
            self._due += timed.duration
        self._may_be_slide = timed.packet.is_keyframe and follows_break
        if timed.packet.is_keyframe:
            self._key_sectors.append(self._sector)

    def _hear(self, start: int, end: int) -> None:
        if self._heard and abs(start - self._heard[-1][1]) < SHORTEST_GAP:
            start = self._heard.pop()[0]
        self._heard.append((start, end))

    def _music(self, start: int, end: int) -> list[Span]:
        """Of a slide whose picture was read, only what its sound lacks is lost."""
        runs = [each for each in self._heard if min(each[1], end) - max(each[0], start) > SHORTEST_MUSIC]
        if not (self._may_be_slide and runs):
            return []
        # The last of it is stored after the next picture.
        return [*runs, (runs[-1][1], end)] if end - runs[-1][1] < SHORTEST_MUSIC else runs

    def _examine_gap(self, end: int, last_sector: int | None) -> None:
        if self._due is None or end - self._due < SHORTEST_GAP:
            return
        vobus = list(self._whole_vobus(last_sector))
        if not vobus and end - self._due < LONGEST_JOIN:
            return
        meant = sorted([*self._clock.pauses, *vobus, *self._music(self._due, end)])
        for lost_start, lost_end in _uncovered(self._due, end, meant):
            time, until = lost_start - self._origin, lost_end - self._origin
            if self._is_cut:
                time = max(time, 0)
            if until - time >= SHORTEST_GAP:
                self._log.hole(time, until - time)

    def _whole_vobus(self, last_sector: int | None) -> Iterator[Span]:
        """From a little before the gap."""
        with SectorReader(self._given.extents) as file:
            key = self._key_sectors[0]
            before = next(file.vobus(range(key, max(-1, key - LARGEST_VOBU), -1)), None)
            end = file.size // SECTOR if last_sector is None else last_sector + 1
            for vobu in file.vobus(range(before.sector if before else key, end)):
                if file.is_intact(range(vobu.sector, vobu.sector + min(vobu.size, LARGEST_VOBU))):
                    offset = offset_at(self._clock, vobu.sector)
                    yield vobu.start + offset, vobu.end + offset


def _sector_at(byte: int, given: Input) -> int:
    return max(0, byte - len(given.primer)) // SECTOR


def _uncovered(start: int, end: int, covers: list[Span]) -> Iterator[Span]:
    for cover_start, cover_end in [*covers, (end, end)]:
        if start < min(cover_start, end):
            yield start, min(cover_start, end)
        start = max(start, cover_end)


def held_against_length(packets: Iterable[Shifted], title: Title, log: ReadLog) -> Iterator[Shifted]:
    """Without navigation packs, a loss that leaves no hole shows only in the title's length."""
    first, end = None, 0
    for timed, shift in packets:
        if timed.dts is not None and shift is not None and timed.packet.stream.type != "subtitle":
            first = timed.dts + shift if first is None else first
            end = max(end, timed.dts + shift + timed.duration)
        yield timed, shift
    if (length := end - (first or 0)) < title.length - log.missing - LENGTH_TOLERANCE:
        log.ended_early(length, title.length)


def without_overlaps(
    packets: Iterable[Shifted], given: Input, clock: DiscClock, sounds: Collection[int]
) -> Iterator[Shifted]:
    """Sound comes in whole frames, so a cell's runs a little into the next one's. Played in full, it would lag."""
    joins = [sector for sector, _ in clock.offsets[1:]]
    ends: dict[int, int] = {}  # by stream, if all that was kept is played
    sector = 0
    for timed, shift in packets:
        if timed.stream in sounds and timed.pts is not None and shift is not None:
            if timed.packet.pos is not None:
                sector = _sector_at(timed.packet.pos, given)
            overlap = ends.get(timed.stream, timed.pts) - timed.pts
            is_after_join = bisect_right(joins, sector - JOIN_SECTORS) < bisect_right(joins, sector)
            if is_after_join and timed.duration // 2 < overlap <= LONGEST_OVERLAP:
                continue
            # A lag of less than half a frame is carried on, and so is a lead.
            carried = overlap if abs(overlap) <= timed.duration // 2 else 0
            ends[timed.stream] = timed.pts + carried + timed.duration
        yield timed, shift


def hold_last_picture(pictures: Iterable[Picture], until: int) -> Iterator[Picture]:
    """No later picture says how long the last slide stays."""
    last = None
    for picture in pictures:
        if last:
            yield last
        last = picture
    if last:
        if until - last.time > last.duration + SHORTEST_GAP:
            last.duration = until - last.time
        yield last
