"""The way of a frame: a thread decodes into free slots, and the caller takes the results in order."""

from __future__ import annotations

import itertools
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import av

from vidinterp._interruptible import Task, acquire, next_from
from vidinterp._media.picture import Picture
from vidinterp._media.writing.encoder import Finished
from vidinterp._methods.method import Method, Window
from vidinterp._planning.picture_plan import FrameMapping, PicturePlan
from vidinterp._progress import checkpoint
from vidinterp._workers.pool import Slot, WorkerConfig, Workers

T = TypeVar("T")
OnTrack = Callable[["av.Packet[Any]"], object]
Pictures = Callable[[OnTrack], Iterable[Picture]]
MOST_PACKETS = 256  # of the other tracks; this bounds them as the slots bound the frames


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

    @property
    def method(self) -> Method:
        return self._plan.scaling.method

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


class _Numbering:
    """Numbers the frames of windows, so that one that several windows share is known to be the same."""

    _numbers = itertools.count()  # one for the process, since workers outlive a file

    def __init__(self) -> None:
        self._mapping: FrameMapping | None = None
        # Those of the last window. While a decoded frame is held here, no other can have its id.
        self._known: dict[tuple[int, int | None], tuple[int, av.VideoFrame]] = {}

    def window(self, mapping: FrameMapping, picture: Picture) -> Window:
        window, method = mapping.window(picture), mapping.scaling.method
        if not method.is_windowed:
            return window
        known = self._known if mapping is self._mapping else {}
        self._mapping, self._known = mapping, {}
        pictures, numbered = picture.window(method.before, method.after), {}
        for offset in sorted(window):
            frame = pictures[offset].frame
            key = id(frame), pictures[offset].true_row
            if key not in self._known:
                self._known[key] = known.get(key) or (next(self._numbers), frame)
            numbered[offset] = window[offset]._replace(number=self._known[key][0])
        return numbered


class _Submitted(NamedTuple):
    slot: Slot
    time: int
    duration: int


class _Producer:
    """Decodes into free slots. `events` has the frames and the other tracks' packets in order, and then None."""

    def __init__(self, pictures: Pictures, mappings: MappingCache, workers: Workers, slots: list[Slot]) -> None:
        self._pictures, self._mappings, self._workers = pictures, mappings, workers
        self.events: queue.SimpleQueue[_Submitted | av.Packet[Any] | None] = queue.SimpleQueue()
        self.free_slots: queue.SimpleQueue[Slot] = queue.SimpleQueue()
        self.room = threading.Semaphore(MOST_PACKETS)
        self._waited = 0.0
        for slot in slots:
            self.free_slots.put(slot)

    def run(self) -> float:
        """Returns the seconds that it was busy."""
        began, numbering = time.perf_counter(), _Numbering()
        pictures: Iterable[Picture] = ()
        try:
            for picture in (pictures := self._pictures(self._pass_on)):
                mapping, config = self._mappings(picture)
                slot = self._waiting(next_from, self.free_slots)
                self._workers.submit(slot, config, numbering.window(mapping, picture))
                self.events.put(_Submitted(slot, picture.time, picture.duration))
            checkpoint()  # a cancelled pipe looks like one that has ended
            return max(0, time.perf_counter() - began - self._waited)
        finally:
            if isinstance(pictures, Generator):  # it may have threads that still read the source
                pictures.close()
            self.events.put(None)

    def _pass_on(self, packet: av.Packet[Any]) -> None:
        self._waiting(acquire, self.room)
        self.events.put(packet)

    def _waiting(self, wait: Callable[[Any], T], subject: object) -> T:
        began = time.perf_counter()
        got = wait(subject)
        self._waited += time.perf_counter() - began
        return got


def flow(
    pictures: Pictures,
    mappings: MappingCache,
    workers: Workers,
    deliver: Callable[[Finished], object],
    on_track: OnTrack,
    stages: Stages,
    *,
    in_runs: bool = True,
) -> int:
    """Returns the number of frames. After a failure the workers are dead until revived.

    Without `in_runs`, each frame goes to the next worker whatever the method, which gives the least latency.
    """
    slots = workers.begin(in_runs=in_runs and mappings.method.is_windowed)
    producer, frames = _Producer(pictures, mappings, workers, slots), 0
    warm: set[int] = set()  # a worker's first frame loads the kernels, and is not timed
    with Task("feed", producer.run) as feeding, workers.killed_on_failure():
        while (event := next_from(producer.events)) is not None:
            if isinstance(event, _Submitted):
                memory, seconds = workers.wait(event.slot)
                stages.upscale += seconds if event.slot.worker in warm else 0
                warm.add(event.slot.worker)
                began = time.perf_counter()
                deliver(Finished(memory, event.time, event.duration))
                producer.free_slots.put(event.slot)
                frames += 1
            else:
                began = time.perf_counter()
                on_track(event)
                producer.room.release()
            stages.encode += time.perf_counter() - began
        stages.decode += feeding.result()
    return frames
