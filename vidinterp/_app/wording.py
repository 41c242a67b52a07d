"""The engine's messages speak to someone at a command line. These are the same, for someone at the page."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

# The app's own way to do what a remedy's flag does.
_REMEDIES = {
    "add --aspect 16:9": "choose Wide under Shape",
    "name the output .mkv": "choose Archive under Save",
    "add --archive": "choose Archive under Save",
    "--archive keeps": "Archive, under Save, keeps",
    "write it like 1994-12-25, or give --date": "type its date beside each recording",
    "use fewer --workers": "close other programs, and try again",
    "check the name": "connect its drive, and try again",
}
_NO_NEWS = " (Invalid data found when processing input)"  # FFmpeg says this of anything that it cannot read
_COMMAND_LINE = re.compile(r"(?<!\S)--[a-z]|`vidinterp ")


def plainly(message: str, paths: Iterable[Path] = ()) -> str:
    """As sentences. `paths` are known by their last names. A remedy that only a command can follow is left out."""
    names = {str(path): f"“{path.name}”" for path in paths}
    if names:
        message = re.sub("|".join(map(re.escape, sorted(names, key=len, reverse=True))), lambda m: names[m[0]], message)
    message = message.replace(_NO_NEWS, "")
    cause, *remedies = re.split(r"; (?![^“]*”)", message)
    for flagged, plain in _REMEDIES.items():
        remedies = [each.replace(flagged, plain) for each in remedies]
    sentences = [cause, *(each for each in remedies if not _COMMAND_LINE.search(each))]
    return " ".join(f"{each[:1].upper()}{each[1:].rstrip('.')}." for each in sentences)
