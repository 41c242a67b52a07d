"""See what is coming in a stream without reading it twice.

No library does this as well. `itertools.tee` keeps up to 57 past items alive, which here are frames, and a slice of
`more_itertools.peekable` reads all the way ahead at once.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Lookahead(Generic[T]):
    def __init__(self, items: Iterable[T]) -> None:
        self._items = iter(items)
        self._seen: deque[T] = deque()

    def __iter__(self) -> Iterator[T]:
        return self

    def __next__(self) -> T:
        return self._seen.popleft() if self._seen else next(self._items)

    def ahead(self, most: int) -> Iterator[T]:
        """Up to `most` coming items, read only as far as the caller goes."""
        for index in range(most):
            if index == len(self._seen):
                try:
                    self._seen.append(next(self._items))
                except StopIteration:
                    return
            yield self._seen[index]
