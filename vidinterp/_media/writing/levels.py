"""Keep H.264 inside the level that it declares, by which a television judges whether it can keep up."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from vidinterp._picture.layout import is_hd

BASELINE_PROFILE, HIGH_PROFILE = 1000, 1250  # bits for each unit of the standard's table


class Level(NamedTuple):
    name: str
    blocks_a_second: int
    blocks: int
    rate: int
    buffer: int


# From table A-1 of ITU-T H.264. Whatever plays HD plays 4.1, whose rate is two and a half times that of 4.0.
LEVELS = (
    Level("3.1", 108_000, 3600, 14_000, 14_000),
    Level("4.1", 245_760, 8192, 50_000, 62_500),
    Level("4.2", 522_240, 8704, 50_000, 62_500),
    Level("5.1", 983_040, 36_864, 240_000, 240_000),
    Level("5.2", 2_073_600, 36_864, 240_000, 240_000),
    Level("6.2", 16_711_680, 139_264, 800_000, 800_000),
)


def level_options(width: int, height: int, rate: Fraction, preset: str) -> dict[str, str]:
    """Empty beyond every level."""
    unit = BASELINE_PROFILE if preset == "ultrafast" else HIGH_PROFILE  # that preset uses no tool of a higher profile
    across, down = -(-width // 16), -(-height // 16)
    for level in LEVELS[is_hd(width, height) :]:
        fits = across * down <= level.blocks and max(across, down) ** 2 <= 8 * level.blocks
        if fits and across * down * rate <= level.blocks_a_second:
            limits = {"maxrate": level.rate * unit, "bufsize": level.buffer * unit}
            return {"level": level.name} | {name: str(bits) for name, bits in limits.items()}
    return {}
