"""Decide which stretches are gaps. In doubt a stretch is kept, since a lost moment cannot be filmed again."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import av

from vidinterp._media.opening.source import Source
from vidinterp._media.probing.gaps.hearing import WINDOW_TICKS, Ear
from vidinterp._media.probing.gaps.screens import Screen
from vidinterp._media.probing.gaps.skimming import STEP, Look, skim
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import Reading, spliced
from vidinterp._media.ticks import SECOND
from vidinterp._progress import phase

SHORTEST_GAP = SECOND * 9 // 10
LONGEST_GLITCH = SECOND // 3  # a rolling picture between two screens
LONGEST_TITLE = 20 * SECOND  # writing that stays longer is the recorder's own
LONGEST_PAUSE = 10 * SECOND  # of a fade, or within a film
FADE, FADED_SHARE = SECOND, 0.5  # the frame beside the black has less than that share of the contrast so near
NIGHT_CONTRAST = 4.0  # levels
SOUND_SLACK = SECOND * 3 // 10  # a recorder mutes its sound a little before or after its picture
SHORTEST_SOUND, SOUND_PAUSE = 3, 2 * SECOND  # windows, of which a click fills two; and between two words


class Blank(NamedTuple):
    """In the output's time."""

    start: int
    end: int
    screen: Screen


def find_gaps(source: Source, reading: Reading, length: int, *, is_film: bool) -> list[Blank]:
    """It reads the source once. A film has black of its own, and is parted from another only by a long gap."""
    ears = {each.index: Ear(each) for each in source.sounds if each.codec_context}
    with (
        phase("analysing") as analysing,
        Source.open(source.input, quick=True) as rough,
        Source.open(source.input, quick=True) as exact,
    ):

        def video_packets() -> Iterator[av.Packet[Any]]:
            for packet, now in spliced(source, reading, ReadLog()):
                if packet.stream_index == source.video.index:
                    analysing.reached(now, length)
                    yield packet
                elif ear := ears.get(packet.stream_index):
                    ear.add(packet)

        looks = list(skim(video_packets(), rough.video, exact.video))
    gaps = gaps_in(looks, list(ears.values()), length, has_black=not is_film)
    return [gap for gap in gaps if not (is_film and _is_short_and_inside(gap, length))]


def gaps_in(looks: Sequence[Look], ears: Sequence[Ear], length: int, *, has_black: bool) -> list[Blank]:
    blanks = [
        part
        for blank in _blanks(looks, length)
        if has_black or blank.screen != Screen.BLACK
        if not _may_be_meant(blank, looks)
        for part in _without_sound(blank, ears)
    ]
    return [gap for gap in _joined(blanks) if gap.end - gap.start >= SHORTEST_GAP]


def _is_short_and_inside(gap: Blank, length: int) -> bool:
    return gap.end - gap.start < LONGEST_PAUSE and gap.start > 0 and gap.end < length


def _blanks(looks: Sequence[Look], length: int) -> Iterator[Blank]:
    """Each lasts until the first frame of what follows. A stretch that gave no look is unknown, and so no blank."""
    times = [*(look.time for look in looks), length]
    spans = [Blank(start, end, look.screen) for look, (start, end) in zip(looks, pairwise(times), strict=True)]

    def screen_of(span: Blank) -> Screen:
        return span.screen if span.end - span.start < SHORTEST_GAP else Screen.PICTURE

    for screen, run in groupby(spans, screen_of):
        if screen != Screen.PICTURE:
            first, *others = run
            yield Blank(0 if first.start <= min(times[0], STEP) else first.start, (first, *others)[-1].end, screen)


def _may_be_meant(blank: Blank, looks: Sequence[Look]) -> bool:
    """A title on blue, or the black of a fade or of a night."""
    length = blank.end - blank.start
    if blank.screen == Screen.WRITING:
        return length < LONGEST_TITLE
    if blank.screen != Screen.BLACK or length >= LONGEST_PAUSE:
        return False

    def between(start: int, end: int) -> Sequence[Look]:
        first, last = (bisect_left(looks, time, key=lambda look: look.time) for time in (start, end))
        return looks[first:last]

    def fades(outward: Sequence[Look]) -> bool:
        if not outward or outward[0].screen != Screen.PICTURE:
            return False
        return outward[0].contrast < max(NIGHT_CONTRAST, FADED_SHARE * max(look.contrast for look in outward))

    return fades(between(blank.start - FADE, blank.start)[::-1]) or fades(between(blank.end, blank.end + FADE))


def _without_sound(blank: Blank, ears: Sequence[Ear]) -> Iterator[Blank]:
    """Voices are kept although the picture is lost."""
    inside = blank.start + SOUND_SLACK, blank.end - SOUND_SLACK - WINDOW_TICKS
    times = sorted(
        {time for ear in ears for time in ear.sounds_within(*inside, even_noise=blank.screen == Screen.BLACK)}
    )
    sounds: list[list[int]] = []
    for time in times:
        if not sounds or time > sounds[-1][-1] + SOUND_PAUSE:
            sounds.append([])
        sounds[-1].append(time)
    start = blank.start
    for sound in sounds:
        if len(sound) >= SHORTEST_SOUND:
            if sound[0] - SECOND > start:
                yield blank._replace(start=start, end=sound[0] - SECOND)
            start = sound[-1] + SECOND
    if start < blank.end:
        yield blank._replace(start=start)


def _joined(blanks: Sequence[Blank]) -> Iterator[Blank]:
    """Screens in a row are one gap, which is named after the longest."""
    runs: list[list[Blank]] = []
    for blank in blanks:
        if not runs or blank.start > runs[-1][-1].end + LONGEST_GLITCH:
            runs.append([])
        runs[-1].append(blank)
    for run in runs:
        longest = max(run, key=lambda blank: blank.end - blank.start).screen
        yield Blank(run[0].start, run[-1].end, Screen.BLUE if longest == Screen.WRITING else longest)
