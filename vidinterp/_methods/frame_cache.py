"""Keep what was made from a frame for as long as the windows that hold it keep coming."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class FrameCache(Generic[T]):
    """Buffers are made as they are needed, and the one that has gone longest unused is filled anew."""

    def __init__(self, size: int, new_buffer: Callable[[], T]) -> None:
        """`size` is at least the frames of a window."""
        self._size, self._new_buffer = size, new_buffer
        self._buffers: dict[Hashable, T] = {}

    def get(self, key: Hashable | None, fill: Callable[[T], object]) -> T:
        """A frame without a number has a `key` of None, and is never taken for another."""
        key = object() if key is None else key
        if (buffer := self._buffers.pop(key, None)) is None:
            is_full = len(self._buffers) >= self._size
            buffer = self._buffers.pop(next(iter(self._buffers))) if is_full else self._new_buffer()
            fill(buffer)
        self._buffers[key] = buffer
        return buffer
