"""Mend sound with FFmpeg's filters, as the plan says."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import av
from av.filter import Graph

CEILING = 0.89  # -1 dB, which leaves room for an encoder's overshoot
NOTCH_WIDTH, WIDER_BY = 3.0, 0.005  # Hz, and more by this share of the pitch, since harmonics multiply any drift


class SoundRepairs(NamedTuple):
    live_channel: int | None = None  # of two, if the other is dead
    notches: tuple[float, ...] = ()  # Hz
    gain: float = 0  # dB

    def filters(self) -> list[tuple[str, str]]:
        """Each with its arguments."""
        filters = []
        if (live := self.live_channel) is not None:
            filters.append(("pan", f"stereo|c0=c{live}|c1=c{live}"))
        for pitch in self.notches:
            width = NOTCH_WIDTH + WIDER_BY * pitch
            # Single precision cannot place so narrow a notch so far below the sample rate.
            filters.append(("bandreject", f"frequency={pitch}:width_type=h:width={width}:precision=f64"))
        if self.gain:
            filters += [("volume", f"{self.gain}dB"), ("alimiter", f"limit={CEILING}:level=0:latency=1")]
        return filters


class SoundMender:
    """Takes and gives planar floats. As many samples come out as went in, and at the same times."""

    def __init__(self, repairs: SoundRepairs, layout: str, rate: int) -> None:
        graph = self._graph = Graph()
        graph.threads = 1
        filters = [*repairs.filters(), ("aformat", "sample_fmts=fltp")]
        graph.link_nodes(
            graph.add_abuffer(sample_rate=rate, format="fltp", layout=layout, time_base=Fraction(1, rate)),
            *(graph.add(name, arguments) for name, arguments in filters),
            graph.add("abuffersink"),
        )
        graph.configure()

    def __call__(self, frame: av.AudioFrame | None) -> Iterator[av.AudioFrame]:
        """None brings out the last ones."""
        self._graph.push(frame)
        while True:
            try:
                mended = self._graph.pull()
            except (av.BlockingIOError, av.EOFError):
                return
            assert isinstance(mended, av.AudioFrame)
            yield mended
