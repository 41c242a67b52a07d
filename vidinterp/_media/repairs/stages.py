"""The repairs that need the fields as stored, before bwdif spreads one line's fault over three.

Each reads a frame and the two beside it as the stage before left them. So a run that starts a few
frames early gives what a run from the beginning gives.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import av

from vidinterp._kernels.canvas import Plane
from vidinterp._media.lookahead import Lookahead
from vidinterp._media.picture import Picture, layout_of, planes_of
from vidinterp._media.repairs.dropouts import fill_dropouts
from vidinterp._media.repairs.time_base import straighten_lines
from vidinterp._methods.method import Method

# From a frame's planes, its neighbours' lumas and their depth, to new planes or None.
Stage = Callable[[list[Plane], list[Plane], int], list[Plane] | None]
# By the parameter that turns each on, in the order that they run.
STAGES: dict[str, Stage] = {"dropouts": fill_dropouts, "jitter": straighten_lines}


def repairs_for(method: Method) -> tuple[str, ...]:
    return tuple(name for name in STAGES if method.settings.get(name))


def repaired(pictures: Iterable[Picture], repairs: Iterable[str]) -> Iterable[Picture]:
    for name in repairs:
        pictures = _through(STAGES[name], pictures)
    return pictures


def _through(stage: Stage, pictures: Iterable[Picture]) -> Iterator[Picture]:
    coming, before = Lookahead(pictures), None
    for picture in coming:
        layout = layout_of(picture.frame, (True, True))
        beside = (each for each in (before, next(coming.ahead(1), None)) if each and each.format == picture.format)
        lumas = [planes_of(each.frame, layout)[0] for each in beside]
        mended = stage(planes_of(picture.frame, layout), lumas, layout.depth)
        before = picture
        if mended is None:
            yield picture
            continue
        # The decoder still predicts from its own frame, so that must not change.
        frame = av.VideoFrame(*picture.format)
        frame.colorspace, frame.color_range = picture.frame.colorspace, picture.frame.color_range
        for target, plane in zip(planes_of(frame, layout), mended, strict=True):
            target[:] = plane
        yield replace(picture, frame=frame)
