"""Time as whole ticks. Every common frame, field and container rate divides a second of them."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

SECOND = 360_000
TICK = Fraction(1, SECOND)
MILLISECOND = SECOND // 1000
NTSC_FIELD = SECOND * 1001 // 60_000


def fraction(rational: Any) -> Fraction:
    """A rational from PyAV 18 or 19, which differ in type; unknown is zero."""
    return Fraction(rational.numerator, rational.denominator) if rational and rational.denominator else Fraction(0)


def to_ticks(timestamp: int, time_base: Any) -> int:
    return _nearest(timestamp * SECOND * time_base.numerator, time_base.denominator)


def from_ticks(ticks: int, time_base: Any) -> int:
    return _nearest(ticks * time_base.denominator, SECOND * time_base.numerator)


def _nearest(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


def clock_time(ticks: int) -> str:
    minutes, tenths = divmod(max(0, round(ticks * 10 / SECOND)), 600)
    return f"{minutes // 60}:{minutes % 60:02d}:{tenths / 10:04.1f}"
