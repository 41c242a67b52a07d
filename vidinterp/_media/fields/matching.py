"""Pair each field with its partner from the same film frame. Frames that stay combed are flagged interlaced."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

import av
import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._media.graph import Filter, filtered
from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import layout_of, planes_of

COMBED_PIXELS = "32"  # in a 16x16 block; FFmpeg's 80 lets small moving things stay combed
NEIGHBOURHOOD = 4  # frames; a match comes out when the frame after it has gone in


def matched(frames: Iterable[av.VideoFrame], order: str) -> Iterator[av.VideoFrame]:
    match: Filter = "fieldmatch", {"order": order, "combmatch": "full", "combpel": COMBED_PIXELS}
    coming = Lookahead(frames)
    is_deep = any(first.format.components[0].bits > 8 for first in coming.ahead(1))
    yield from _matched_at_depth(coming, match) if is_deep else filtered(coming, [match])


def _matched_at_depth(frames: Iterable[av.VideoFrame], match: Filter) -> Iterator[av.VideoFrame]:
    """The filter takes only 8 bits, and its second input drops the last frame. So its choices are copied."""
    recent: deque[tuple[av.VideoFrame, av.VideoFrame]] = deque(maxlen=NEIGHBOURHOOD)

    def shallow() -> Iterator[av.VideoFrame]:
        for frame in frames:
            recent.append((frame, frame.reformat(format="yuv420p", threads=1)))
            yield recent[-1][1]

    for choice in filtered(shallow(), [match]):
        nearest = sorted(recent, key=lambda pair: abs((pair[0].pts or 0) - (choice.pts or 0)))
        woven = choice.reformat(format=nearest[0][0].format.name, threads=1)  # for its flags; every pixel is replaced
        for field in (np.s_[::2], np.s_[1::2]):
            wanted = _planes(choice)[0][field]
            donor = next(full for full, small in nearest if np.array_equal(_planes(small)[0][field], wanted))
            for plane, source in zip(_planes(woven), _planes(donor), strict=True):
                plane[field] = source[field]
        yield woven


def _planes(frame: av.VideoFrame) -> list[Plane]:
    return planes_of(frame, layout_of(frame, (True, True)))
