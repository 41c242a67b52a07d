"""Run a preview: the newest picture goes through the same plan and workers as a file's frames do."""

from __future__ import annotations

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from vidinterp._interruptible import interruptibly, within
from vidinterp._live.capture import POLL, Capture, Captured
from vidinterp._live.compiling import Compiler, warm_up
from vidinterp._live.devices import PATIENCE, Request, open_source, silence
from vidinterp._live.mending import LiveMending
from vidinterp._live.outlets import Outlet, import_virtual_camera, recording, virtual_camera
from vidinterp._live.screen import Screen
from vidinterp._live.tally import Tally
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.probing.survey import survey_first_picture
from vidinterp._media.ticks import SECOND
from vidinterp._media.writing.destination import check_destination
from vidinterp._media.writing.encoder import Finished
from vidinterp._methods.table import METHODS
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._pipeline.report import Observer
from vidinterp._planning.encoder_plan import choose_codec
from vidinterp._planning.inputs import Located, locate
from vidinterp._planning.picture_plan import FrameMapping
from vidinterp._planning.plan import Examined, Plan, make_plan, survey_for
from vidinterp._progress import checkpoint
from vidinterp._workers.pool import Workers, default_workers, usable_cores

if TYPE_CHECKING:
    from vidinterp._live.screen_feed import ScreenFeed

BASELINE = METHODS["bicubic"]
CLOCK_SLACK = 0.5  # seconds by which the source's clock may trail ours before ours ends --duration


@dataclass(frozen=True)
class Summary:
    method: str
    width: int
    height: int
    frames: int
    dropped: int
    seconds: float
    fps: float
    latency_ms: float  # the median
    latency_p99_ms: float
    output: Path | None


class Preview:
    def __init__(self, request: Request, options: Options, observer: Observer) -> None:
        self._request, self._options, self._observer = request, options, observer
        self._tally, self._outlets = Tally(), list[Outlet]()
        self._in_flight: deque[tuple[Captured, FrameMapping]] = deque()
        self._capture: Capture | None = None
        self._feed: ScreenFeed | None = None
        self._room = threading.Semaphore(0)  # free workers

    def stop(self) -> bool:
        """End it in good order, even from a signal handler. False if it is not yet running, or was told before."""
        if not self._capture or self._capture.stopping:
            return False
        self._capture.stopping = True
        return True

    def run(self, *, window: bool, record: Path | None, virtual: bool) -> Summary:
        options, observer = self._options, self._observer
        choose_codec(options, record or STANDARD_STREAM)
        if record and record != STANDARD_STREAM:
            inputs = [Path(self._request.source)] if self._request.is_file else []
            check_destination(record, inputs, overwrite=options.overwrite)
        if virtual:
            import_virtual_camera()
        with contextlib.ExitStack() as stack:
            screen = stack.enter_context(Screen()) if window else None
            count = options.workers or (default_workers(options.method, encodes=True) if options.method.slow else 1)
            workers = stack.enter_context(Workers(min(count, usable_cores()), observer.compiling))
            if screen:
                screen.wait_until_ready()
            source, plan = self._open(record, workers, window=window)
            stack.enter_context(source)
            if record:
                self._outlets.append(
                    stack.enter_context(recording(plan, overwrite=options.overwrite, note=observer.noted))
                )
            if virtual:
                self._outlets.append(stack.enter_context(virtual_camera(plan)))
            mending = LiveMending(source, plan, options.method)
            capture = Capture(source, plan.reading, self._request, mending)
            if screen:
                from vidinterp._live.screen_feed import ScreenFeed

                compiler = stack.enter_context(Compiler([options.method, BASELINE], plan.picture.depth))
                self._feed = ScreenFeed(screen, capture, self._tally, options.method, compiler, observer.noted)
                self._feed.open(plan.encoding.layout)
                compiler.when_idle(METHODS.values())
            self._capture, capture.frames_ahead = capture, options.method.after
            self._room.release(workers.count)
            mappings = MappingCache(plan.picture)
            stack.enter_context(capture.running())
            newest = self._newest(capture, mappings, mending)
            flow(lambda _: newest, mappings, workers, self._deliver, lambda _: None, Stages(), in_runs=False)
            dropped = capture.dropped + (self._feed.missed if self._feed else 0)
            if screen and not capture.stopping:
                screen.wait_until_shown()
            if failure := (None if capture.stopping else capture.failure) or (screen and screen.failure):
                raise failure
        tally, method = self._tally, self._feed.method if self._feed else options.method
        latencies = tally.latency_ms(0.5), tally.latency_ms(0.99)
        return Summary(
            method.name, *plan.size, tally.frames, dropped, tally.seconds, tally.fps, *latencies, plan.output
        )

    def _open(self, record: Path | None, workers: Workers, *, window: bool) -> tuple[Source, Plan]:
        def planned() -> tuple[Source, Plan]:
            request, options = self._request, replace(self._options, duration=None, subtitles="off")
            located = locate(Path(request.source), options) if request.is_file else Located(Input(), "")
            source = open_source(request, located.input, self._observer.noted)
            # A live source is judged by its first picture and its flags: waiting for more would be lag.
            found = survey_for(source, options) if source.rereadable else survey_first_picture(source)
            examined, may_switch = Examined(located, source, found), window and source.rereadable
            plan = make_plan(examined, record or STANDARD_STREAM, options, any_method=may_switch)
            return source, plan.for_any_method()

        def opened() -> tuple[Source, Plan]:
            if self._request.is_file:
                return interruptibly(planned)
            return within(2 * PATIENCE, planned, silence(self._request.source))

        # Trying the source first spares the user a compilation before being told that it is missing.
        early = opened() if self._request.is_file else None
        if not early and self._request.is_camera:
            opened()[0].close()
        depth = early[1].picture.depth if early else 8
        if early:
            workers.warm_up(early[1].picture.scaling.method, depth)
        else:
            warm_up(workers, self._options.method, depth)
        workers.warm_up(BASELINE, depth)  # even with no split view, for the general resampler
        if window:
            from vidinterp._pipeline import in_process

            in_process.warm_up(BASELINE, depth)
        source, plan = early or opened()
        if record and source.container.streams.audio:
            self._observer.noted("the recording has no sound; use `vidinterp upscale` on a file to keep it")
        return source, plan

    def _newest(self, capture: Capture, mappings: MappingCache, mending: LiveMending) -> Iterator[Picture]:
        """A picture is taken only when a worker is free for it, so none grows old in a queue."""
        first, duration = None, self._options.duration
        while True:
            while not self._room.acquire(timeout=POLL):
                checkpoint()
                if capture.stopping:
                    return
            if (captured := capture.newest()) is None:
                return
            if first is None:
                first, capture.dropped = captured, 0
            picture = replace(captured.picture, time=captured.picture.time - first.picture.time)
            if duration and max(picture.time / SECOND, captured.at - first.at - CLOCK_SLACK) >= duration:
                return
            method = self._feed.ready_method() if self._feed else self._options.method
            mending.use(method)
            mappings.use(mending.as_measured(method))
            capture.frames_ahead = method.after
            self._in_flight.append((captured, mappings(picture)[0]))
            yield picture

    def _deliver(self, finished: Finished) -> None:
        captured, mapping = self._in_flight.popleft()
        if self._feed:
            self._feed.show(captured, mapping, finished.memory)
        for outlet in self._outlets:
            outlet(finished)
        if not self._feed:
            self._tally.add(captured.at, time.monotonic())
        self._room.release()
        self._observer.advanced(self._tally.frames, (finished.time + finished.duration) / SECOND)
