"""The worker processes and the ring of slots in which frames reach them."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import cloudpickle

from vidinterp._errors import VidinterpError, reason
from vidinterp._kernels.canvas import Plane
from vidinterp._methods.method import Method, Window
from vidinterp._picture.layout import Layout
from vidinterp._picture.scaling import Scaling, blank_window, trial
from vidinterp._progress import checkpoint, on_cancel, phase
from vidinterp._workers.arena import Arena, Block
from vidinterp._workers.child import ChannelClosed, Child
from vidinterp._workers.frame_store import FrameStore, SharedFrame

T = TypeVar("T")
FRAME, CALL = "frame", "call"  # the kinds of request to a worker
COMPILING = None  # a worker's message; the others are a frame's seconds, a list of a call's result, or an error's text
RUN = 8  # frames; a longer run shares more between its windows, and needs more slots
CONFIGS_KEPT = 8
MOST_BY_DEFAULT = 16


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_workers(method: Method, *, encodes: bool) -> int:
    """One worker of a fast method feeds a dozen encoder threads; more only cost memory and start-up."""
    cores = usable_cores()
    return min(cores, MOST_BY_DEFAULT) if method.slow else 1 + cores // 12 if encodes else min(cores, 4)


class WorkerConfig:
    """What a worker must know to scale frames of one layout, serialised once for all the frames that share them."""

    def __init__(self, source: Layout, scaling: Scaling) -> None:
        self.source, self.method, self.output = source, scaling.method, scaling.output
        try:
            self.message: bytes = cloudpickle.dumps((source, scaling))
        except Exception as error:
            raise VidinterpError(
                f"the method cannot be sent to a worker ({reason(error)}); use a plain function"
            ) from error


@dataclass
class Slot:
    """One frame in flight: its window, and room for the result. Whoever holds the slot owns both."""

    window: list[SharedFrame] = field(default_factory=list)
    out: Block | None = None
    worker: int = 0


def slots_needed(workers: int, run: int) -> int:
    """Two for each worker, one being filled and one being delivered, and room for the runs.

    Workers settle into starting their runs evenly apart. The last is then so many frames ahead of the first.
    """
    ahead = math.ceil(run * (workers - 1) ** 2 / workers) if run > 1 else 0
    return 2 * workers + 2 + ahead


class Workers:
    """Frames, or runs of them, go round the workers in turn, so results come back in order with no sorting."""

    def __init__(self, count: int, on_compiling: Callable[[], object] = lambda: None) -> None:
        self.count, self._on_compiling = count, on_compiling
        self._arena = Arena()
        self._frames = FrameStore(self._arena)
        self._slots = [Slot() for _ in range(slots_needed(count, RUN))]  # each takes memory only once it is used
        self._children: list[Child] = []
        self._configs: list[WorkerConfig | None] = [None] * count
        self._run, self._submitted = 1, 0
        try:
            for _ in range(count):
                self._children.append(self._start())
        except BaseException:
            self.close()
            raise

    def _start(self) -> Child:
        try:
            return Child(f"{__package__}.worker", self._arena.handle, self._arena.inherited)
        except OSError as error:
            raise VidinterpError(f"cannot start a worker ({reason(error)}); use fewer --workers") from error

    def begin(self, *, in_runs: bool) -> list[Slot]:
        """The slots for a new stream of frames. In runs, a worker can keep what neighbouring windows share."""
        self._run, self._submitted = RUN if in_runs else 1, 0
        return self._slots[: slots_needed(self.count, self._run)]

    def submit(self, slot: Slot, config: WorkerConfig, window: Window) -> None:
        slot.window = self._frames.exchange(slot.window, config.source, window)
        slot.out = self._arena.at_least(slot.out, config.output.packed_bytes)
        slot.worker = self._submitted // self._run % self.count
        self._submitted += 1
        places = {
            offset: (shared.block, frame.field, frame.number)
            for (offset, frame), shared in zip(window.items(), slot.window, strict=True)
        }
        known, self._configs[slot.worker] = self._configs[slot.worker], config
        self._send(slot.worker, (FRAME, None if known is config else config.message, places, slot.out))

    def wait(self, slot: Slot) -> tuple[Plane, float]:
        """The finished frame's memory and the seconds it took. Wait in the order of submission."""
        seconds = self._reply(slot.worker)
        assert slot.out
        return self._arena[slot.out], seconds

    def call(self, function: Callable[[], T]) -> T:
        """Have a worker call it. Unlike a compilation in this process, that can be cancelled."""
        with self.killed_on_failure():
            self._send(0, (CALL, function))
            result: T = self._reply(0)[0]
        return result

    def _send(self, worker: int, message: object) -> None:
        try:
            self._children[worker].send(message)
        except ChannelClosed:
            raise self._lost(worker) from None

    def _reply(self, worker: int) -> Any:
        child = self._children[worker]
        try:
            if (reply := child.receive()) is COMPILING:
                self._on_compiling()
                with phase("compiling"):
                    while reply is COMPILING:
                        reply = child.receive()
        except ChannelClosed:
            raise self._lost(worker) from None
        if isinstance(reply, str):
            raise VidinterpError(f"the method failed on a frame ({reply}); try another --method or a smaller --size")
        return reply

    def warm_up(self, method: Method, depth: int) -> None:
        """Have each worker load the method's kernels, one after another, so that only the first compiles."""
        config, slot = WorkerConfig(*trial(method, depth)), self.begin(in_runs=False)[0]
        for _ in range(self.count):
            self.submit(slot, config, blank_window(config.source, method))
            self.wait(slot)

    @contextlib.contextmanager
    def killed_on_failure(self) -> Iterator[None]:
        """Or on cancelling. That frees any thread that waits on a worker, and leaves no stale reply in a pipe."""
        try:
            with on_cancel(self._kill):
                yield
        except BaseException:
            self._kill()
            raise

    def _lost(self, worker: int) -> VidinterpError:
        checkpoint()  # it may have been killed on purpose
        ending = self._children[worker].describe_exit()
        return VidinterpError(f"a worker process {ending}; if memory ran out, use fewer --workers")

    def _kill(self) -> None:
        for child in self._children:
            child.kill()

    def revive(self) -> None:
        """Replace workers that were killed or have died."""
        for index, child in enumerate(self._children):
            if child.has_ended():
                child.close()
                self._children[index], self._configs[index] = self._start(), None

    def close(self) -> None:
        self._kill()
        for child in self._children:
            child.close()
        self._frames.clear()
        self._slots.clear()
        self._arena.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
