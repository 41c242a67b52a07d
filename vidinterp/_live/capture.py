"""Read a source in a thread of its own, and keep only its newest picture."""

from __future__ import annotations

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import av

from vidinterp._errors import VidinterpError
from vidinterp._interruptible import DEVICE_WAIT, Task
from vidinterp._live.devices import PATIENCE, Request, silence
from vidinterp._live.mending import LiveMending
from vidinterp._media.fields.judge import label
from vidinterp._media.fields.undo import undo_fields
from vidinterp._media.opening.source import Source
from vidinterp._media.picture import Picture
from vidinterp._media.reading.decode import decode
from vidinterp._media.reading.neighbours import with_neighbours
from vidinterp._media.reading.reader import Reading, progressive, read_pictures
from vidinterp._media.ticks import SECOND
from vidinterp._progress import checkpoint

POLL = 0.05
REAL_WAIT, LONGEST_BACKLOG = 0.003, 0.5  # seconds
CLOCK_JUMP = 2 * SECOND


class Captured(NamedTuple):
    picture: Picture
    at: float  # on the monotonic clock


class Capture:
    def __init__(self, source: Source, reading: Reading, request: Request, mending: LiveMending) -> None:
        self._source, self._is_camera, self._mending = source, request.is_camera, mending
        self._reading = replace(reading, repairs=())  # those change with the method
        # These would deliver as fast as they are read.
        self._is_paced = request.is_file or bool(source.container.duration) or source.format in ("lavfi", "hls")
        self._changed, self._newest = threading.Condition(), list[Captured]()
        self._arrived, self._ended = time.monotonic(), False
        self._caught_up = threading.Event()
        self.stopping, self.dropped = False, 0
        self.frames_ahead = 0  # that the method in use needs
        self.failure: BaseException | None = None

    def _run(self) -> None:
        try:
            with self._source.reading(), contextlib.closing(self._mending.mended(self._stored())) as mended:
                for captured in self._at_their_pace(mended) if self._is_paced else self._as_they_come(mended):
                    if self.stopping:
                        return
                    with self._changed:
                        self.dropped += len(self._newest)
                        self._newest = [captured]
                        self._changed.notify()
            if self._is_camera or self._source.broke_off:
                raise VidinterpError(f"{self._source.name} stopped sending; check its cable or connection")
        except BaseException as error:
            self.failure = self.failure or error
        finally:
            self._ended = True

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Start, and pass over what a live source piled up before anyone was watching."""
        self._arrived = time.monotonic()
        with Task("capture", self._run, patience=DEVICE_WAIT):
            try:
                if not self._is_paced:
                    self._caught_up.wait(LONGEST_BACKLOG)
                yield
            finally:
                self.stopping = True

    def newest(self) -> Captured | None:
        """Wait for a picture not yet taken. None at the end, whatever brought it."""
        with self._changed:
            while not self.stopping:
                checkpoint()
                ended = self._ended
                if self._newest:
                    return self._newest.pop()
                if ended:
                    break
                if time.monotonic() - self._arrived > PATIENCE:
                    self.failure = silence(self._source.name)
                    break
                self._changed.wait(POLL)
        return None

    def _stored(self) -> Iterator[Picture]:
        """A file's clock is repaired by looking ahead, which for a live source would be lag."""
        reading = self._reading
        if self._is_paced:
            return read_pictures(self._source, reading, reading.new_log())
        return label(self._timed(), reading.fields, reading.period, reading.new_log(), live=True)

    def _at_their_pace(self, stored: Iterable[Picture]) -> Iterator[Captured]:
        zero = None
        for picture in progressive(stored, self._reading):
            zero = zero or time.monotonic() - picture.time / SECOND
            self._arrived = max(due := zero + picture.time / SECOND, time.monotonic())
            while not self.stopping and (wait := due - time.monotonic()) > 0:
                time.sleep(min(wait, POLL))
            yield Captured(picture, max(due, self._arrived))

    def _as_they_come(self, stored: Iterable[Picture]) -> Iterator[Captured]:
        arrivals: deque[float] = deque()

        def frames() -> Iterator[Picture]:
            for picture in undo_fields(stored):
                arrivals.append(self._arrived)
                yield picture

        # Windows are formed before any frame is dropped, and the wait for their later frames counts as latency.
        for picture in with_neighbours(frames(), self._reading.window[0], lambda: self.frames_ahead):
            yield Captured(picture, arrivals.popleft())

    def _timed(self) -> Iterator[Picture]:
        def packets() -> Iterator[av.Packet[Any]]:
            asked = time.monotonic()
            for packet in self._source.packets():
                if packet.stream_index == self._source.video.index:
                    self._arrived = time.monotonic()
                    if self._arrived - asked > REAL_WAIT:
                        self._caught_up.set()
                    yield packet
                    asked = time.monotonic()

        now, last_pts, last_arrived = 0, None, None
        for picture in decode(self._source.video, packets(), self._reading.new_log()):
            if last_arrived is not None:
                passed = max(1, round((self._arrived - last_arrived) * SECOND))
                step = 0 if picture.pts is None or last_pts is None else picture.pts - last_pts
                now += step if 0 < step < passed + CLOCK_JUMP else passed
            picture.time, picture.duration = now, picture.duration or self._reading.period
            last_pts, last_arrived = picture.pts, self._arrived
            yield picture
