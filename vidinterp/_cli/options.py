"""The command-line options that several commands share, each declared once."""

from __future__ import annotations

import copy
import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Option

from vidinterp._errors import OptionError
from vidinterp._methods.method import Method
from vidinterp._methods.table import METHODS, choose
from vidinterp._options import (
    DEFAULT_SIZE,
    DEFAULTS,
    DEINTERLACE_MODES,
    LEVELS_MODES,
    MEND_SOUND_MODES,
    TRACKS_MODES,
    parse_options,
)
from vidinterp._values import MAX_SHARPNESS, one_of

Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Methods = Annotated[
    list[str] | None,
    Option("--method", "-m", metavar="NAME", help="A method to include; repeat it for more.  [default: all]"),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an output that exists.")]
ProgressStyle = Annotated[
    str, Option("--progress", metavar="auto|json", help="json prints each event as a line on standard error.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Print each decision and its reason, and write nothing.")]


def _option(kind: Any, text: str, *names: str, metavar: str | None = None) -> Any:
    return Annotated[kind, Option(*names, help=text, metavar=metavar)]


SHARED = {
    "method": _option(str, f"One of {', '.join(METHODS)}.", "--method", "-m", metavar="NAME"),
    "params": _option(
        list[str] | None, "Set a parameter of the method; see `vidinterp methods`.", "--param", metavar="NAME=VALUE"
    ),
    "model": _option(Path | None, "A table made by train-rank, for the method rank.", metavar="FILE"),
    "size": _option(str | None, f"The box to fit.  [default: {DEFAULT_SIZE}]", metavar="Np|WxH"),
    "scale": _option(float | None, "Multiply the stored size instead, keeping the pixel aspect.", metavar="N"),
    "sharpness": _option(
        float | None,
        f"Strength of the finish, from 0 to {MAX_SHARPNESS:g}.  [default: 1; less for median on noise]",
        metavar="X",
    ),
    "aspect": _option(str | None, "The picture's true shape, if the file has it wrong.", metavar="4:3"),
    "pad": _option(bool, "Fill the box with black bars.", "--pad"),
    "crop": _option(str, "Remove black bars, or so many pixels from each side.", metavar="off|auto|L:T:R:B"),
    "levels": _option(
        str,
        "auto mends a faded recording's black level, contrast and colour cast, by one correction for all of it.",
        metavar="|".join(LEVELS_MODES),
    ),
    "start": _option(str | None, "Begin here, as seconds or H:MM:SS.", metavar="TIME"),
    "duration": _option(str | None, "Stop after this long.", metavar="TIME"),
    "deinterlace": _option(str, "What to do about fields.", metavar="|".join(DEINTERLACE_MODES)),
    "title": _option(str | None, "Of a DVD; batch also takes all.  [default: the longest]", metavar="N"),
    "program": _option(int | None, "Of a broadcast with several.  [default: the first with video]", metavar="N"),
    "subtitles": _option(str, "Take the subtitle files beside the video, none, or this one.", metavar="auto|off|FILE"),
    "burn_subtitles": _option(
        str | None, "Draw the subtitles of this language, such as en, into the picture.", metavar="LANGUAGE"
    ),
    "mend_sound": _option(
        str,
        "auto fills a dead channel, takes out mains hum and brings up very quiet sound.",
        metavar="|".join(MEND_SOUND_MODES),
    ),
    "tracks": _option(
        str,
        "compatible makes MP4 with AAC sound; archive makes MKV with the original sound and every track.",
        metavar="|".join(TRACKS_MODES),
    ),
    "date": _option(str | None, "When it was filmed; a year or a month will do.", metavar="YYYY-MM-DD"),
    "title_tag": _option(str | None, "The title that players show.", metavar="TEXT"),
    "codec": _option(
        str | None, "h264 (the default), hevc, av1, vp9, prores, ffv1, or an FFmpeg encoder.", metavar="NAME"
    ),
    "crf": _option(float | None, "Quality; lower is better and larger.", metavar="N"),
    "preset": _option(str | None, "The encoder's trade of speed for size.", metavar="NAME"),
    "hardware": _option(bool, "Encode on a GPU, if one here can.", "--hardware"),
    "workers": _option(int | None, "Processes that upscale.  [default: by method and cores]", metavar="N"),
    "overwrite": Overwrite,
    "strict": _option(bool, "Fail on damaged input, or if anything read does not reach the output.", "--strict"),
    "resume": _option(bool, "Keep the work in segments, so that the same command continues it.", "--resume"),
    "cluster": _option(str | None, "Spread the segments over a Dask cluster.", metavar="ADDRESS|local"),
}

Command = Callable[..., None]


def takes_options(*names: str) -> Callable[[Command], Command]:
    """Give a command these shared options, and call it with them checked as `options`."""
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name], annotation=SHARED[name])
        for name in names
    ]
    return _with_shared(shared, "options", lambda values: parse_options(**values))


def takes_overrides(*names: str, helps: Mapping[str, str]) -> Callable[[Command], Command]:
    """For a command with defaults of its own. It is called with `overrides`: the options that were given, unchecked."""

    def parameter(name: str) -> inspect.Parameter:
        kind, option = get_args(SHARED[name])
        option = copy.copy(option)
        option.help = helps.get(name, option.help)
        kind, default = (bool, False) if kind is bool else (kind | None, None)
        annotation: Any = Annotated[kind, option]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    def given(values: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None and value is not False}

    return _with_shared(list(map(parameter, names)), "overrides", given)


def _with_shared(
    shared: list[inspect.Parameter], keyword: str, gather: Callable[[dict[str, Any]], object]
) -> Callable[[Command], Command]:
    """In the command's signature, `shared` take the place of `keyword`."""

    def decorate(command: Command) -> Command:
        def parsed(**given: Any) -> None:
            values = {each.name: given.pop(each.name) for each in shared}
            if values.get("params"):
                values["params"] = dict(map(_name_and_value, values["params"]))
            command(**{keyword: gather(values)}, **given)

        own = inspect.signature(command, eval_str=True).parameters
        place = list(own).index(keyword)
        before, after = list(own.values())[:place], list(own.values())[place + 1 :]
        functools.update_wrapper(parsed, command, ("__name__", "__doc__"), ())
        del parsed.__wrapped__  # type: ignore[attr-defined]
        parsed.__signature__ = inspect.Signature([*before, *shared, *after])  # type: ignore[attr-defined]
        parsed.__annotations__ = {each.name: each.annotation for each in (*before, *shared, *after)}
        return parsed

    return decorate


def wants_json(progress: str) -> bool:
    return one_of("--progress", ("auto", "json"), progress) == "json"


def chosen_methods(names: list[str] | None) -> list[Method]:
    return [choose(name) for name in dict.fromkeys(names or METHODS)]


def _name_and_value(setting: str) -> tuple[str, str]:
    name, equals, value = setting.partition("=")
    if not equals:
        raise OptionError(f"--param cannot be {setting!r}; write it as NAME=VALUE")
    return name.strip(), value
