"""The preview's running figures."""

from __future__ import annotations

from collections import Counter, deque
from statistics import median

RECENT = 30  # frames behind the overlay's figures


class Tally:
    def __init__(self) -> None:
        self.frames = 0
        self._first: float | None = None
        self._recent: deque[tuple[float, float]] = deque(maxlen=RECENT)
        self._tenths = Counter[int]()  # of a millisecond; a histogram does not grow over days

    def add(self, captured_at: float, now: float) -> None:
        self.frames, self._first = self.frames + 1, self._first or now
        self._recent.append((now, now - captured_at))
        self._tenths[round((now - captured_at) * 10_000)] += 1

    @property
    def seconds(self) -> float:
        return self._recent[-1][0] - self._first if self._first else 0.0

    @property
    def fps(self) -> float:
        return (self.frames - 1) / self.seconds if self.seconds else 0.0

    def latency_ms(self, share: float) -> float:
        left = share * self.frames
        for tenths, count in sorted(self._tenths.items()):
            if (left := left - count) <= 0:
                return tenths / 10
        return 0.0

    def lately(self) -> str:
        recent = list(self._recent)
        if len(recent) < 2 or recent[-1][0] == recent[0][0]:
            return "starting"
        fps, latency = (len(recent) - 1) / (recent[-1][0] - recent[0][0]), median(each[1] for each in recent)
        return f"{fps:.1f} fps  {latency * 1000:.0f} ms"
