"""Use a download as its user would: python packaging/trial.py ARCHIVE

It is unpacked read-only in a folder with a space and an accent, with no display and no other Python to be found.
A zip runs under Wine.
"""

from __future__ import annotations

import argparse
import contextlib
import http.cookiejar
import json
import os
import shutil
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
PATIENCE = 900  # seconds
SAMPLE = Path(__file__).parents[1] / "samples" / "dvd.mpg"
GUI_SUBSYSTEM = 2


def check(holds: object, what: str, detail: object = "") -> None:
    if not holds:
        raise SystemExit(f"FAILED: {what}\n{detail}")
    print(f"ok: {what}", flush=True)


def wait_for(condition: Callable[[], T]) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.2)
    return found


class Download:
    def __init__(self, archive: Path, scratch: Path) -> None:
        self.is_windows, self.home = archive.suffix == ".zip", scratch / "home"
        self.home.mkdir()
        shutil.unpack_archive(archive, place := scratch / "Mes vidéos")
        [self.folder] = place.iterdir()
        # Root may write anywhere, unless it gives that right up.
        self._as_user = [shutil.which("setpriv"), "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        self.variables = {
            "HOME": str(self.home),
            "LANG": "C.UTF-8",
            "PATH": "/usr/bin:/bin" if self.is_windows else "/nowhere",  # Wine's own; its programs do not see it
            "PYTHONHOME": "/nowhere",
            "VIDINTERP_DATA": self.name_of(self.home / "data"),
            "WAKEPY_FAKE_SUCCESS": "1",
        }
        if self.is_windows:
            # Wine 8's own C library lacks what NumPy needs.
            self.variables |= {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "ucrtbase=n,b;winebrowser.exe=d"}
            subprocess.run(["wine", "winecfg", "-v", "win10"], env=self.variables, capture_output=True, check=True)

    def name_of(self, path: Path) -> str:
        return "Z:" + str(path).replace("/", "\\") if self.is_windows else str(path)

    @contextlib.contextmanager
    def read_only(self) -> Iterator[None]:
        self.stop_wine()  # its server opens the files, so it must start again without root's rights
        subprocess.run(["chmod", "-R", "a-w", self.folder], check=True)
        try:
            written = subprocess.run([*self._as_user, "touch", self.folder / "written"], capture_output=True)
            check(written.returncode, "the folder is read-only")
            yield
        finally:
            self.stop_wine()
            subprocess.run(["chmod", "-R", "u+w", self.folder], check=True)

    def stop_wine(self) -> None:
        if self.is_windows:
            for action in ("--kill", "--wait"):
                subprocess.run(["wineserver", action], env=self.variables)

    def start(self, program: str, *words: object, **variables: str) -> subprocess.Popen[str]:
        command = ["wine", self.folder / f"{program}.exe"] if self.is_windows else [self.folder / program]
        return subprocess.Popen(
            [*self._as_user, *command, *map(str, words)],
            env=self.variables | variables,
            cwd=self.home,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def convert(self, *options: object, **variables: str) -> tuple[dict[str, Any], set[str]]:
        """The report, and the phases that it went through."""
        words = "upscale", SAMPLE.name, *options, "--overwrite", "--json", "--progress", "json"
        process = self.start("vidinterp", *words, **variables)
        report, said = process.communicate(timeout=PATIENCE)
        check(process.returncode == 0, " ".join(map(str, ["vidinterp", *words[:-4]])), said[-2000:])
        return json.loads(report), {json.loads(line)["phase"] for line in said.splitlines()}


def try_converting(download: Download) -> None:
    shutil.copy(SAMPLE, download.home)
    report, _ = download.convert(LD_DEBUG="libs", LD_DEBUG_OUTPUT=str(download.home / "loaded"))
    check(report["height"] == 1080 and report["frames"] > 100, "the sample is whole, at 1080p", report)
    if not download.is_windows:
        loaded = "".join(path.read_text() for path in download.home.glob("loaded.*"))
        check("libx264" in loaded and "libGL" not in loaded, "libGL is not loaded")
    report, first = download.convert("-m", "restore", "--duration", 0.5)
    _, second = download.convert("-m", "restore", "--duration", 0.1)
    check(report["frames"] > 10 and "compiling" in first - second, "kernels are compiled once and kept", second)


def try_the_app(download: Download) -> None:
    (browser := download.home / "browser").write_text('#!/bin/sh\necho "$1" > "$HOME/opened"\n')
    browser.chmod(0o755)
    note = download.home / "data" / "app.address"
    variables = {} if download.is_windows else {"BROWSER": str(browser)}
    with download.start("Start vidinterp", **variables) as launcher:
        try:
            check(wait_for(lambda: note.exists() and note.stat().st_size), "the launcher starts the app")
            access = json.loads(note.read_text())
            origin = f"http://127.0.0.1:{access['port']}"
            cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
            client = urllib.request.build_opener(urllib.request.ProxyHandler({}), cookies)

            def ask(path: str, body: bytes | None = None) -> bytes:
                with client.open(f"{origin}/{path}", body, PATIENCE) as response:
                    return response.read()

            def sample_once_read() -> dict[str, Any] | None:
                facts = json.loads(ask("api/state"))["changes"]
                sources = (value for key, value in facts.items() if key.startswith("source/") and value)
                return next((each for each in sources if each["state"] != "reading"), None)

            check(b"vidinterp" in ask(f"?token={access['token']}"), "it serves its page")
            if not download.is_windows:
                check(wait_for((download.home / "opened").exists), "it opens the browser")
            ask("api/sample", b"{}")
            source = wait_for(sample_once_read)
            check(source and source["recordings"], "its helper process reads the sample", source)
            ask("api/quit", b"{}")
            check(launcher.wait(PATIENCE) == 0, "it quits")
        finally:
            launcher.kill()


@contextlib.contextmanager
def virtual_display() -> Iterator[str]:
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-noreset"], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def try_a_damaged_copy(download: Download) -> None:
    """As if it had been unpacked only in part. This spoils the folder."""
    [package] = download.folder.glob("python/**/site-packages/vidinterp")
    shutil.rmtree(package / "_app")
    with virtual_display() as display, download.start("Start vidinterp", DISPLAY=display, PATH="/usr/bin") as launcher:

        def xdotool(*words: str) -> str:
            command = ["xdotool", "search", "--onlyvisible", "--name", "^vidinterp$", *words]
            return subprocess.run(command, env=os.environ | {"DISPLAY": display}, capture_output=True, text=True).stdout

        try:
            wait_for(lambda: xdotool() or launcher.poll() is not None)
            check(xdotool(), "a failure to start is shown in a window")
            xdotool("windowkill")
        finally:
            launcher.kill()


def check_contents(download: Download) -> None:
    folders = " ".join(path.name for path in (download.folder / "licences").iterdir())
    check(all(name in folders for name in ("vidinterp", "python 3", "x264", "x265", "GPL-3.0")), "it has licences")
    if download.is_windows:
        program = (download.folder / "Start vidinterp.exe").read_bytes()
        subsystem = program[int.from_bytes(program[0x3C:0x40], "little") + 0x5C]
        check(subsystem == GUI_SUBSYSTEM and b"pythonw.exe" in program, "the launcher asks for no console")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    archive = parser.parse_args().archive
    with tempfile.TemporaryDirectory() as scratch:
        download = Download(archive, Path(scratch))
        check_contents(download)
        with download.read_only():
            try_converting(download)
            try_the_app(download)
        unpacked = sum(path.lstat().st_size for path in download.folder.rglob("*"))
        try:
            try_a_damaged_copy(download)
        finally:
            download.stop_wine()
    print(f"{archive.name}: {archive.stat().st_size / 1e6:.0f} MB, and {unpacked / 1e6:.0f} MB unpacked")


if __name__ == "__main__":
    main()
