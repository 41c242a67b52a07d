"""Memory shared with child processes. It has no name in any folder, so nothing can be left behind."""

from __future__ import annotations

import contextlib
import mmap
import os
import secrets
import sys
import tempfile
from typing import NamedTuple

import numpy as np

from vidinterp._errors import VidinterpError, reason
from vidinterp._kernels.canvas import Array


class Block(NamedTuple):
    offset: int
    size: int


class Arena:
    """`handle` is a file descriptor that children inherit; on Windows, part of each mapping's tag."""

    def __init__(self, handle: int | None = None) -> None:
        self.handle = _new_handle() if handle is None else handle
        self._end = 0
        self._maps: dict[Block, Array] = {}

    @property
    def inherited(self) -> tuple[int, ...]:
        return () if sys.platform == "win32" else (self.handle,)

    def allocate(self, size: int) -> Block:
        block = Block(self._end, -(-size // mmap.ALLOCATIONGRANULARITY) * mmap.ALLOCATIONGRANULARITY)
        try:
            # Reserve it now: memory that runs out when first touched is a bus error.
            if sys.platform == "linux":
                os.posix_fallocate(self.handle, *block)
            elif sys.platform != "win32":
                os.pwrite(self.handle, bytes(block.size), block.offset)
            self[block]
        except OSError as error:
            raise VidinterpError(
                f"there is too little shared memory ({reason(error)}); use fewer --workers or a smaller --size"
            ) from error
        self._end += block.size
        return block

    def at_least(self, block: Block | None, size: int) -> Block:
        """That block, or a larger one in its place."""
        if block and block.size >= size:
            return block
        larger = self.allocate(size)
        if block:
            self._release(block)
        return larger

    def _release(self, block: Block) -> None:
        memory = self._maps.pop(block)
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                memory.base.obj.madvise(mmap.MADV_REMOVE)  # type: ignore[union-attr]

    def __getitem__(self, block: Block) -> Array:
        if block not in self._maps:
            if sys.platform == "win32":
                memory = mmap.mmap(-1, block.size, f"vidinterp-{self.handle}-{block.offset}")
            else:
                memory = mmap.mmap(self.handle, block.size, offset=block.offset)
            self._maps[block] = np.asarray(memoryview(memory))
        return self._maps[block]

    def close(self) -> None:
        self._maps.clear()
        for handle in self.inherited:
            os.close(handle)


def _new_handle() -> int:
    if sys.platform == "win32":
        return secrets.randbits(63)
    if hasattr(os, "memfd_create"):  # not counted against /dev/shm, which containers keep small
        with contextlib.suppress(OSError):
            return os.memfd_create("vidinterp")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
