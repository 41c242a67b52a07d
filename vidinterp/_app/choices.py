"""The page's choices about the picture, and the options that they stand for."""

from __future__ import annotations

from typing import Any

from vidinterp._app.model import Choices
from vidinterp._errors import OptionError

# For each, the first is the default. One with no options leaves the matter to the recording's treatment.
_OPTIONS: dict[str, dict[str, dict[str, Any]]] = {
    "speed": {"best": {}, "fast": {"fast": True}},
    "noise": {
        "normal": {},
        "off": {"params": {"denoise": 0.0}},
        "light": {"params": {"denoise": 0.5}},
        "full": {"params": {"denoise": 1.0}},
    },
    "levels": {"auto": {}, "on": {"levels": "auto"}, "off": {"levels": "off"}},
    "crop": {"auto": {}, "off": {"crop": "off"}},
    "shape": {"auto": {}, "4:3": {"aspect": "4:3"}, "16:9": {"aspect": "16:9"}},
    "size": {"1080p": {}, "720p": {"size": "720p"}, "2160p": {"size": "2160p"}},
    "fields": {"auto": {}} | {mode: {"deinterlace": mode} for mode in ("field", "frame", "telecine", "off")},
    "sound": {"auto": {}, "off": {"mend_sound": "off"}},
}
SUBTITLES = "subtitles"  # a language, or empty
DEFAULTS: Choices = {name: next(iter(values)) for name, values in _OPTIONS.items()} | {SUBTITLES: ""}


def check(name: str, value: str) -> None:
    if name != SUBTITLES and value not in _OPTIONS.get(name, {}):
        raise OptionError(f"{value!r} is no choice for {name!r}; reload the page")


def keywords_for(choices: Choices) -> dict[str, Any]:
    """For the library's `job_for` and `options_for`."""
    chosen = DEFAULTS | choices
    keywords = {key: value for name, values in _OPTIONS.items() for key, value in values[chosen[name]].items()}
    return keywords | ({"burn_subtitles": chosen[SUBTITLES]} if chosen[SUBTITLES] else {})
