"""What one pass over a file's packets has found: key frames to seek to, dates, and restarts of the clock.

Times are in *file time*: ticks on the file's first clock, carried on across every restart. A plan's output time is
file time less its `Reading.origin`. All is plain data, of a size that does not grow with the number of frames.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from vidinterp._media.ticks import SECOND


class StreamClock(NamedTuple):
    """How far one stream has come, in ticks of its own timestamps."""

    shift: int  # what turns them into file time
    last_dts: int
    end: int


class Clocks(NamedTuple):
    """All that the splicer remembers, so that it can go on from the middle of a file."""

    streams: dict[int, StreamClock]
    shifts: tuple[int, ...]  # the latest last


class Place(NamedTuple):
    """Where a video packet lies, in the demuxer's own terms."""

    byte: int | None  # its own, or else that of the last packet that had one
    dts: int | None
    pts: int | None


class KeyFrame(NamedTuple):
    time: int  # when it is decoded
    place: Place
    clocks: Clocks  # just after it
    tracks_end: int | None  # of all the sound and subtitles that are stored before it
    sizes: dict[int, int]  # the bytes of each stream that are stored before it


class Take(NamedTuple):
    """A stretch that a camcorder filmed without stopping."""

    time: int
    date: str  # the camera's clock at its first frame, in ISO 8601; empty if that was not set


@dataclass(frozen=True)
class Index:
    """An empty one is valid: whoever seeks by it reads from the start."""

    key_frames: tuple[KeyFrame, ...] = ()  # seconds apart, and further in a long file
    restarts: tuple[int, ...] = ()  # where the file's own clock jumps
    takes: tuple[Take, ...] = ()
    start: int | None = None  # of the first picture that is stored
    end: int | None = None  # of the last picture that the pass came to
    is_complete: bool = False
    frames: int = 0  # in a stream with no timestamps, which has no `end`
    sizes: dict[int, int] = field(default_factory=dict)  # the bytes of each stream, as far as the pass came
    last_stream_begins: int | None = None  # the byte; None unless every stream was seen to begin

    def covers(self, time: int | None) -> bool:
        """None stands for the end of the file."""
        return self.is_complete or (time is not None and self.end is not None and time <= self.end)

    def key_frames_until(self, time: int) -> tuple[KeyFrame, ...]:
        return self.key_frames[: bisect_right(self.key_frames, time, key=lambda key: key.time)]

    def narrowed(self, time: int, count: int) -> Index:
        """With only the last `count` key frames up to `time`, for a task that seeks nowhere else."""
        return replace(self, key_frames=self.key_frames_until(time)[-count:], restarts=(), takes=())

    def sizes_at(self, time: int) -> dict[int, int]:
        """The bytes of each stream up to `time`, to the nearest key frame."""
        if self.end is not None and time >= self.end:
            return self.sizes
        keys = self.key_frames_until(time)
        return keys[-1].sizes if keys else {}

    @property
    def first_date(self) -> str:
        return next((take.date for take in self.takes if take.date), "")

    def date_at(self, time: int) -> str:
        """The camera's clock at that moment; empty if its take has no date."""
        if not self.takes:
            return ""
        take = self.takes[max(0, bisect_right(self.takes, time, key=lambda take: take.time) - 1)]
        if not take.date:
            return ""
        passed = timedelta(seconds=max(0, time - take.time) // SECOND)
        return (datetime.fromisoformat(take.date) + passed).isoformat()
