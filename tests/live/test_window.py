"""The real window, on a virtual screen."""

import ctypes
import json
import subprocess
import time
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from tests.picture.test_colour import BARS, bars, levels
from tests.support import clips
from tests.support.commands import assert_all_end, assert_one_line, children_of, finish, start, wait_for
from tests.support.live import live_stream

AMBER = (255, 200, 87)


class Desk:
    def __init__(self, environment, process):
        self.environment, self.process = environment, process
        self.window = wait_for(self.with_a_picture, describe=self.describe)
        self.xdotool("mousemove", 640, 500, "windowfocus", self.window)

    def with_a_picture(self):
        assert self.process.poll() is None, finish(self.process)
        found = self.xdotool("search", "--onlyvisible", "--name", "^vidinterp$").split()
        return found and self.divider() is not None and self.screenshot()[400:600, 200:600].any() and found[0]

    def describe(self):
        geometry = self.xdotool("search", "--name", "^vidinterp$", "getwindowgeometry")
        lit = np.argwhere(self.screenshot().any(axis=2))
        return f"window: {geometry!r}; divider: {self.divider()}; lit: {lit[:1]} to {lit[-1:]}"

    def xdotool(self, *words):
        return subprocess.run(
            ["xdotool", *map(str, words)], env=self.environment, capture_output=True, text=True, check=False
        ).stdout

    def screenshot(self):
        with av.open(
            self.environment["DISPLAY"], format="x11grab", options={"draw_mouse": "0", "probesize": "32"}
        ) as screen:
            return next(screen.decode()).to_ndarray(format="rgb24")

    def divider(self):
        columns = np.flatnonzero((self.screenshot() == AMBER).all(axis=2).sum(axis=0) > 500)
        return columns.mean() if columns.size else None

    def press(self, key, until=lambda: True):
        self.xdotool("key", key)
        wait_for(until, 20)

    def settled(self):
        def same_twice():
            first = self.screenshot()
            time.sleep(0.3)  # on a busy machine, two shots in a row can fall between two frames
            return [first] if (first == self.screenshot()).all() else None

        return wait_for(same_twice, 20)[0]

    def changed_by(self, key):
        before = self.settled()
        self.press(key, lambda: (self.screenshot() != before).any())
        return (self.settled() != before).any(axis=2)


@pytest.fixture
def desk(display, tmp_path):
    with live_stream() as url:
        process = start(
            "preview", url, "--record", "out.mkv", "--preset", "ultrafast", "--json", env=display[0], cwd=tmp_path
        )
        try:
            yield Desk(display[0], process)
        finally:
            process.kill()


def test_keys_and_mouse(desk, tmp_path):
    geometry = dict(line.split("=") for line in desk.xdotool("getwindowgeometry", "--shell", desk.window).split())
    assert (geometry["WIDTH"], geometry["HEIGHT"]) == ("960", "720") and desk.divider() == pytest.approx(640, abs=4)
    desk.xdotool("mousedown", 1, "mousemove", 400, 500, "mouseup", 1)
    wait_for(lambda: desk.divider() == pytest.approx(400, abs=4), 20)
    desk.press("space")
    by_method = desk.changed_by("m")[150:650]
    assert by_method[:, 410:].any() and not by_method[:, :390].any()
    assert desk.changed_by("h")[100:250, 170:400].mean() > 0.5
    assert desk.changed_by("z")[450:550, 350:450].any()
    desk.changed_by("z")
    desk.press("s", lambda: desk.divider() is None)
    before = desk.settled()[400:700, 160:1120]
    desk.changed_by("f")
    assert np.abs(desk.settled()[400:700, 160:1120][:, ::-1] - before.astype(int)).mean() < 1
    desk.press("c", (tmp_path / "vidinterp-1.png").exists)
    children = children_of(desk.process)
    desk.press("q")
    done = finish(desk.process, 30)
    assert done.returncode == 0 and json.loads(done.stdout)["method"] == "inverse-gradient"
    assert (
        Image.open(tmp_path / "vidinterp-1.png").size == (1440, 1080)
        and len(clips.fingerprints(tmp_path / "out.mkv")) > 2
    )
    assert_all_end(children)


def test_the_window_shows_true_colours(display, tmp_path):
    source = clips.write(
        tmp_path / "bars.mkv", [bars("yuv420p", levels(601))] * 3000, sample_aspect_ratio=Fraction(1, 6)
    )
    process = start("preview", source, env=display[0])
    try:
        assert np.abs(Desk(display[0], process).screenshot()[400, 220:1120:120] - 255 * BARS).max() <= 3
    finally:
        process.kill()


def test_qt_takes_its_events_through_the_systems_library(display, tmp_path):
    """With the copy in OpenCV's wheel, about one window in fifty on a busy machine is never painted."""
    environment = display[0] | {"LD_DEBUG": "bindings", "LD_DEBUG_OUTPUT": str(tmp_path / "bound")}
    with live_stream(frames=5) as url:
        assert finish(start("preview", url, env=environment)).returncode == 0
    lines = (line for path in tmp_path.glob("bound.*") for line in path.read_text().splitlines())
    (binding,) = (line for line in lines if "XSetEventQueueOwner" in line)
    assert "/libX11-xcb.so.1 " in binding.partition(" to ")[2]


def test_closing_the_window_quits(desk, tmp_path):
    """Sends WM_DELETE_WINDOW, as a window manager's close button does."""
    x11, long = ctypes.CDLL("libX11.so.6"), ctypes.c_long
    x11.XOpenDisplay.restype = x11.XInternAtom.restype = long
    server, window = long(x11.XOpenDisplay(desk.environment["DISPLAY"].encode())), int(desk.window)
    protocols, delete = (x11.XInternAtom(server, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW"))
    client_message = (long * 24)(33, 0, 0, 0, window, protocols, 32, delete)
    x11.XSendEvent(server, long(window), 0, long(0), client_message)
    x11.XCloseDisplay(server)
    assert finish(desk.process, 30).returncode == 0 and clips.fingerprints(tmp_path / "out.mkv")


def test_losing_the_display_keeps_the_recording(desk, display, tmp_path):
    display[1].terminate()
    assert_one_line(finish(desk.process, 30), 1, "the window failed")
    assert clips.fingerprints(tmp_path / "out.mkv")
