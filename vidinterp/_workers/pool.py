"""The worker processes and the ring of slots in which frames reach them."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import cloudpickle

from vidinterp._errors import VidinterpError, reason
from vidinterp._kernels.canvas import Plane
from vidinterp._methods.method import Method, Window
from vidinterp._picture.layout import Layout
from vidinterp._picture.scaling import Scaling, blank_window, trial
from vidinterp._picture.window_memory import WindowMemory, window_bytes
from vidinterp._workers.arena import Arena, Block
from vidinterp._workers.child import ChannelClosed, Child

COMPILING = None  # a worker's message; the others are a frame's seconds, or an error's text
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
    """Room for one frame before and after. Whoever holds the slot owns both."""

    source: Block | None = None
    out: Block | None = None
    worker: int = 0
    config: WorkerConfig | None = None
    memory: WindowMemory | None = None


class Workers:
    """Frames go round the workers in turn, so results come back in order with no sorting."""

    def __init__(self, count: int, on_compiling: Callable[[], object] = lambda: None) -> None:
        self.count, self._on_compiling = count, on_compiling
        self.arena = Arena()
        self.slots = [Slot() for _ in range(2 * count + 2)]
        self._children: list[Child] = []
        self._configs: list[WorkerConfig | None] = [None] * count
        self._turn = 0
        try:
            for _ in range(count):
                self._children.append(self._start())
        except BaseException:
            self.close()
            raise

    def _start(self) -> Child:
        try:
            return Child(f"{__package__}.worker", self.arena.handle, self.arena.inherited)
        except OSError as error:
            raise VidinterpError(f"cannot start a worker ({reason(error)}); use fewer --workers") from error

    def submit(self, slot: Slot, config: WorkerConfig, window: Window) -> None:
        if slot.config is not config or not slot.memory:
            slot.source = self._at_least(slot.source, window_bytes(config.source, config.method))
            slot.out = self._at_least(slot.out, config.output.packed_bytes)
            slot.config, slot.memory = config, WindowMemory(config.source, config.method, self.arena[slot.source])
        contents = slot.memory.fill(window)
        slot.worker, self._turn = self._turn, (self._turn + 1) % self.count
        known, self._configs[slot.worker] = self._configs[slot.worker], config
        try:
            self._children[slot.worker].send(
                (None if known is config else config.message, slot.source, contents, slot.out)
            )
        except ChannelClosed:
            raise self._lost(slot.worker) from None

    def _at_least(self, block: Block | None, size: int) -> Block:
        if block and block.size >= size:
            return block
        larger = self.arena.allocate(size)
        if block:
            self.arena.release(block)
        return larger

    def wait(self, slot: Slot) -> tuple[Plane, float]:
        """The finished frame's memory and the seconds it took. Wait in the order of submission."""
        try:
            while (reply := self._children[slot.worker].receive()) is COMPILING:
                self._on_compiling()
        except ChannelClosed:
            raise self._lost(slot.worker) from None
        if isinstance(reply, str):
            raise VidinterpError(f"the method failed on a frame ({reply}); try another --method or a smaller --size")
        assert slot.out
        return self.arena[slot.out], reply

    def warm_up(self, method: Method, depth: int) -> None:
        """Have each worker load the method's kernels, one after another, so that only the first compiles."""
        config, slot = WorkerConfig(*trial(method, depth)), self.slots[0]
        for _ in range(self.count):
            self.submit(slot, config, blank_window(config.source, method))
            self.wait(slot)

    def _lost(self, worker: int) -> VidinterpError:
        ending = self._children[worker].describe_exit()
        return VidinterpError(f"a worker process {ending}; if memory ran out, use fewer --workers")

    def interrupt(self) -> None:
        """Kill the workers, which frees any thread that is waiting on one."""
        for child in self._children:
            child.kill()

    def revive(self) -> None:
        """Replace workers that were interrupted or have died."""
        for index, child in enumerate(self._children):
            if child.has_ended():
                child.close()
                self._children[index], self._configs[index] = self._start(), None

    def close(self) -> None:
        self.interrupt()
        for child in self._children:
            child.close()
        self.slots.clear()
        self.arena.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
