"""Read the values that options take, or say in one line what is wrong with them."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple

from vidinterp._errors import OptionError

MAX_SHARPNESS = 2.0
MAX_SIDE = 8192


class Crop(NamedTuple):
    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0


class Box(NamedTuple):
    width: int
    height: int
    turns: bool = False  # an "Np" box stands upright for portrait video


def one_of(name: str, allowed: Sequence[str], value: str) -> str:
    if value not in allowed:
        raise OptionError(f"{name} cannot be {value!r}; choose from {', '.join(allowed)}")
    return value


def count(name: str, value: Any, highest: int) -> int:
    if not isinstance(value, numbers.Integral) or not 1 <= int(value) <= highest:
        raise OptionError(f"{name} must be a whole number from 1 to {highest}, not {value!r}")
    return int(value)


def number(name: str, value: Any, lowest: float, highest: float) -> float:
    if not isinstance(value, numbers.Real) or not lowest <= float(value) <= highest:
        raise OptionError(f"{name} must be a number from {lowest:g} to {highest:g}, not {value!r}")
    return float(value)


def check_sharpness(sharpness: float) -> float:
    return number("--sharpness", sharpness, 0, MAX_SHARPNESS)


def check_size(size: Any, smallest: int = 1) -> tuple[int, int]:
    if not (isinstance(size, tuple | list) and len(size) == 2 and all(isinstance(n, numbers.Integral) for n in size)):
        raise OptionError(f"a size is two whole numbers, width and height, not {size!r}")
    width, height = map(int, size)
    if min(size) < smallest or max(size) > MAX_SIDE:
        raise OptionError(f"{width}x{height} is out of range; each side must be from {smallest} to {MAX_SIDE}")
    return width, height


def parse_box(size: str | tuple[int, int]) -> Box:
    if not isinstance(size, str):
        return Box(*check_size(size, 2))
    if match := re.fullmatch(r"(\d{1,9})p", size.strip().lower()):
        lines = int(match[1])
        return Box(*check_size((2 * round(lines * 8 / 9), lines), 2), turns=True)
    if match := re.fullmatch(r"(\d{1,9})x(\d{1,9})", size.strip().lower()):
        return Box(*check_size((int(match[1]), int(match[2])), 2))
    raise OptionError(f"{size!r} is not a size; write it like 1080p or 1920x1080")


def parse_aspect(aspect: str | float | Fraction) -> Fraction:
    try:
        width, _, height = str(aspect).replace("/", ":").partition(":")
        ratio = Fraction(float(width) / float(height or 1)).limit_denominator(10_000)
    except (ValueError, ArithmeticError):
        ratio = Fraction(0)
    if not 0.05 <= ratio <= 20:
        raise OptionError(f"--aspect cannot be {aspect!r}; write it like 4:3 or 1.85")
    return ratio


def parse_crop(crop: str | tuple[int, int, int, int]) -> Crop | Literal["auto"]:
    if crop == "auto":
        return "auto"
    if crop == "off":
        return Crop()
    text = ":".join(map(str, crop)) if isinstance(crop, tuple | list) else str(crop)
    if not re.fullmatch(r"\d{1,9}(:\d{1,9}){3}", text):
        raise OptionError(f"--crop cannot be {crop!r}; use off, auto or pixels as LEFT:TOP:RIGHT:BOTTOM")
    return Crop(*map(int, text.split(":")))


def parse_title(title: int | str) -> int | Literal["all"]:
    if title == "all":
        return "all"
    if not re.fullmatch(r"0*[1-9]\d?", str(title)):
        raise OptionError(f"--title cannot be {title!r}; give a number from 1 to 99, or all")
    return int(title)


def parse_subtitles(subtitles: str | os.PathLike[str]) -> Path | Literal["auto", "off"]:
    if subtitles in ("auto", "off"):
        return "auto" if subtitles == "auto" else "off"
    if not isinstance(subtitles, str | os.PathLike) or not os.fspath(subtitles):
        raise OptionError(f"--subtitles cannot be {subtitles!r}; use auto, off or the name of a file")
    return Path(subtitles)


def parse_time(name: str, time: str | float) -> float:
    """Seconds, from a number or from [HH:]MM:SS.sss."""
    try:
        parts = [float(part) for part in str(time).split(":")]
    except ValueError:
        parts = [math.nan]
    if len(parts) > 3 or str(time).startswith("-") or not all(0 <= part < 1e9 for part in parts):
        raise OptionError(f"{name} cannot be {time!r}; give seconds, like 90.5, or a time, like 1:30.5")
    return float(sum(part * 60**place for place, part in enumerate(reversed(parts))))


def parse_duration(duration: str | float) -> float:
    if not (seconds := parse_time("--duration", duration)):
        raise OptionError("--duration must be above zero; leave it out to run to the end")
    return seconds
