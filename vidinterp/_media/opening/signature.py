"""A mark in each output that tells which input it was made from, without naming it."""

from __future__ import annotations

import hashlib
from pathlib import Path

import av
from av.container import InputContainer

from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import LOCAL_ONLY, file_url, open_container

SIGNATURE_TAG = "handler_name"  # the one free tag that MP4, QuickTime and Matroska all keep
PREFIX = "vidinterp 1 "  # with the version of what follows
SAMPLE_BYTES = 1 << 16


def signature(given: Input) -> str:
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
    return PREFIX + digest.hexdigest()[:12]


def signature_in(output: Path) -> str | None:
    """None if some other program made the file."""
    try:
        with open_container(file_url(output), container_options=LOCAL_ONLY) as container:
            return signature_of(container)
    except (OSError, av.FFmpegError):
        return None


def signature_of(container: InputContainer) -> str | None:
    values = (value for stream in container.streams.video for value in stream.metadata.values())
    return next((value for value in values if value.startswith(PREFIX)), None)
