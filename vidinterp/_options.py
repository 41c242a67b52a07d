"""The options of an upscale: each default is written here once, and each value checked here."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple

from vidinterp._errors import OptionError
from vidinterp._methods.method import Method
from vidinterp._methods.table import DEFAULT_METHOD, choose

DEFAULT_SIZE = "1080p"
DEFAULT_SHARPNESS = 1.0
DEFAULT_CROP = "off"
DEFAULT_DEINTERLACE = "auto"
MAX_SHARPNESS = 2.0
MAX_SIDE = 8192
MAX_WORKERS = 64
DEINTERLACE_MODES = ("auto", "off", "field", "frame", "telecine")
STANDARD_STREAM = Path("-")
STILL_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")


class Crop(NamedTuple):
    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0


class Box(NamedTuple):
    width: int
    height: int
    turns: bool = False  # an "Np" box stands upright for portrait video


@dataclass(frozen=True)
class Options:
    """Checked options. Build them with `parse_options`."""

    method: Method
    box: Box
    scale: float | None
    sharpness: float
    aspect: Fraction | None
    pad: bool
    crop: Crop | Literal["auto"]
    start: float
    duration: float | None
    deinterlace: str
    codec: str | None
    crf: float | None
    preset: str | None
    workers: int | None
    overwrite: bool
    strict: bool
    resume: bool
    cluster: str | None


def parse_options(
    *,
    method: str | Method = DEFAULT_METHOD,
    params: Mapping[str, object] | None = None,
    model: str | os.PathLike[str] | None = None,
    size: str | tuple[int, int] | None = None,
    scale: float | None = None,
    sharpness: float = DEFAULT_SHARPNESS,
    aspect: str | float | Fraction | None = None,
    pad: bool = False,
    crop: str | tuple[int, int, int, int] = DEFAULT_CROP,
    start: str | float | None = None,
    duration: str | float | None = None,
    deinterlace: str = DEFAULT_DEINTERLACE,
    codec: str | None = None,
    crf: float | None = None,
    preset: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
    resume: bool = False,
    cluster: str | None = None,
) -> Options:
    if scale is not None and (size is not None or pad):
        raise OptionError("--scale sets the size by itself; leave out --size and --pad")
    if deinterlace not in DEINTERLACE_MODES:
        raise OptionError(f"--deinterlace cannot be {deinterlace!r}; choose from {', '.join(DEINTERLACE_MODES)}")
    if workers is not None and (not isinstance(workers, numbers.Integral) or not 1 <= workers <= MAX_WORKERS):
        raise OptionError(f"--workers must be a whole number from 1 to {MAX_WORKERS}, not {workers!r}")
    return Options(
        method=choose(method, params, model),
        box=parse_box(DEFAULT_SIZE if size is None else size),
        scale=None if scale is None else _number("--scale", scale, 0.01, MAX_SIDE),
        sharpness=check_sharpness(sharpness),
        aspect=None if aspect is None else _parse_aspect(aspect),
        pad=pad,
        crop=_parse_crop(crop),
        start=0.0 if start is None else parse_time("--start", start),
        duration=None if duration is None else parse_duration(duration),
        deinterlace=deinterlace,
        codec=codec,
        crf=None if crf is None else _number("--crf", crf, 0, 63),
        preset=None if preset is None else str(preset),
        workers=workers,
        overwrite=overwrite,
        strict=strict,
        resume=resume or bool(cluster),
        cluster=cluster or None,
    )


def is_still(source: Path, output: Path | None) -> bool:
    return (output or source).suffix.lower() in STILL_SUFFIXES


def _number(name: str, value: Any, lowest: float, highest: float) -> float:
    if not isinstance(value, numbers.Real) or not lowest <= float(value) <= highest:
        raise OptionError(f"{name} must be a number from {lowest:g} to {highest:g}, not {value!r}")
    return float(value)


def check_sharpness(sharpness: float) -> float:
    return _number("--sharpness", sharpness, 0, MAX_SHARPNESS)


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


def _parse_aspect(aspect: str | float | Fraction) -> Fraction:
    try:
        width, _, height = str(aspect).replace("/", ":").partition(":")
        ratio = Fraction(float(width) / float(height or 1)).limit_denominator(10_000)
    except (ValueError, ArithmeticError):
        ratio = Fraction(0)
    if not 0.05 <= ratio <= 20:
        raise OptionError(f"--aspect cannot be {aspect!r}; write it like 4:3 or 1.85")
    return ratio


def _parse_crop(crop: str | tuple[int, int, int, int]) -> Crop | Literal["auto"]:
    if crop == "auto":
        return "auto"
    if crop == "off":
        return Crop()
    text = ":".join(map(str, crop)) if isinstance(crop, tuple | list) else str(crop)
    if not re.fullmatch(r"\d{1,9}(:\d{1,9}){3}", text):
        raise OptionError(f"--crop cannot be {crop!r}; use off, auto or pixels as LEFT:TOP:RIGHT:BOTTOM")
    return Crop(*map(int, text.split(":")))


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
