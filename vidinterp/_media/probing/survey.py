"""Look at bursts of pictures across an input, to learn what its headers leave out or get wrong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, takewhile
from statistics import median
from typing import Any

import av
from av.sidedata.sidedata import Type as SideData

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Plane
from vidinterp._media.fields.judge import Verdict, verdict_on
from vidinterp._media.opening.formats import Inventory
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture, Siting, in_8_bits, layout_of, luma_of, planes_of
from vidinterp._media.probing.bursts import BURST, MOST_PACKETS, Span, bursts_across, bursts_within, pictures_of
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.probing.matroska import crop_tags
from vidinterp._media.probing.noise import fine_detail, noise_level, whiteness
from vidinterp._media.reading.clock import FILM_FRAME
from vidinterp._media.reading.timeline import origin_of
from vidinterp._media.tags import chroma_siting, flagged_order, has_side_data, orientation_of
from vidinterp._media.ticks import SECOND, fraction
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import Layout
from vidinterp._progress import phase
from vidinterp._values import Crop

BURSTS = 12
READ_THROUGH = 12 * SECOND  # a shorter file is simply read from its start
SHORT_BYTES = 2_000_000  # the same where the declared length says nothing
FALLBACK_RATE = Fraction(25)


@dataclass
class Survey:
    """The first picture's facts, and what the bursts showed."""

    layout: Layout
    siting: Siting
    orientation: Orientation
    pixel_aspect: Fraction  # as shown: the container's word, or else the codec's
    codec_aspect: Fraction
    primaries: int
    transfer: int
    first_time: int
    declared_rates: list[Fraction]
    pixel_format: str
    has_alpha: bool
    is_television: bool  # by its codec
    has_one_shape: bool  # the container states it, whatever size the frames are
    states_shape: bool
    crop_tags: Crop
    has_captions: bool = False
    inventory: Inventory = field(default_factory=Inventory)
    verdicts: list[Verdict] = field(default_factory=list)
    flagged_orders: Counter[str] = field(default_factory=Counter)
    noise_levels: list[float] = field(default_factory=list)
    noise_shares: list[float] = field(default_factory=list)  # of the fine detail
    whitenesses: list[float] = field(default_factory=list)
    intervals: list[float] = field(default_factory=list)
    shapes: Counter[Fraction] = field(default_factory=Counter)  # by the codec's aspect
    samples: list[list[Plane]] = field(default_factory=list)  # pairs of frames in `layout`, as 8-bit planes

    @classmethod
    def begin(cls, source: Source, first: Picture) -> Survey:
        video = source.video
        siting, frame, stored = chroma_siting(video), first.frame, video.codec_context.format or first.frame.format
        return cls(
            layout=layout_of(frame, siting),
            siting=siting,
            orientation=orientation_of(frame),
            pixel_aspect=fraction(video.sample_aspect_ratio) or first.pixel_aspect,
            codec_aspect=first.pixel_aspect,
            primaries=int(frame.color_primaries),
            transfer=int(frame.color_trc),
            first_time=first.pts or 0,
            declared_rates=[rate for rate in map(fraction, (video.guessed_rate, video.average_rate)) if rate],
            pixel_format=stored.name,
            has_alpha=(
                stored.name != "pal8"
                and any(part.is_alpha for part in stored.components)
                and video.codec_context.name != "gif"
            )
            or any(key.lower() == "alpha_mode" for key in video.metadata),
            is_television=video.codec_context.name in ("mpeg2video", "dvvideo"),
            has_one_shape=source.quirks.has_one_shape,
            states_shape=bool(fraction(video.sample_aspect_ratio) or fraction(video.codec_context.sample_aspect_ratio)),
            crop_tags=crop_tags(source),
        )

    def add(self, burst: list[Picture]) -> None:
        frame = burst[0].frame
        layout = layout_of(frame, self.siting)
        burst = list(takewhile(lambda picture: layout_of(picture.frame, self.siting) == layout, burst))
        lumas = [luma_of(picture.frame) for picture in burst]
        flagged = [picture.frame for picture in burst if picture.frame.interlaced_frame]
        self.verdicts.append(verdict_on(lumas))
        if len(lumas) > 1 and (noise := noise_level(*lumas[-2:])) is not None:
            self.noise_levels.append(noise)
            self.noise_shares.append(noise / max(fine_detail(lumas[-1]), 1))
            self.whitenesses.append(whiteness(lumas[-1]))
        if len(flagged) > len(burst) / 2:
            self.flagged_orders[flagged_order(flagged[0])] += 1
        # A DVD has captions only on each GOP's key frame.
        carriers = [frame, burst[-1].frame, *(picture.frame for picture in burst if picture.frame.key_frame)]
        self.has_captions |= any(has_side_data(each, SideData.A53_CC) for each in carriers)
        self.shapes[burst[0].pixel_aspect * layout.width / layout.height] += 1
        self.add_samples(burst)
        # Over two frames, so that soft telecine's long and short ones even out.
        times = sorted(picture.pts for picture in burst if picture.pts is not None)
        if len(times) == len(burst):
            self.intervals += [
                (late - early) / 2 for early, late in zip(times, times[2:], strict=False) if late > early
            ]

    def add_samples(self, burst: list[Picture]) -> None:
        """Keep its first frame and its last."""
        frames = burst[0].frame, burst[-1].frame
        layouts = [layout_of(frame, self.siting) for frame in frames]
        if all(layout.shapes == self.layout.shapes for layout in layouts):
            for frame, layout in zip(frames, layouts, strict=True):
                self.samples.append([in_8_bits(plane, layout.depth).copy() for plane in planes_of(frame, layout)])

    @property
    def lumas(self) -> list[Plane]:
        return [planes[0] for planes in self.samples]

    @property
    def noise(self) -> float:
        return median(self.noise_levels or [0])

    @property
    def noise_share(self) -> float:
        return median(self.noise_shares or [0])

    @property
    def whiteness(self) -> float:
        return median(self.whitenesses or [0])

    @property
    def period(self) -> int:
        return round(SECOND / self.rate)

    @property
    def rate(self) -> Fraction:
        """The usual frame rate: the measured one, made exact by a declared one that agrees."""
        if not self.intervals:
            return next((rate for rate in self.declared_rates if rate <= 240), FALLBACK_RATE)
        measured = Fraction(SECOND / median(self.intervals))
        exact = [*self.declared_rates, Fraction(SECOND, FILM_FRAME), Fraction(30_000, 1001)]
        rounded = max(measured.limit_denominator(100), Fraction(1, 100))
        return next((rate for rate in exact if abs(rate / measured - 1) < 0.015), rounded)


def survey(source: Source, start: int = 0, length: int | None = None, *, pairs: int = 0) -> Survey:
    """Sample `length` ticks from `start`. A pipe is judged by its beginning, and loses nothing.

    With `pairs`, up to that many `samples` are taken apart from the rest, evenly and only from inside the cut.
    The source's input gets an index that reaches the cut.
    """
    if not source.rereadable:
        found = _from_start(source, islice(source.peek(), MOST_PACKETS), BURSTS // 2)
        source.video.codec_context.flush_buffers()
        return found
    with phase("analysing") as analysing, Source.open(source.input, quick=True) as copy:
        is_short = copy.input.size < SHORT_BYTES if copy.seeks_by_byte else copy.duration < READ_THROUGH
        found = _from_short_file(copy) if is_short else _from_start(copy, copy.packets(), 1)
        is_cut, cut_start = bool(start or length), origin_of(source, found.first_time) + start
        cut_end = None if length is None else cut_start + length
        if copy.seeks_by_byte and (is_cut or pairs):
            source.input = copy.input = indexed(source.input, cut_end)
        elif start:
            source.input = indexed(source.input, cut_start)
        file_end = _end_of(source, found.first_time)
        span = Span(cut_start, max(cut_start + 1, file_end if cut_end is None else min(cut_end, file_end)))
        if not is_short:
            bursts = bursts_within(copy, span, BURSTS - 1) if is_cut else bursts_across(copy, found.first_time, BURSTS)
            for number, burst in enumerate(bursts):
                if is_cut and not number:
                    found.verdicts, found.flagged_orders, found.samples = [], Counter(), []
                found.add(burst)
                analysing.reached(number, BURSTS + pairs)
        for number, burst in enumerate(bursts_within(copy, span, pairs) if pairs else ()):
            if not number:
                found.samples = []
            inside = [each for each in burst if cut_end is None or each.pts is None or each.pts < cut_end]
            found.add_samples(inside or burst[:1])
            analysing.reached(BURSTS + number, BURSTS + pairs)
        return found


def survey_first_picture(source: Source) -> Survey:
    """What the first picture alone shows."""
    first = next(pictures_of(source, islice(source.packets(), MOST_PACKETS)), None)
    if not first:
        raise VidinterpError(f"no frame of {source.name} can be decoded; check that it plays")
    found = Survey.begin(source, first)
    found.add([first])
    return found


def _end_of(source: Source, first_time: int) -> int:
    """In file time. The declared length counts only beyond what is indexed."""
    index, declared = source.input.index, first_time + source.duration
    if index.end is None:
        return declared
    return index.end if index.is_complete else max(index.end, declared)


def _from_short_file(source: Source) -> Survey:
    frames = min(source.duration, READ_THROUGH) * min(round(fraction(source.video.guessed_rate)), 60) // SECOND
    return _from_start(source, source.packets(), BURSTS, gap=max(0, frames // BURSTS - BURST))


def _from_start(source: Source, packets: Iterable[av.Packet[Any]], bursts: int, gap: int = 0) -> Survey:
    pictures, found = pictures_of(source, packets), None
    for _ in range(bursts):
        if burst := list(islice(pictures, BURST + gap))[:BURST]:
            if not found:
                found = Survey.begin(source, burst[0])
                near = [each.pts for each in burst if each.pts is not None]
                found.first_time = min((time for time in near if abs(time - near[0]) < SECOND // 4), default=0)
            found.add(burst)
    if not found:
        raise VidinterpError(f"no frame of {source.name} can be decoded; check that it plays")
    return found
