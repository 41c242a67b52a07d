"""Look at bursts of pictures across an input, to learn what its headers leave out or get wrong."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, takewhile
from statistics import median
from typing import Any

import av
import numpy as np
from av.sidedata.sidedata import Type as SideData

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Plane
from vidinterp._media.fields.judge import Verdict, verdict_on
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture, Siting, layout_of, luma_of, planes_of
from vidinterp._media.probing.inventory import Inventory
from vidinterp._media.probing.matroska import crop_tags
from vidinterp._media.probing.noise import fine_detail, noise_level, whiteness
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.clock import FILM_FRAME
from vidinterp._media.reading.decode import decode
from vidinterp._media.tags import chroma_siting, flagged_order, has_side_data, orientation_of
from vidinterp._media.ticks import SECOND, fraction, from_ticks
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import Layout
from vidinterp._values import Crop

BURST = 11  # two telecine cycles of differences
BURSTS = 12
READ_THROUGH = 12 * SECOND  # a shorter file is simply read from its start
MOST_PACKETS = 3000  # for one burst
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
            has_one_shape=video.container.format.name.startswith("mov"),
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
                self.samples.append(
                    [(plane >> layout.depth - 8).astype(np.uint8) for plane in planes_of(frame, layout)]
                )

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


def survey(source: Source, start: int = 0, length: int | None = None) -> Survey:
    """Sample `length` ticks from `start`. A pipe is judged by its beginning, and loses nothing."""
    if not source.rereadable:
        found = _from_start(source, islice(source.peek(), MOST_PACKETS), BURSTS // 2)
        source.video.codec_context.flush_buffers()
        return found
    with Source.open(source.input, quick=True) as copy:
        duration, size = copy.duration, source.input.size
        by_byte = copy.seeks_by_byte
        short = size < 2_000_000 if by_byte else duration < READ_THROUGH
        frames = min(duration, READ_THROUGH) * min(round(fraction(copy.video.guessed_rate)), 60) // SECOND
        found = _from_start(
            copy, copy.packets(), BURSTS if short else 1, max(0, frames // BURSTS - BURST) if short else 0
        )
        if short:
            return found
        span = (0.0, 1.0)
        if start < duration and (start or length):
            span = start / duration, min(1, (start + (length or duration)) / duration)
            found.verdicts, found.flagged_orders = [], Counter()
        seen: set[int | None] = set()
        for index in range(1, BURSTS):
            share = span[0] + (span[1] - span[0]) * index / BURSTS
            time = from_ticks(found.first_time + int(share * duration), copy.video.time_base)
            if copy.seek(byte=int(share * size) if by_byte else None, timestamp=time):
                pictures = _pictures(copy, _from_key_frame(islice(copy.packets(), MOST_PACKETS), copy))
                _add_new_burst(found, pictures, seen)
        return found


def survey_first_picture(source: Source) -> Survey:
    """What the first picture alone shows."""
    first = next(_pictures(source, islice(source.packets(), MOST_PACKETS)), None)
    if not first:
        raise VidinterpError(f"no frame of {source.name} can be decoded; check that it plays")
    found = Survey.begin(source, first)
    found.add([first])
    return found


def _add_new_burst(found: Survey, pictures: Iterator[Picture], seen: set[int | None]) -> None:
    """Where key frames are far apart, several seeks land on one; then read on past what was seen."""
    for _ in range(BURSTS):
        if not (burst := list(islice(pictures, BURST))):
            return
        if burst[0].pts is None or burst[0].pts not in seen:
            seen.add(burst[0].pts)
            found.add(burst)
            return


def _from_start(source: Source, packets: Iterable[av.Packet[Any]], bursts: int, gap: int = 0) -> Survey:
    pictures, found = _pictures(source, packets), None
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


def _from_key_frame(packets: Iterable[av.Packet[Any]], source: Source) -> Iterator[av.Packet[Any]]:
    started = False
    for packet in packets:
        started = started or (packet.is_keyframe and packet.stream_index == source.video.index)
        if started:
            yield packet


def _pictures(source: Source, packets: Iterable[av.Packet[Any]]) -> Iterator[Picture]:
    own = (packet for packet in packets if packet.stream_index == source.video.index)
    return decode(source.video, own, ReadLog())
