"""Undo interlacing and telecine with FFmpeg's filters.

Each output depends only on a few neighbouring pictures and on their labels. So a segment that
starts `CONTEXT` pictures early gives exactly what a run from the beginning gives.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, groupby

import av

from vidinterp._media.fields.matching import matched
from vidinterp._media.graph import Filter, filtered
from vidinterp._media.picture import Picture
from vidinterp._media.tags import flagged_order
from vidinterp._media.ticks import MILLISECOND, TICK

CYCLE = 5  # video frames that hold four film frames
CONTEXT = 3 * CYCLE
SMALLEST_SIDE = 16


@dataclass(frozen=True)
class FieldPlan:
    """Treatments: off, field, frame, match (pair fields up again) and telecine (then drop repeats)."""

    treatment: str
    if_flagged: str  # for frames that are flagged interlaced
    order: str = "auto"  # tff, bff, or auto to follow each frame's flag
    even_out_film: bool = True
    mostly_flagged: bool = False

    @property
    def usual(self) -> str:
        return self.if_flagged if self.mostly_flagged else self.treatment


def label_runs(pictures: Iterable[Picture], plan: FieldPlan, period: int) -> Iterator[Picture]:
    kind, start, place = None, 0, 0
    for picture in pictures:
        frame = picture.frame
        if not picture.is_film and min(frame.width, frame.height) >= SMALLEST_SIDE:
            picture.treatment = plan.if_flagged if frame.interlaced_frame else plan.treatment
        before, kind = kind, (picture.treatment, frame.width, frame.height, frame.format.name)
        off_beat = picture.treatment == "telecine" and abs(picture.time - start - place * period) > period * 0.75
        if kind != before or off_beat:
            start, place = picture.time, 0
        picture.run_start, picture.place_in_run = start, place
        place += 1
        yield picture


def undo_fields(pictures: Iterable[Picture], plan: FieldPlan, period: int) -> Iterator[Picture]:
    last = None
    for (treatment, _), run in groupby(pictures, lambda picture: (picture.treatment, picture.run_start)):
        for picture in _TREAT[treatment](run, plan.order, period):
            if last is not None and picture.time <= last:  # film that ends mid-cycle can overrun
                picture.time = last + MILLISECOND
            last = picture.time
            yield picture


def _fields_as_frames(run: Iterable[Picture], order: str, period: int) -> Iterator[Picture]:
    waiting: deque[Picture] = deque()
    for count, frame in enumerate(filtered(_frames(run, waiting), [_bwdif("send_field", order, "all")])):
        source = waiting.popleft() if count % 2 else waiting[0]
        half = min(source.duration, period * 3 // 2) // 2
        picture = replace(source, frame=frame, duration=half, true_row=(_first_row(source, order) + count) % 2)
        if count % 2:
            picture.time, picture.duration = source.time + half, source.duration - half
        yield picture


def _pairs_as_frames(run: Iterable[Picture], order: str, period: int) -> Iterator[Picture]:
    waiting: deque[Picture] = deque()
    for frame in filtered(_frames(run, waiting), [_bwdif("send_frame", order, "all")]):
        source = waiting.popleft()
        yield replace(source, frame=frame, true_row=_first_row(source, order))


def _first_row(picture: Picture, order: str) -> int:
    if order == "auto" and picture.frame.interlaced_frame:
        order = flagged_order(picture.frame)
    return int(order == "bff")


def _matches(run: Iterable[Picture], order: str, period: int) -> Iterator[Picture]:
    waiting: deque[Picture] = deque()
    for frame in _mended(_frames(run, waiting), order):
        yield replace(waiting.popleft(), frame=frame)


def _film(run: Iterable[Picture], order: str, period: int) -> Iterator[Picture]:
    waiting: deque[Picture] = deque()
    whole_cycles = dropwhile(lambda picture: picture.place_in_run % CYCLE, run)
    film_period = period * CYCLE // (CYCLE - 1)
    for count, frame in enumerate(filtered(_mended(_frames(whole_cycles, waiting), order), [("decimate", {})])):
        if count and not count % (CYCLE - 1):
            waiting.popleft()  # the repeat that the last cycle dropped
        source = waiting.popleft()
        cycle, step = divmod(source.place_in_run, CYCLE)
        time = source.run_start + cycle * CYCLE * period + step * film_period
        yield replace(source, frame=frame, time=time, duration=film_period)


_TREAT: dict[str, Callable[[Iterable[Picture], str, int], Iterable[Picture]]] = {
    "off": lambda run, order, period: run,
    "field": _fields_as_frames,
    "frame": _pairs_as_frames,
    "match": _matches,
    "telecine": _film,
}


def _bwdif(mode: str, order: str, which: str) -> Filter:
    return "bwdif", {"mode": mode, "parity": order, "deint": which}


def _mended(frames: Iterable[av.VideoFrame], order: str) -> Iterator[av.VideoFrame]:
    """Frames that no pairing mends, such as video titles over film, are deinterlaced."""
    return filtered(matched(frames, order), [_bwdif("send_frame", order, "interlaced")])


def _frames(run: Iterable[Picture], waiting: deque[Picture]) -> Iterator[av.VideoFrame]:
    """Each picture waits for its frame to come out of the filters."""
    for picture in run:
        picture.frame.pts, picture.frame.time_base = picture.place_in_run, TICK
        waiting.append(picture)
        yield picture.frame
