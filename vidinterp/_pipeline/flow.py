"""The way of a frame: a thread decodes into free slots, and the caller takes the results in order."""

from __future__ import annotations

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import av

from vidinterp._interruptible import next_from
from vidinterp._media.picture import Picture
from vidinterp._media.writing.encoder import Finished
from vidinterp._methods.method import Method
from vidinterp._planning.picture_plan import FrameMapping, PicturePlan
from vidinterp._workers.pool import Slot, WorkerConfig, Workers

OnTrack = Callable[["av.Packet[Any]"], object]
MOST_EVENTS = 256  # bounds the other tracks' packets, as the slots bound the frames
STOP_WAIT = 2.0


@dataclass
class Stages:
    """Seconds that each stage was busy. Those of `upscale` are summed over the workers."""

    decode: float = 0
    upscale: float = 0
    encode: float = 0

    def add(self, other: Stages) -> None:
        self.decode += other.decode
        self.upscale += other.upscale
        self.encode += other.encode


class MappingCache:
    """Works out a mapping only when the frames' size or format changes."""

    def __init__(self, plan: PicturePlan) -> None:
        self._plan = plan
        self._key: object = None

    def use(self, method: Method) -> None:
        if method is not self._plan.scaling.method:
            self._plan, self._key = replace(self._plan, scaling=replace(self._plan.scaling, method=method)), None

    def __call__(self, picture: Picture) -> tuple[FrameMapping, WorkerConfig]:
        frame = picture.frame
        key = picture.format, frame.colorspace, frame.color_range, picture.pixel_aspect
        if key != self._key:
            mapping = self._plan.mapping(picture)
            self._key, self._found = key, (mapping, WorkerConfig(mapping.source, mapping.scaling))
        return self._found


class _Job(NamedTuple):
    slot: Slot
    time: int
    duration: int


class _Stopped(Exception):
    pass


class _Producer(threading.Thread):
    def __init__(
        self, pictures: Callable[[OnTrack], Iterable[Picture]], mappings: MappingCache, workers: Workers, stages: Stages
    ) -> None:
        super().__init__(name="vidinterp-decode", daemon=True)
        self._pictures, self._mappings, self._workers, self._stages = pictures, mappings, workers, stages
        self.events: queue.SimpleQueue[_Job | av.Packet[Any] | BaseException | None] = queue.SimpleQueue()
        self.free_slots: queue.SimpleQueue[Slot] = queue.SimpleQueue()
        self.room = threading.Semaphore(MOST_EVENTS)
        self._stopping, self._waited = False, 0.0
        for slot in workers.slots:
            self.free_slots.put(slot)

    def run(self) -> None:
        began = time.perf_counter()
        try:
            for picture in self._pictures(self._pass_on):
                mapping, config = self._mappings(picture)
                slot = self._waiting(self.free_slots.get)
                self._workers.submit(slot, config, mapping.window(picture))
                self.events.put(_Job(slot, picture.time, picture.duration))
            self._stages.decode += time.perf_counter() - began - self._waited
            self.events.put(None)
        except BaseException as error:
            self.events.put(error)

    def _pass_on(self, packet: av.Packet[Any]) -> None:
        self._waiting(self.room.acquire)
        self.events.put(packet)

    def _waiting(self, get: Callable[[], Any]) -> Any:
        began = time.perf_counter()
        got = get()
        self._waited += time.perf_counter() - began
        if self._stopping:
            raise _Stopped
        return got

    def stop(self) -> None:
        self._stopping = True
        self.free_slots.put(Slot())
        self.room.release()
        self._workers.interrupt()
        self.join(STOP_WAIT)


def flow(
    pictures: Callable[[OnTrack], Iterable[Picture]],
    mappings: MappingCache,
    workers: Workers,
    deliver: Callable[[Finished], object],
    on_track: OnTrack,
    stages: Stages,
) -> int:
    """Returns the number of frames. After a failure the workers are dead until revived."""
    producer, frames = _Producer(pictures, mappings, workers, stages), 0
    with contextlib.ExitStack() as on_failure:
        producer.start()
        on_failure.callback(producer.stop)
        while (event := next_from(producer.events)) is not None:
            if isinstance(event, BaseException):
                raise event
            if isinstance(event, _Job):
                memory, seconds = workers.wait(event.slot)
                stages.upscale += seconds if frames >= workers.count else 0  # the first loads the kernels
                began = time.perf_counter()
                deliver(Finished(memory, event.time, event.duration))
                producer.free_slots.put(event.slot)
                frames += 1
            else:
                began = time.perf_counter()
                on_track(event)
                producer.room.release()
            stages.encode += time.perf_counter() - began
        on_failure.pop_all()
    return frames
