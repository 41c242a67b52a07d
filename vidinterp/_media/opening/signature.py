"""A mark in each output that tells which input and options it was made from, without naming them.

    vidinterp 1 <input>
    vidinterp 2 <input> <options> whole|trial [<start>-[<end>]]

<input> and <options> are digests. A trial was made with --duration. A cut's bounds are in milliseconds.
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
MARK = re.compile(r"vidinterp (?:1 (\w+)|2 (\w+) (\w+) (whole|trial)(?: (\d+)-(\d*))?)")
# The options that change an output. Its size is in its name, and its title and programme count as the input.
RECORDED = (
    *("sharpness", "aspect", "pad", "crop", "levels", "start", "duration"),
    *("deinterlace", "subtitles", "codec", "crf", "preset", "hardware"),
    *("mend_sound", "burn_subtitles", "date", "title_tag", "tracks"),
)
SAMPLE_BYTES = 1 << 16


class Signature(NamedTuple):
    input: str
    options: str | None  # None in version 1
    is_trial: bool = False
    cut: tuple[int, int | None] = (0, None)  # start and end, in milliseconds


def signature(given: Input, options: Options) -> str:
    return _mark(input_digest(given), options)


def _mark(digest: str, options: Options) -> str:
    extent = "trial" if options.duration else "whole"
    if options.start or options.duration:
        start = options.start or 0
        end = round(1000 * (start + options.duration)) if options.duration else ""
        extent += f" {round(1000 * start)}-{end}"
    return f"vidinterp 2 {digest} {options_digest(options)} {extent}"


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
    if given.wants_other_standard:
        digest.update(b"title 2")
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
    if not match:
        return None
    old_input, new_input, options, extent, start, end = match.groups()
    return Signature(old_input or new_input, options, extent == "trial", (int(start or 0), int(end) if end else None))
