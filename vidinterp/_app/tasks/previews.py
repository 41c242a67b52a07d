"""Before and after, by the very plan that a recording's job will have. The two are one picture, before on top."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from vidinterp._app.choices import keywords_for
from vidinterp._app.helpers import Tell
from vidinterp._app.model import Order
from vidinterp._app.tasks.encoding import QuickVideo, as_jpeg
from vidinterp._app.tasks.viewing import NO_PICTURE
from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Array
from vidinterp._library.jobs import examined_for
from vidinterp._library.records import Recording
from vidinterp._library.treatment import options_for
from vidinterp._measure.sampling import as_it_was
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import LIMITED_RANGE, Picture, planes_of
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.ticks import SECOND
from vidinterp._media.writing.burning import Burner, BurntSubtitles
from vidinterp._media.writing.encoder import Finished
from vidinterp._options import Options
from vidinterp._picture.layout import Layout
from vidinterp._planning.decisions import Decision
from vidinterp._planning.plan import Examined, Plan, make_plan

CLIP_LENGTH = 2 * SECOND
LARGEST_CLIP = 1920, 2160  # what browsers decode on any machine
KEPT = 4  # plans and surveys


def decisions(_: Tell, order: Order) -> list[Decision]:
    """Those about the picture. A preview's plan is not the job's in the rest."""
    plan = _plan_of(order)
    others = {"output", "date", "sound", *(track.label for track in plan.track_plan.tracks)}
    return [each for each in plan.decisions if each.topic not in others]


def still(_: Tell, order: Order, seconds: float) -> bytes:
    """`seconds` count from the recording's start."""
    plan = _plan_of(order)
    with _pairs(plan, round(seconds * SECOND)) as pairs:
        if not (pair := next(pairs, None)):
            raise VidinterpError(NO_PICTURE)
        return as_jpeg(pair.frame, quantiser=2)


def clip(tell: Tell, order: Order, seconds: float) -> bytes:
    """An MP4 of a moment from there, or of the recording's last. It tells the share that is done."""
    plan, file = _plan_of(order), io.BytesIO()
    whole = round(order.entry.recording.seconds * SECOND)
    start, length = max(0, min(round(seconds * SECOND), whole - CLIP_LENGTH)), min(whole, CLIP_LENGTH)
    width, height = plan.size[0], 2 * plan.size[1]
    scale = min(1, LARGEST_CLIP[0] / width, LARGEST_CLIP[1] / height)
    size = 2 * round(scale * width / 2), 2 * round(scale * height / 2)
    with av.open(file, "w", "mp4") as output, _pairs(plan, start) as pairs:
        video = QuickVideo(output, size, crf=14)
        for frame, time, duration in takewhile(lambda each: each.time < length, pairs):
            video.write(frame.reformat(*size), time, duration)
            tell(time / length)
        video.finish()
    return file.getvalue()


def _plan_of(order: Order) -> Plan:
    """A name and a date do not show in the picture."""
    return _planned(replace(order.entry.recording, name="", date=""), tuple(order.choices.items()))


@lru_cache(KEPT)
def _planned(recording: Recording, choices: tuple[tuple[str, str], ...]) -> Plan:
    # Measuring the sound would take reading the whole recording.
    options = options_for(recording, title_tag=None, **keywords_for(dict(choices) | {"sound": "off"}))
    examined = _examined(recording, options)
    with Source.open(examined.source.input) as source:
        return make_plan(examined._replace(source=source), Path("preview.mp4"), options)


_surveys: dict[tuple[Recording, bool], Examined] = {}


def _examined(recording: Recording, options: Options) -> Examined:
    """Its source is closed. It is kept, since most choices leave the survey as it is."""
    key = recording, "auto" in (options.crop, options.levels)
    if key not in _surveys:
        if len(_surveys) == KEPT:
            del _surveys[next(iter(_surveys))]
        _surveys[key] = examined_for(recording, options)
        _surveys[key].source.close()
    return _surveys[key]


class _Pair(NamedTuple):
    frame: av.VideoFrame
    time: int
    duration: int


@contextlib.contextmanager
def _pairs(plan: Plan, start: int) -> Iterator[Iterator[_Pair]]:
    """Each side is read by itself, since a tape is repaired as it is read."""
    with Source.open(plan.input, quick=True) as first, Source.open(plan.input, quick=True) as second:
        sides = zip(
            _finished(first, replace(as_it_was(plan), burnt=BurntSubtitles()), start),
            _finished(second, plan, start),
            strict=False,
        )
        layout = plan.encoding.layout
        yield (_Pair(_stacked(old.memory, new.memory, layout), new.time - start, new.duration) for old, new in sides)


def _finished(source: Source, plan: Plan, start: int) -> Iterator[Finished]:
    from vidinterp._pipeline.in_process import InProcess  # late, so that the server does not load numba

    layout = plan.encoding.layout
    memory, burn = np.empty(layout.packed_bytes, np.uint8), Burner(plan.burnt, layout)
    upscale, last = None, None
    for picture in read_frames(source, plan.reading.cut_at(start)):
        if not upscale or _format_of(picture) != last:
            upscale, last = InProcess(plan.picture.mapping(picture), plan.picture.scaling.method), _format_of(picture)
        upscale(picture, memory)
        yield burn(Finished(memory, start + picture.time, picture.duration))


def _format_of(picture: Picture) -> object:
    return picture.format, picture.pixel_aspect


def _stacked(before: Array, after: Array, layout: Layout) -> av.VideoFrame:
    frame = av.VideoFrame(layout.width, 2 * layout.height, layout.pixel_format)
    frame.colorspace, frame.color_range = layout.matrix, LIMITED_RANGE
    both = Layout.for_output(frame.width, frame.height, layout.depth, (2, 2), layout.matrix)
    for target, upper, lower in zip(planes_of(frame, both), layout.packed(before), layout.packed(after), strict=True):
        np.concatenate([upper, lower], out=target)
    return frame
