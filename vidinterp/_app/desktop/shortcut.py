"""Put the app in the system's menu: a desktop entry, a Start menu link, or an application bundle."""

from __future__ import annotations

import os
import plistlib
import re
import shlex
import struct
import sys
from pathlib import Path

import platformdirs

from vidinterp._app.home import PAGE, data_folder
from vidinterp._version import __version__

NAME, PURPOSE = "vidinterp", "Restore old tapes and discs in HD"
ARGUMENTS = ["-P", "-m", "vidinterp._app"]  # with -P, no folder that it is started in can stand in for the package
ICON = PAGE / "icon.png"  # 256 pixels square


def make_shortcut() -> Path:
    """It starts this Python, with no terminal. Returns where it is."""
    python = Path(sys.executable)
    if sys.platform == "win32":
        from vidinterp._app.desktop.windows_link import programs_folder, write_link

        link, icon = programs_folder() / f"{NAME}.lnk", data_folder() / f"{NAME}.ico"
        icon.write_bytes(as_ico(ICON.read_bytes()))
        windowless = python.with_name("pythonw.exe")
        write_link(link, windowless if windowless.exists() else python, " ".join(ARGUMENTS), PURPOSE, icon)
        return link
    if sys.platform == "darwin":
        return write_bundle(Path.home() / "Applications", python)
    return write_desktop_entry(platformdirs.user_data_path() / "applications", python)


def write_desktop_entry(folder: Path, python: Path) -> Path:
    """Files that are dropped on it, or opened with it, are added."""
    quoted = '"{}"'.format(re.sub(r'(["`$\\])', r"\\\1", str(python)).replace("%", "%%"))
    keys = {
        "Type": "Application",
        "Name": NAME,
        "Comment": PURPOSE,
        "Exec": " ".join([quoted, *ARGUMENTS, "%F"]),
        "Icon": str(ICON),
        "Terminal": "false",
        "Categories": "AudioVideo;Video;",
    }
    escaped = {key: value.replace("\\", "\\\\").replace("\n", "\\n") for key, value in keys.items()}
    folder.mkdir(parents=True, exist_ok=True)
    entry = folder / f"{NAME}.desktop"
    entry.write_bytes(os.fsencode("[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in escaped.items())))
    return entry


def write_bundle(folder: Path, python: Path) -> Path:
    contents = folder / f"{NAME}.app" / "Contents"
    for part in ("MacOS", "Resources"):
        (contents / part).mkdir(parents=True, exist_ok=True)
    # The script leaves at once. While a bundle is running, a click on it would not start it again to show the page.
    script = contents / "MacOS" / NAME
    script.write_bytes(os.fsencode(f"#!/bin/sh\nnohup {shlex.join([str(python), *ARGUMENTS])} >/dev/null 2>&1 &\n"))
    script.chmod(0o755)
    (contents / "Resources" / f"{NAME}.icns").write_bytes(as_icns(ICON.read_bytes()))
    information = {
        "CFBundleName": NAME,
        "CFBundleIdentifier": f"local.{NAME}",
        "CFBundleExecutable": NAME,
        "CFBundleIconFile": NAME,
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": __version__,
        "LSUIElement": True,
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(information))
    return contents.parent


def as_ico(png: bytes) -> bytes:
    """A directory of one picture, whose width and height of 0 mean 256."""
    return struct.pack("<3H4B2H2I", 0, 1, 1, 0, 0, 0, 0, 1, 32, len(png), 22) + png


def as_icns(png: bytes) -> bytes:
    return struct.pack(">4sI4sI", b"icns", len(png) + 16, b"ic08", len(png) + 8) + png
