"""Give each picture the ones around it, for the methods that read a window of frames."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Picture


def with_neighbours(pictures: Iterable[Picture], before: int, after: Callable[[], int]) -> Iterator[Picture]:
    """`after` is asked for each picture, since a live source should wait only for what the method in use needs."""
    coming, past = Lookahead(pictures), deque[Picture](maxlen=before)
    for picture in coming:
        neighbours: dict[int, Picture] = {}
        for side, others in ((-1, past), (1, coming.ahead(after()))):
            for distance, other in enumerate(others, 1):
                if other.format != picture.format:
                    break
                neighbours[side * distance] = other
        past.appendleft(picture)
        yield replace(picture, neighbours=neighbours)  # a copy, or each picture would keep all before it alive
