"""The shortcut on each system, the start without a terminal, and the page's wording."""

import configparser
import io
import plistlib
import subprocess
import sys
from pathlib import Path
from urllib.request import url2pathname

import pytest
from PIL import Image

from tests.support import commands
from tests.support.app import environment
from tests.support.systems import IS_WINDOWS, needs_signals
from vidinterp._app.desktop import shortcut
from vidinterp._app.wording import plainly

ODD_NAME = 'my "vidéos" $HOME 100%\\x'


def script(path, line):
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="the menu of Linux")
def test_the_command_writes_a_desktop_entry(tmp_path):
    done = commands.run("app", "--shortcut", env=environment(tmp_path) | {"XDG_DATA_HOME": str(tmp_path)})
    commands.assert_one_line(done, 0, str(path := tmp_path / "applications" / "vidinterp.desktop"))
    (parser := configparser.ConfigParser(interpolation=None)).read(path)
    entry = parser["Desktop Entry"]
    assert entry["Exec"] == f'"{sys.executable}" -P -m vidinterp._app %F'
    assert entry["Terminal"] == "false" and Image.open(entry["Icon"]).size == (256, 256)


@pytest.mark.skipif(IS_WINDOWS, reason="Windows forbids such names")
def test_a_desktop_entry_quotes_as_its_specification_says(tmp_path):
    entry = shortcut.write_desktop_entry(tmp_path, Path("/") / ODD_NAME).read_text()
    assert r'Exec="/my \\"vidéos\\" \\$HOME 100%%\\\\x" -P' in entry


@needs_signals
def test_a_macs_bundle_starts_this_python(tmp_path):
    python = script(tmp_path / ODD_NAME, f'echo "$@" > "{tmp_path}/started"')
    contents = shortcut.write_bundle(tmp_path / "Applications", python) / "Contents"
    information = plistlib.loads((contents / "Info.plist").read_bytes())
    subprocess.run([contents / "MacOS" / information["CFBundleExecutable"]], check=True)
    commands.wait_for(lambda: (tmp_path / "started").exists() and (tmp_path / "started").read_text())
    assert (tmp_path / "started").read_text() == "-P -m vidinterp._app\n"
    assert Image.open(contents / "Resources" / f"{information['CFBundleIconFile']}.icns").size == (256, 256)


def test_the_windows_icon_is_one():
    with Image.open(io.BytesIO(shortcut.as_ico(shortcut.ICON.read_bytes())), formats=["ICO"]) as icon:
        assert icon.convert("RGB").getpixel((128, 240)) == (13, 113, 104)


@pytest.mark.skipif(not IS_WINDOWS, reason="it needs the shell of Windows")
def test_a_windows_link_holds_any_name(tmp_path):
    from vidinterp._app.desktop.windows_link import programs_folder, write_link

    write_link(link := tmp_path / "видео.lnk", Path(sys.executable), "-m видео", "", tmp_path / "icon.ico")
    assert "-m видео".encode("utf-16-le") in link.read_bytes() and programs_folder().is_dir()
    assert Path(sys.executable).name.encode() in link.read_bytes()


@needs_signals
def test_a_start_from_the_menu_shows_why_it_failed(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "app.sqlite").write_text("not a database, " * 100)
    browser = script(tmp_path / "browser", f'printf %s "$1" > "{tmp_path}/opened"')
    env = environment(tmp_path) | {"BROWSER": str(browser), "TMPDIR": str(tmp_path)}
    assert subprocess.run([sys.executable, "-m", "vidinterp._app"], env=env, timeout=commands.LIMIT).returncode == 1
    page = Path(url2pathname((tmp_path / "opened").read_text().removeprefix("file://"))).read_text()
    assert "could not start" in page and "move that file away" in page


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("{} does not exist; check the name", "“a; b --c.avi” does not exist. Connect its drive, and try again."),
        ("the encoder failed; try another --codec", "The encoder failed."),
        (
            "it is 4:3; if people look too thin, add --aspect 16:9",
            "It is 4:3. If people look too thin, choose Wide under Shape.",
        ),
    ],
)
def test_messages_name_no_flags_and_keep_file_names_whole(message, expected):
    path = Path("box", "a; b --c.avi").absolute()
    assert plainly(message.format(path), [path]) == expected
