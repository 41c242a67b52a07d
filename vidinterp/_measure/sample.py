"""Convert a few stretches by the plan of the whole, to show its picture and estimate its time and size."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Array
from vidinterp._measure.sampling import length_of, with_index
from vidinterp._measure.stretches import frames_in, stretches_of
from vidinterp._media.containers import RAW
from vidinterp._media.opening.source import Source, file_url, open_container
from vidinterp._media.picture import Picture, as_rgb
from vidinterp._media.stills import Still, encode_still
from vidinterp._media.ticks import SECOND
from vidinterp._media.tracks.routes import LOSSY_ENCODERS
from vidinterp._media.tracks.sound import BITS_A_CHANNEL
from vidinterp._media.writing.destination import Destination, check_destination, writing
from vidinterp._media.writing.encoder import Finished
from vidinterp._media.writing.writer import Writer
from vidinterp._methods.table import METHODS
from vidinterp._options import Options
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._pipeline.report import Observer
from vidinterp._planning.plan import Plan
from vidinterp._progress import Phase, phase
from vidinterp._workers.pool import Workers

KEY_FRAME_EVERY = 250


@dataclass(frozen=True)
class Sample:
    output: Path
    picture: Path
    estimated_seconds: float
    estimated_bytes: int
    warnings: list[str]


def sample_plan(plan: Plan, options: Options, workers: Workers, observer: Observer) -> Sample:
    """The estimate leaves out the time that planning took."""
    assert plan.output and plan.container != RAW
    video = plan.output.with_stem(f"{plan.output.stem}.sample-{options.method.name}")
    for name in (video, picture := video.with_suffix(".png")):
        check_destination(name, plan.input.paths, overwrite=options.overwrite)
    plan = with_index(plan)
    whole = length_of(plan)
    with (
        Source.open(plan.input) as source,
        writing(video),
        Destination(video, overwrite=options.overwrite) as destination,
    ):
        track_bytes = _track_bytes(plan, source, whole)
        conversion = _Conversion(plan, source, whole, observer)
        with phase("converting") as converting:
            seconds = conversion.write(destination.temporary, workers, converting)
        video_bytes = _video_bytes(destination.temporary, conversion.joins)
        warnings = destination.publish()
    with writing(picture), Destination(picture, overwrite=options.overwrite) as beside:
        beside.temporary.write_bytes(conversion.before_and_after(workers))
        warnings += beside.publish()
    times = whole / conversion.length
    size = times * video_bytes + track_bytes
    return Sample(destination.output, beside.output, times * seconds, round(size), [*plan.warnings, *warnings])


class _Conversion:
    def __init__(self, plan: Plan, source: Source, whole: int, observer: Observer) -> None:
        self._plan, self._source, self._observer = plan, source, observer
        self._stretches = stretches_of(whole)
        self.joins: list[int] = []  # the number of each stretch's first frame
        self.length = 0  # of all that was converted
        self._shown: Picture | None = None
        self._detail = -1.0

    def _pictures(self) -> Iterator[Picture]:
        frames = 0
        with self._source.reading():
            for stretch in self._stretches:
                offset = self.length
                for index, picture in enumerate(frames_in(self._source, self._plan.reading, stretch)):
                    if not index:
                        self.joins.append(frames)
                        self._show_if_more_detailed(picture)
                    frames, self.length = frames + 1, offset + picture.time + picture.duration
                    yield replace(picture, time=offset + picture.time)

    def _show_if_more_detailed(self, picture: Picture) -> None:
        luma = self._plan.picture.mapping(picture).planes(picture)[0]
        if (detail := float(np.abs(np.diff(luma[::8].astype(np.int32))).sum())) > self._detail:
            self._shown, self._detail = picture, detail

    def write(self, path: Path, workers: Workers, converting: Phase) -> float:
        """Returns the seconds that it took, without loading the kernels and without seeking."""
        plan, moments = self._plan, list[float]()
        writer = Writer(path, plan.container, plan.encoding)

        def deliver(finished: Finished) -> None:
            moments.append(time.perf_counter())
            writer.write(finished)
            converting.reached(finished.time, sum(each.length for each in self._stretches))
            self._observer.advanced(len(moments), finished.time / SECOND)

        try:
            if not flow(lambda _: self._pictures(), MappingCache(plan.picture), workers, deliver, _no_tracks, Stages()):
                raise VidinterpError("the input has no frames to sample; check --start, and that it plays")
            writer.finish()
        except BaseException:
            writer.abandon()
            raise
        return _steady_seconds([*moments, time.perf_counter()], self.joins)

    def before_and_after(self, workers: Workers) -> bytes:
        """The middle of the most detailed first frame, by bicubic and by the method, as a PNG."""
        assert self._shown
        shown, plan, layout, frames = [self._shown], self._plan.picture, self._plan.encoding.layout, []

        def keep(finished: Finished) -> None:
            frames.append(as_rgb(finished.memory, layout))

        for each in (replace(plan, scaling=replace(plan.scaling, method=METHODS["bicubic"])), plan):
            flow(lambda _: shown, MappingCache(each), workers, keep, _no_tracks, Stages())
        quarter = layout.width // 4
        halves: list[Array] = [each.to_ndarray()[:, quarter : layout.width - quarter] for each in frames]
        line = np.full((layout.height, 4, 3), 255, np.uint8)
        return encode_still(Still(np.hstack([halves[0], line, halves[1]]), frames[0]), ".png")


def _steady_seconds(moments: list[float], joins: list[int]) -> float:
    """From the moment of each frame's delivery, and the end's. The wait for a stretch counts as a usual frame's."""
    waits = np.diff(moments)
    usual = np.delete(waits, [frame - 1 for frame in joins[1:]])
    return float(usual.mean() * len(waits))


def _no_tracks(_: object) -> None:
    pass


def _video_bytes(path: Path, joins: list[int]) -> float:
    """As if the stretches were one: each join costs a key frame, which the whole has far more rarely."""
    with open_container(file_url(path)) as written:
        packets = [(packet.pts or 0, packet.size) for packet in written.demux(video=0) if packet.size]
    sizes = np.array([size for _, size in sorted(packets)])
    if len(joins) == 1 or len(joins) == len(sizes):
        return float(sizes.sum())
    first, usual = fmean(sizes[joins]), fmean(np.delete(sizes, joins))
    return len(sizes) * (usual + (first - usual) / KEY_FRAME_EVERY)


def _track_bytes(plan: Plan, source: Source, whole: int) -> float:
    index, origin = plan.input.index, plan.reading.origin
    before, until_end = index.sizes_at(origin), index.sizes_at(origin + whole)
    channels = {each.index: each.codec_context.layout.nb_channels for each in source.sounds if each.codec_context}
    return sum(
        BITS_A_CHANNEL / 8 * min(channels[track.stream], 5) * whole / SECOND
        if track.encoder in LOSSY_ENCODERS
        else until_end.get(track.stream, 0) - before.get(track.stream, 0)
        for track in plan.track_plan.tracks
        if track.action in ("copy", "convert") and not track.file
    )
