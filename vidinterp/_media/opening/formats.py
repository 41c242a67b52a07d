"""The shapes and sound formats that a file has anywhere, as its first pass counted them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

STRAY_SHARE, ENOUGH = 0.02, 3  # of the samples, or in all; damage can announce anything


class SoundFormat(NamedTuple):
    rate: int
    channels: int


@dataclass
class Inventory:
    shapes: Counter[Fraction] = field(default_factory=Counter)  # of the frame, in its headers
    sounds: dict[int, Counter[SoundFormat]] = field(default_factory=dict)  # by stream
    codecs: dict[int, Counter[str]] = field(default_factory=dict)  # of the sound, by stream

    @property
    def frame_shapes(self) -> set[Fraction]:
        return _usual(self.shapes)

    def formats_of(self, stream: int) -> set[SoundFormat]:
        return _usual(self.sounds.get(stream, Counter()))

    def codecs_of(self, stream: int) -> set[str]:
        return _usual(self.codecs.get(stream, Counter()))


def _usual(counts: Counter[Any]) -> set[Any]:
    return {each for each, count in counts.items() if count >= min(ENOUGH, STRAY_SHARE * counts.total())}
