"""Convert a few stretches by the plan of the whole, to show its picture and estimate its time and size."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from vidinterp._errors import OptionError, VidinterpError
from vidinterp._kernels.canvas import Array
from vidinterp._measure.stretches import Outline, pictures_in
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
from vidinterp._options import STANDARD_STREAM, Options, is_still, is_y4m
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._pipeline.report import Observer
from vidinterp._planning.job import prepare
from vidinterp._planning.plan import Plan
from vidinterp._workers.pool import Workers, default_workers

KEY_FRAME_EVERY = 250


@dataclass(frozen=True)
class Sample:
    output: Path
    picture: Path
    estimated_seconds: float
    estimated_bytes: int
    warnings: list[str]


def make_sample(path: Path, output: Path | None, options: Options, observer: Observer) -> Sample:
    if path == STANDARD_STREAM or path.is_fifo() or is_y4m(output) or is_still(path, output):
        raise OptionError("--sample cannot work with pipes, Y4M or stills; use ordinary video files")
    began = time.perf_counter()
    with Workers(options.workers or default_workers(options.method, encodes=True), observer.compiling) as workers:
        source, plan = prepare(path, output, options)
        source.close()
        start_up = time.perf_counter() - began
        sample = sample_plan(plan, options, workers, observer)
    return replace(sample, estimated_seconds=start_up + sample.estimated_seconds)


def sample_plan(plan: Plan, options: Options, workers: Workers, observer: Observer) -> Sample:
    """The estimate leaves out the time that planning took."""
    assert plan.output and plan.container != RAW
    video = plan.output.with_stem(f"{plan.output.stem}.sample-{options.method.name}")
    for name in (video, picture := video.with_suffix(".png")):
        check_destination(name, plan.input.paths, overwrite=options.overwrite)
    with Source.open(plan.input) as source:
        channels = {each.index: each.codec_context.layout.nb_channels for each in source.sounds if each.codec_context}
    outline = Outline.of(plan)
    conversion = _Conversion(plan, outline, observer)
    with writing(video), Destination(video, overwrite=options.overwrite) as destination:
        seconds = conversion.write(destination.temporary, workers)
        video_bytes = _video_bytes(destination.temporary, conversion.joins)
        warnings = destination.publish()
    with writing(picture), Destination(picture, overwrite=options.overwrite) as beside:
        beside.temporary.write_bytes(conversion.before_and_after(workers))
        warnings += beside.publish()
    times = outline.length / conversion.length
    size = times * video_bytes + _track_bytes(plan, outline, channels)
    return Sample(destination.output, beside.output, times * seconds, round(size), [*plan.warnings, *warnings])


class _Conversion:
    def __init__(self, plan: Plan, outline: Outline, observer: Observer) -> None:
        self._plan, self._outline, self._observer = plan, outline, observer
        self.joins, self.length = list[int](), 0  # the number of each stretch's first frame
        self._shown: Picture | None = None

    def _pictures(self) -> Iterator[Picture]:
        stretches, frames, detail = self._outline.stretches(), 0, -1.0
        for start, length in stretches:
            offset = self.length
            for index, picture in enumerate(pictures_in(self._plan, self._outline, start, length)):
                if not index:
                    self.joins.append(frames)
                    luma = self._plan.picture.mapping(picture).planes(picture)[0]
                    if (own := float(np.abs(np.diff(luma[::8].astype(np.int32))).sum())) > detail:
                        self._shown, detail = picture, own
                frames, self.length = frames + 1, offset + picture.time + picture.duration
                yield replace(picture, time=offset + picture.time)

    def write(self, path: Path, workers: Workers) -> float:
        """Returns the seconds that it took, without the loading of the kernels."""
        plan, moments = self._plan, list[float]()
        writer = Writer(path, plan.container, plan.encoding)

        def deliver(finished: Finished) -> None:
            moments.append(time.perf_counter())
            writer.write(finished)
            self._observer.advanced(len(moments), finished.time / SECOND)

        try:
            if not flow(lambda _: self._pictures(), MappingCache(plan.picture), workers, deliver, _no_tracks, Stages()):
                raise VidinterpError("the input has no frames to sample; check --start, and that it plays")
            writer.finish()
        except BaseException:
            writer.abandon()
            raise
        return time.perf_counter() - moments[0]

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


def _track_bytes(plan: Plan, outline: Outline, channels: dict[int, int]) -> float:
    return sum(
        BITS_A_CHANNEL / 8 * min(channels[track.stream], 5) * outline.length / SECOND
        if track.encoder in LOSSY_ENCODERS
        else outline.sizes[track.stream]
        for track in plan.track_plan.tracks
        if track.action in ("copy", "convert") and not track.file
    )
