"""Throughput at each level, beside the peers."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise

import numpy as np
from av.video.reformatter import VideoReformatter

from vidinterp._kernels.canvas import aligned_zeros
from vidinterp._measure.timing import alternate
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.reading.reader import read_frames
from vidinterp._media.writing.encoder import Finished, VideoEncoder
from vidinterp._methods.method import Method
from vidinterp._picture.planes import double
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._pipeline.in_process import InProcess
from vidinterp._planning.plan import Plan
from vidinterp._workers.pool import Workers

OPENCV, SWSCALE, COPY = "OpenCV cubic", "swscale Lanczos", "memory copy"
PAST_THE_FADE = 30  # frames; clips often begin in black, which some methods pass over


@dataclass(frozen=True)
class Figure:
    level: str
    name: str
    workers: int
    fps: float
    median_ms: float | None  # of a frame; in a pipeline, from one delivery to the next
    p99_ms: float | None
    real_time: bool

    @classmethod
    def of(cls, level: str, name: str, workers: int, fps: float, times: Sequence[float], plan: Plan) -> Figure:
        median, p99 = map(float, np.percentile(times, (50, 99)) * 1000) if times else (None, None)
        return cls(level, name, workers, fps, median, p99, fps >= plan.encoding.rate)


@contextlib.contextmanager
def pictures_of(plan: Plan) -> Iterator[Iterator[Picture]]:
    with Source.open(plan.input) as source:
        yield read_frames(source, plan.reading)


def sample_picture(plan: Plan) -> Picture:
    with pictures_of(plan) as pictures:
        return list(islice(pictures, PAST_THE_FADE))[-1]


def kernel_calls(plan: Plan, picture: Picture, methods: Sequence[Method]) -> dict[str, Callable[[], object]]:
    """Each doubles the luma plane on one thread, by the public function."""
    mapping = plan.picture.mapping(picture)
    luma, (rows, columns) = np.ascontiguousarray(mapping.planes(picture)[0]), mapping.source.shapes[0]
    depth = mapping.source.depth
    calls: dict[str, Callable[[], object]] = {each.name: partial(double, luma, each, depth=depth) for each in methods}
    with contextlib.suppress(ImportError):  # it needs libGL, which a server may lack
        import cv2

        cv2.setNumThreads(1)
        calls[OPENCV] = partial(cv2.resize, luma, (2 * columns, 2 * rows), interpolation=cv2.INTER_CUBIC)
    return calls


def frame_calls(plan: Plan, picture: Picture, methods: Sequence[Method]) -> dict[str, Callable[[], object]]:
    """Each takes a decoded frame to the output's size on one thread. Ours also convert the colour matrix."""
    mapping, layout = plan.picture.mapping(picture), plan.encoding.layout
    memory = aligned_zeros((layout.packed_bytes,), np.uint8)
    calls: dict[str, Callable[[], object]] = {
        each.name: partial(InProcess(mapping, each), picture, memory) for each in methods
    }
    calls[SWSCALE] = partial(
        VideoReformatter().reformat, picture.frame, *plan.size, layout.pixel_format, interpolation="LANCZOS", threads=1
    )
    calls[COPY] = partial(np.copyto, memory, memory + 1)
    return calls


def on_one_thread(plan: Plan, methods: Sequence[Method], seconds: float) -> Iterator[Figure]:
    picture = sample_picture(plan)
    for level, calls in (("kernel", kernel_calls), ("frame", frame_calls)):
        for name, times in alternate(calls(plan, picture, methods), seconds).items():
            yield Figure.of(level, name, 1, len(times) / sum(times), times, plan)


def in_the_pipeline(plan: Plan, methods: Sequence[Method], counts: Sequence[int], seconds: float) -> Iterator[Figure]:
    mappings = MappingCache(plan.picture)
    for count in counts:
        with Workers(count) as workers:
            for method in methods:
                mappings.use(method)
                _deliveries(plan, mappings, workers, None, 0)  # loads the kernels
                for level in ("pipeline", "encoding"):
                    encoder = VideoEncoder.alone(plan.encoding, global_header=False) if level == "encoding" else None
                    began, *moments = _deliveries(plan, mappings, workers, encoder, seconds)
                    if encoder:
                        encoder.flush()
                    fps = len(moments) / (time.perf_counter() - began)
                    yield Figure.of(level, method.name, count, fps, [b - a for a, b in pairwise(moments)], plan)


def _deliveries(
    plan: Plan, mappings: MappingCache, workers: Workers, encoder: VideoEncoder | None, seconds: float
) -> list[float]:
    """When the run began, and when each frame was delivered. With no `seconds`, each worker gets one frame."""
    with pictures_of(plan) as pictures:
        moments = [time.perf_counter()]

        def for_a_while(_: object) -> Iterator[Picture]:
            for count, picture in enumerate(pictures, 1):
                yield picture
                if count >= workers.count and time.perf_counter() - moments[0] > seconds:
                    return

        def deliver(finished: Finished) -> None:
            if encoder:
                encoder.encode(finished)
            moments.append(time.perf_counter())

        flow(for_a_while, mappings, workers, deliver, lambda _: None, Stages(), in_runs=seconds > 0)
    return moments
