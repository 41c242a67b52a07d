"""This machine's drives and folders, for the page's browser. Only names and sizes are read."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import stat
import string
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from vidinterp._errors import OptionError, VidinterpError, reason
from vidinterp._library.names import safe_name
from vidinterp._segments import state

IMAGE_SUFFIXES = (".iso", ".img", ".cue", ".bin", ".nrg")
# Any other file may be a video under an unusual name, so it is listed.
NO_VIDEO = re.compile(
    r"\.(7z|aac|ac3|ass|bmp|bup|css|csv|db|dll|docx?|exe|flac|gif|gz|heic|html?|idx|ifo|ini|jpe?g|js|json|lnk|log|m4a"
    r"|md|moi|mp3|nfo|odt|pdf|png|pptx?|py|rar|rtf|smi|srt|ssa|sub|svg|tar|thm|tiff?|txt|vtt|wav|webp|xlsx?|xml|zip)",
    re.IGNORECASE,
)
MOUNT_FOLDERS = ("/Volumes", "/media", "/mnt", "/run/media")


@cache
def usual_destination() -> Path:
    return platformdirs.user_videos_path() / "Restored videos"


def absolute(text: str) -> Path:
    """A path as it was typed or pasted, perhaps in quotes."""
    try:
        path = Path(text if os.path.lexists(text) else text.strip().strip('"')).expanduser()
        if path.is_absolute() and "\0" not in text:
            return Path(os.path.normpath(path))
    except (RuntimeError, ValueError):
        pass
    raise OptionError(f"“{text}” is not the whole name of a folder or file; choose one from the list")


def listing(path: Path | None, *, nearest: bool = False) -> dict[str, Any]:
    """Of a folder, or of the folder that holds a file. With `nearest`, of the first one upward that exists."""
    places = list(_places())
    folder, chosen = (
        path or next((each for _, each, _ in places if each.name in ("Videos", "Movies")), Path.home()),
        None,
    )
    try:
        if nearest:
            folder = next((each for each in (folder, *folder.parents) if each.is_dir()), Path.home())
        elif folder.is_file():
            folder, chosen = folder.parent, str(folder)
        with os.scandir(folder) as found:
            entries = list(filter(None, map(_entry, found)))
    except OSError as error:
        raise VidinterpError(f"cannot open “{folder}”: {reason(error)}; choose another folder") from error
    return {
        "path": str(folder),
        "parent": None if folder == folder.parent else str(folder.parent),
        "chosen": chosen,
        "places": [{"name": name, "path": str(place), "kind": kind} for name, place, kind in places],
        "entries": sorted(entries, key=lambda each: (not each["is_folder"], _natural(each["name"]))),
    }


def make_folder(parent: Path, name: str) -> Path:
    folder = parent / safe_name(name)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise VidinterpError(f"cannot make “{folder}”: {reason(error)}; choose another folder") from error
    return folder


def _entry(found: os.DirEntry[str]) -> dict[str, Any] | None:
    path = Path(found.path)
    try:
        status = found.stat()
    except OSError:  # a broken link
        return None
    is_hidden = path.name.startswith(".") or getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    is_folder = stat.S_ISDIR(status.st_mode)
    if is_hidden or path.name.endswith(state.SUFFIX):
        return None
    if is_folder:
        kind = "disc" if any(os.path.isdir(path / name) for name in ("VIDEO_TS", "video_ts")) else "folder"  # noqa: PTH112
    elif stat.S_ISREG(status.st_mode) and not NO_VIDEO.fullmatch(path.suffix):
        kind = "disc" if path.suffix.lower() in IMAGE_SUFFIXES else "file"
    else:
        return None
    return {"name": path.name, "path": str(path), "kind": kind, "is_folder": is_folder, "bytes": status.st_size}


def _natural(name: str) -> str:
    """Tape 2 comes before tape 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _places() -> Iterator[tuple[str, Path, str]]:
    yield "Home", Path.home(), "home"
    usual = platformdirs.user_videos_path(), platformdirs.user_desktop_path(), platformdirs.user_downloads_path()
    yield from ((each.name, each, "folder") for each in usual if each != Path.home() and each.is_dir())
    yield from ((name, path, "drive") for name, path in _drives())


def _drives() -> Iterator[tuple[str, Path]]:
    if sys.platform == "win32":
        present = ctypes.windll.kernel32.GetLogicalDrives()
        letters = (letter for bit, letter in enumerate(string.ascii_uppercase) if present >> bit & 1)
        yield from ((f"Drive {letter}:", Path(f"{letter}:\\")) for letter in letters)
        return
    for folder in map(Path, MOUNT_FOLDERS):
        with contextlib.suppress(OSError):
            for each in sorted(folder.iterdir()):
                with contextlib.suppress(OSError):  # Linux puts a user's drives in a folder of that user's name
                    mounts = [each] if each.is_mount() else filter(Path.is_mount, sorted(each.iterdir()))
                    yield from ((mount.name, mount) for mount in mounts)
    yield "This computer", Path("/")
