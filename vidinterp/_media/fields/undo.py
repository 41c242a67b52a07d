"""Make the whole pictures that the labels call for: by weaving two fields, or from one with FFmpeg's bwdif.

Each depends only on its frame and the two beside it. So a segment that starts `CONTEXT` frames
early gives exactly what a run from the beginning gives, neighbours included.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import av
from av.filter import Graph

from vidinterp._media.graph import build, drain
from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Fields, Picture, layout_of, planes_of
from vidinterp._media.ticks import TICK

CONTEXT = 10


def undo_fields(pictures: Iterable[Picture]) -> Iterator[Picture]:
    coming, bwdif = Lookahead(pictures), _Bwdif()
    before = None
    for picture in coming:
        if picture.outputs in (None, ((Fields.STORED, picture.time, picture.duration),)):
            yield (before := picture)
            continue
        fields: list[av.VideoFrame] = []
        for how, time, duration in picture.outputs or ():
            frame, true_row = picture.frame, None
            following = None if how == Fields.STORED else next(coming.ahead(1), None)
            if how in (Fields.NEXT, Fields.WOVEN) and following:
                frame = following.frame if how == Fields.NEXT else _woven(picture, following)
            elif how != Fields.STORED:
                if picture.is_repeat and following and following.is_repeat:
                    following = None  # between two copies bwdif would see no motion, and weave the fields
                fields, second = fields or bwdif(before, picture, following), how != Fields.FIRST
                frame, true_row = fields[second], (picture.parity + second) % 2
            yield replace(picture, frame=frame, time=time, duration=duration, true_row=true_row)
        before = picture


def _woven(picture: Picture, following: Picture) -> av.VideoFrame:
    """The frame's second field and the next frame's first."""
    like, row = picture.frame, picture.parity
    frame, layout = av.VideoFrame(like.width, like.height, like.format.name), layout_of(like, (True, True))
    frame.colorspace, frame.color_range = like.colorspace, like.color_range
    for plane, own, later in zip(*(planes_of(each, layout) for each in (frame, like, following.frame)), strict=True):
        plane[1 - row :: 2], plane[row::2] = own[1 - row :: 2], later[row::2]
    return frame


class _Bwdif:
    """Keeps its filter running from one frame to the next, and starts another after a gap."""

    def __init__(self) -> None:
        self._graph: Graph | None = None
        self._held: Picture | None = None  # the last that went in
        self._count = 0

    def __call__(self, before: Picture | None, picture: Picture, following: Picture | None) -> list[av.VideoFrame]:
        """A frame for each field."""

        def if_alike(other: Picture | None) -> Picture | None:
            return other if other and (other.format, other.parity) == (picture.format, picture.parity) else None

        if self._held is not picture:
            options = {"mode": "send_field", "parity": "bff" if picture.parity else "tff", "deint": "all"}
            self._graph = build(picture.frame, [("bwdif", options)])
            for each in filter(None, (if_alike(before), picture)):
                self._push(each)
        return self._push(if_alike(following))

    def _push(self, picture: Picture | None) -> list[av.VideoFrame]:
        assert self._graph
        self._held, self._count = picture, self._count + 1
        if picture:
            picture.frame.pts, picture.frame.time_base = self._count, TICK
        self._graph.vpush(picture.frame if picture else None)
        return list(drain(self._graph))
