"""A mark in each output that tells which input and options it was made from, without naming them.

    vidinterp 1 <input>
    vidinterp 2 <input> <options> whole|trial

<input> and <options> are digests. A trial was made with --duration.
"""

from __future__ import annotations

import hashlib
import json
import re
from pathlib import Path
from typing import NamedTuple

import av
from av.container import InputContainer

from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import LOCAL_ONLY, file_url, open_container
from vidinterp._options import Options, parse_options

SIGNATURE_TAG = "handler_name"  # the one free tag that MP4, QuickTime and Matroska all keep
TEMPLATE = "vidinterp 2 {input} {options} {extent}"
MARK = re.compile(r"vidinterp (?:1 (\w+)|2 (\w+) (\w+) (whole|trial))")
# The options that change an output. Its size is in its name, and its title and programme count as the input.
RECORDED = (
    *("sharpness", "aspect", "pad", "crop", "levels", "start", "duration"),
    *("deinterlace", "subtitles", "codec", "crf", "preset", "hardware"),
)
SAMPLE_BYTES = 1 << 16


class Signature(NamedTuple):
    input: str
    options: str | None  # None in version 1
    is_trial: bool = False


def signature(given: Input, options: Options | None = None) -> str:
    if options is None:
        return f"vidinterp 1 {input_digest(given)}"
    extent = "trial" if options.duration else "whole"
    return TEMPLATE.format(input=input_digest(given), options=options_digest(options), extent=extent)


def options_digest(options: Options) -> str:
    """Only what differs from its default counts, so an option that a later release adds changes nothing."""
    defaults = parse_options()
    given = {name: getattr(options, name) for name in RECORDED if getattr(options, name) != getattr(defaults, name)}
    given["method"] = options.method.name
    given |= {f"param {name}": options.method.settings[name] for name in options.params or ()}
    if options.model:
        given["model"] = Path(options.model).name
    return hashlib.sha256(json.dumps(given, sort_keys=True, default=str).encode()).hexdigest()[:8]


def input_digest(given: Input) -> str:
    """From each part's size, beginning and middle."""
    digest = hashlib.sha256()
    for path in given.paths:
        size = path.stat().st_size
        with path.open("rb") as file:
            digest.update(f"{size} ".encode() + file.read(SAMPLE_BYTES))
            file.seek(size // 2)
            digest.update(file.read(SAMPLE_BYTES))
    if given.title:  # the same files hold the disc's other titles
        digest.update(f"title {given.title.number}".encode())
    if given.program is not None:
        digest.update(f"programme {given.program}".encode())
    return digest.hexdigest()[:12]


def signature_in(output: Path) -> Signature | None:
    """None if some other program made the file."""
    try:
        with open_container(file_url(output), container_options=LOCAL_ONLY) as container:
            return signature_of(container)
    except (OSError, av.FFmpegError):
        return None


def signature_of(container: InputContainer) -> Signature | None:
    values = (value for stream in container.streams.video for value in stream.metadata.values())
    match = next(filter(None, map(MARK.fullmatch, values)), None)
    return match and Signature(match[1] or match[2], match[3], match[4] == "trial")
