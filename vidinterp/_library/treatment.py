"""The best options that we know for each kind of source."""

from __future__ import annotations

from datetime import timedelta
from typing import Any

from vidinterp._errors import OptionError
from vidinterp._library.dates import has_time, moment_of
from vidinterp._library.records import ANALOGUE_TAPE, HD_VIDEO, WHOLE, Contents, Recording
from vidinterp._options import DEFAULTS, Options, parse_options
from vidinterp._values import Crop

BEST, FAST = "restore", "restore-fast"
# These choose the recordings, and are no options of one.
OF_THE_LIST = ("title", "program", "start", "duration")
# HD stays as it is, whatever is asked for the rest of the box.
OF_THE_PICTURE = ("method", "params", "model", "size", "scale", "sharpness", "aspect", "pad", "crop", "levels")
AT_ITS_OWN_SIZE = {"method": "bicubic", "scale": 1, "sharpness": 0}
REST_OF_THE_DAY = timedelta(hours=11)  # from noon


def options_for(recording: Recording, *, fast: bool = False, archive: bool = False, **given: Any) -> Options:
    """`given` are `upscale`'s keywords, which overrule the treatment."""
    if misplaced := [name for name in OF_THE_LIST if given.get(name) is not None]:
        raise OptionError(f"a recording's job takes no {misplaced[0]}; change the recording itself")
    if recording.kind == HD_VIDEO:
        given = {name: value for name, value in given.items() if name not in OF_THE_PICTURE} | AT_ITS_OWN_SIZE
    start, end = recording.cut
    keeps_title = recording.cut == WHOLE and recording.name.startswith(recording.source.stem)
    own = {
        "start": start / 1000 or None,
        "duration": None if end is None else (end - start) / 1000,
        "title_tag": None if keeps_title else recording.name,
        "date": _date_inside(recording),
    }
    return parse_options(**treatment_of(recording.kind, fast=fast, archive=archive) | own | given)


def treatment_of(kind: str, *, fast: bool = False, archive: bool = False) -> dict[str, Any]:
    tracks = {"tracks": "archive" if archive else "compatible", "resume": True}
    if kind == HD_VIDEO:
        return tracks
    levels = "auto" if kind == ANALOGUE_TAPE else DEFAULTS["levels"]
    return tracks | {"method": FAST if fast else BEST, "crop": "auto", "levels": levels, "mend_sound": "auto"}


def _date_inside(recording: Recording) -> str | None:
    """A photo library sorts by this. So recordings of one day are as far past noon as they are into their tape."""
    date = recording.date
    if date and recording.start >= 1 and not has_time(date):
        return (moment_of(date) + min(timedelta(seconds=int(recording.start)), REST_OF_THE_DAY)).isoformat()
    return date.replace("+00:00", "Z") or None  # UTC, and not a place whose clocks show it


def described(contents: Contents, recording: Recording, options: Options) -> str:
    """In a few words."""
    if recording.kind == HD_VIDEO:
        return f"{HD_VIDEO}: {'copied' if is_copied(contents, recording) else 'encoded at its own size'}"
    steps = [options.method.name, *["crop"] * (options.crop != Crop()), *["levels"] * (options.levels == "auto")]
    return f"{recording.kind}: {', '.join(steps)}"


def is_copied(contents: Contents, recording: Recording) -> bool:
    return contents.is_copied and recording.cut == WHOLE
