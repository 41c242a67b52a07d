"""The options of an upscale, each defined once: its default, its check, and what it bears on."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Literal

from vidinterp import _values
from vidinterp._errors import OptionError
from vidinterp._methods.method import Method
from vidinterp._methods.table import DEFAULT_METHOD, choose
from vidinterp._values import MAX_SIDE, Box, Crop

DEFAULT_SIZE = "1080p"
DEFAULT_SHARPNESS = 1.0
DEFAULT_CROP = "off"
DEFAULT_DEINTERLACE = "auto"
DEFAULT_LEVELS = "off"
DEFAULT_SUBTITLES = "auto"
DEFAULT_MEND_SOUND = "off"
DEFAULT_TRACKS = "auto"
DEINTERLACE_MODES = ("auto", "off", "field", "frame", "telecine")
LEVELS_MODES = ("off", "auto")
MEND_SOUND_MODES = ("off", "auto")
TRACKS_MODES = ("auto", "compatible", "archive")
MAX_WORKERS = 64
STANDARD_STREAM = Path("-")
STILL_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
VIDEO_SUFFIX = re.compile(
    r"\.(3gp|asf|avi|divx|dv|flv|m2ts|m4v|mkv|mod|mov|mp4|mpe?g|mts|mxf|ogv|rm|rmvb|ts|vob|vro|webm|wmv)", re.IGNORECASE
)


def _option(default: Any = None, check: Callable[[Any], Any] = lambda value: value, *, video_only: bool = False) -> Any:
    """`video_only` is refused for a still picture."""
    return field(metadata={"default": default, "check": check, "video_only": video_only})


@dataclass(frozen=True)
class Options:
    """Checked options. Build them with `parse_options`."""

    method: Method = _option(DEFAULT_METHOD)  # with the next two bound to it
    params: Mapping[str, object] | None = _option()
    model: Path | None = _option()
    size: Box | None = _option(None, _values.parse_box)
    scale: float | None = _option(None, partial(_values.number, "--scale", lowest=0.01, highest=MAX_SIDE))
    sharpness: float | None = _option(None, _values.check_sharpness)
    aspect: Fraction | None = _option(None, _values.parse_aspect)
    pad: bool = _option(False)
    crop: Crop | Literal["auto"] = _option(DEFAULT_CROP, _values.parse_crop)
    levels: str = _option(DEFAULT_LEVELS, partial(_values.one_of, "--levels", LEVELS_MODES), video_only=True)
    start: float | None = _option(None, partial(_values.parse_time, "--start"), video_only=True)
    duration: float | None = _option(None, _values.parse_duration, video_only=True)
    deinterlace: str = _option(DEFAULT_DEINTERLACE, partial(_values.one_of, "--deinterlace", DEINTERLACE_MODES))
    title: int | Literal["all"] | None = _option(None, _values.parse_title, video_only=True)
    program: int | None = _option(None, partial(_values.count, "--program", highest=0xFFFF), video_only=True)
    subtitles: Path | Literal["auto", "off"] = _option(DEFAULT_SUBTITLES, _values.parse_subtitles)
    burn_subtitles: str | None = _option(None, _values.parse_language, video_only=True)
    mend_sound: str = _option(
        DEFAULT_MEND_SOUND, partial(_values.one_of, "--mend-sound", MEND_SOUND_MODES), video_only=True
    )
    tracks: str = _option(DEFAULT_TRACKS, partial(_values.one_of, "--tracks", TRACKS_MODES), video_only=True)
    date: str | None = _option(None, _values.parse_date, video_only=True)
    title_tag: str | None = _option(None, _values.parse_title_tag, video_only=True)
    codec: str | None = _option(video_only=True)
    crf: float | None = _option(None, partial(_values.number, "--crf", lowest=0, highest=63), video_only=True)
    preset: str | None = _option(None, str, video_only=True)
    hardware: bool = _option(False, video_only=True)
    workers: int | None = _option(None, partial(_values.count, "--workers", highest=MAX_WORKERS))
    overwrite: bool = _option(False)
    strict: bool = _option(False)
    resume: bool = _option(False, video_only=True)
    cluster: str | None = _option(video_only=True)

    @property
    def box(self) -> Box:
        return self.size or _values.parse_box(DEFAULT_SIZE)

    @property
    def fixed_sharpness(self) -> float:
        """Where there is no noise to go by."""
        return DEFAULT_SHARPNESS if self.sharpness is None else self.sharpness

    @property
    def in_segments(self) -> bool:
        return bool(self.resume or self.cluster)


DEFAULTS = {each.name: each.metadata["default"] for each in fields(Options)}
VIDEO_ONLY = [each.name for each in fields(Options) if each.metadata["video_only"]]


def parse_options(**given: Any) -> Options:
    if unknown := sorted(given.keys() - DEFAULTS.keys()):
        raise TypeError(f"there is no option {unknown[0]!r}")  # as for any unknown keyword
    values = DEFAULTS | given
    if values["scale"] is not None and (values["size"] is not None or values["pad"]):
        raise OptionError("--scale sets the size by itself; leave out --size and --pad")
    for each in fields(Options):
        if values[each.name] is not None or each.metadata["default"] is not None:
            values[each.name] = each.metadata["check"](values[each.name])
    values["method"] = choose(values["method"], values["params"], values["model"])
    return Options(**values)


def is_still(source: Path, output: Path | None) -> bool:
    return (output or source).suffix.lower() in STILL_SUFFIXES


def is_y4m(output: Path | None) -> bool:
    """Known by the name alone, so that workers can start before av is loaded."""
    return output is not None and (output == STANDARD_STREAM or output.suffix.lower() == ".y4m")
