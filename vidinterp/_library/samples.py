"""A few seconds of a recording, before and after, side by side."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._library.jobs import prepare
from vidinterp._library.records import Recording
from vidinterp._measure.sampling import as_it_was
from vidinterp._measure.stretches import Stretch, frames_in
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.ticks import SECOND
from vidinterp._media.writing.destination import Destination, writing
from vidinterp._media.writing.encoder import Finished
from vidinterp._media.writing.writer import Writer
from vidinterp._options import Options
from vidinterp._picture.layout import Layout
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._pipeline.in_process import InProcess
from vidinterp._planning.plan import Plan
from vidinterp._progress import phase
from vidinterp._workers.pool import Workers

FOLDER = "samples"
LENGTH = 3 * SECOND
ALIGNMENT, LINE = 4, 2  # pixels: so that chroma is cut where luma is; half the white line


def write_sample(recording: Recording, output: Path, options: Options, workers: Workers) -> None:
    """From the middle of the recording, with the crop and levels that the whole will get."""
    with phase("planning"):
        source, plan = prepare(recording, output, options)
    length = min(LENGTH, whole := round(recording.seconds * SECOND))
    stretch = Stretch((whole - length) // 2, length)
    with source, Source.open(plan.input, quick=True) as again, writing(output), phase("converting") as converting:
        output.parent.mkdir(parents=True, exist_ok=True)
        originals, layout = _originals(again, as_it_was(plan), stretch), plan.encoding.layout
        with Destination(output, overwrite=True) as destination:
            writer = Writer(destination.temporary, plan.container, plan.encoding)

            def deliver(finished: Finished) -> None:
                both = _side_by_side(next(originals), finished.memory, layout)
                writer.write(finished._replace(memory=both))
                converting.reached(finished.time, length)

            def pictures(_: object) -> Iterator[Picture]:
                with source.reading():
                    yield from frames_in(source, plan.reading, stretch)

            try:
                flow(pictures, MappingCache(plan.picture), workers, deliver, lambda _: None, Stages())
                writer.finish()
            except BaseException:
                writer.abandon()
                raise
            destination.publish()


def _originals(source: Source, plan: Plan, stretch: Stretch) -> Iterator[Array]:
    scalers: dict[object, InProcess] = {}
    memory = np.empty(plan.encoding.layout.packed_bytes, np.uint8)
    for picture in frames_in(source, plan.reading, stretch):
        if (key := (picture.format, picture.pixel_aspect)) not in scalers:
            scalers[key] = InProcess(plan.picture.mapping(picture), plan.picture.scaling.method)
        scalers[key](picture, memory)
        yield memory


def _side_by_side(before: Array, after: Array, layout: Layout) -> Array:
    """The middle half of each, so that no pixel is scaled away."""
    both = np.empty_like(before)
    half = layout.width // 2 // ALIGNMENT * ALIGNMENT
    left = (layout.width - half) // 2 // ALIGNMENT * ALIGNMENT
    white, grey = 235 << layout.depth - 8, 128 << layout.depth - 8
    planes = zip(layout.packed(both), layout.packed(before), layout.packed(after), (white, grey, grey), strict=False)
    for target, first, second, line_level in planes:
        step = round(layout.width / target.shape[1])
        start, middle, line = left // step, half // step, max(1, LINE // step)
        target[:, :middle] = first[:, start : start + middle]
        target[:, middle:] = second[:, start : start + target.shape[1] - middle]
        target[:, max(0, middle - line) : middle + line] = line_level
    return both
