"""Encode frames into segments, and join segments into the output."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.format import Flags

from vidinterp._media.lookahead import Lookahead
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import spliced
from vidinterp._media.ticks import SECOND, from_ticks
from vidinterp._media.writing.burning import Burner
from vidinterp._media.writing.encoder import Finished, VideoEncoder
from vidinterp._media.writing.writer import Writer
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._pipeline.run import Run, output_writer
from vidinterp._planning.plan import Plan
from vidinterp._progress import Phase, checkpoint, phase
from vidinterp._segments.segment_file import SegmentWriter, read_packets
from vidinterp._segments.state import Segments
from vidinterp._workers.pool import Workers

KEY_FRAME_INTERVAL = 250  # x264's and x265's own, so that a segment's start costs little
SHORTEST, LONGEST = 6 * SECOND, 60 * SECOND


def segment_length(rate: Fraction) -> int:
    interval = KEY_FRAME_INTERVAL * SECOND / rate
    return min(LONGEST, round(interval * math.ceil(SHORTEST / interval)))


def new_encoder(plan: Plan) -> VideoEncoder:
    global_header = av.ContainerFormat(plan.container.muxer, "w").flags & Flags.global_header.value  # type: ignore[operator, unused-ignore]
    return VideoEncoder.alone(plan.encoding, global_header=bool(global_header))


class _Encoding:
    """Starts a new encoder and file whenever the frames enter another segment."""

    def __init__(self, plan: Plan, segments: Segments) -> None:
        self._plan, self._segments, self._number = plan, segments, -1
        self._current: tuple[VideoEncoder, SegmentWriter] | None = None

    def write(self, finished: Finished) -> None:
        number = finished.time // self._segments.length
        if number != self._number or not self._current:
            self.commit()
            encoder = new_encoder(self._plan)
            self._number, self._current = number, (encoder, SegmentWriter(self._segments.path(number), encoder.header))
        self._current[1].write(self._current[0].encode(finished))

    def commit(self) -> None:
        if self._current:
            encoder, file = self._current
            file.write(encoder.flush())
            checkpoint()  # a cancelled read looks like the input's end, and the segment may then be short
            file.commit()
            self._current = None

    def abandon(self) -> None:
        if self._current:
            self._current[1].abandon()


def encode_segments(
    pictures: Iterable[Picture],
    plan: Plan,
    segments: Segments,
    workers: Workers,
    stages: Stages,
    on_frame: Callable[[Finished], object] = lambda _: None,
) -> int:
    """`pictures` must be whole segments. Returns their number."""
    encoding, burn = _Encoding(plan, segments), Burner(plan.burnt, plan.encoding.layout)

    def deliver(finished: Finished) -> None:
        encoding.write(burn(finished))
        on_frame(finished)

    try:
        frames = flow(lambda _: pictures, MappingCache(plan.picture), workers, deliver, lambda _: None, stages)
        encoding.commit()
    finally:
        encoding.abandon()
    return frames


def join(run: Run, segments: Segments, path: Path) -> None:
    """Mux the segments with the other tracks, in a pass over the source that decodes no video."""
    plan = run.plan
    numbers = segments.present()

    def video_packets(joining: Phase) -> Iterator[av.Packet[Any]]:
        for count, number in enumerate(numbers):
            for packet in read_packets(segments.path(number)):
                joining.reached(count, len(numbers))
                yield packet

    with (
        phase("joining") as joining,
        Source.open(plan.input) as source,
        output_writer(path, plan, source, run.log) as writer,
    ):
        video = Lookahead(video_packets(joining))
        assert isinstance(writer, Writer)
        for packet, now in spliced(source, plan.reading, ReadLog()):  # what is wrong with them has been counted
            run.log.reached(now)
            due = from_ticks(now, plan.encoding.time_base)
            while any((coming.dts or 0) <= due for coming in video.ahead(1)):
                writer.write_encoded([next(video)])
            writer.write_track(packet)
        writer.write_encoded(video)
        writer.finish()
