"""Read the values that options take, or say in one line what is wrong with them."""

from __future__ import annotations

import datetime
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
FIRST_FILM = 1888

_DATE = re.compile(
    r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(Z|[-+]\d\d:?\d\d)?)?)?)?",
    re.ASCII,
)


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


def parse_language(language: str) -> str:
    """Only its form. The plan looks it up, since the tables of languages are slow to load."""
    if not isinstance(language, str) or not language.strip():
        raise OptionError(f"--burn-subtitles cannot be {language!r}; name a language, such as en, eng or English")
    return language.strip()


def parse_date(date: str | datetime.date) -> str:
    """In ISO 8601, and no more exact than it was given."""
    match = _DATE.fullmatch(str(date).strip())
    try:
        if not match:
            raise ValueError(date)
        year, month, day, hour, minute, second, zone = match.groups()
        text = "-".join(part.zfill(2) for part in (year, month, day) if part)
        if hour:
            text += f"T{hour:0>2}:{minute}:{second or '00'}{zone or ''}"
        first_moment = datetime.datetime.fromisoformat(text + "-01" * (month, day).count(None))
    except ValueError:
        raise OptionError(
            f"--date cannot be {date!r}; write it like 1994, 1994-12, 1994-12-25 or 1994-12-25T15:30"
        ) from None
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)  # it is that day already, further east
    if first_moment.year < FIRST_FILM or first_moment.date() > tomorrow:
        raise OptionError(f"--date {text} is no date of filming; give one from {FIRST_FILM} to today")
    return text


def parse_title_tag(title: str) -> str:
    if not isinstance(title, str) or "\0" in title:
        raise OptionError(f"--title-tag cannot be {title!r}; give plain text")
    # A file's name need not be valid Unicode, and a tag must be.
    return title.encode(errors="replace").decode().strip()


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
