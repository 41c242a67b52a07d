"""The preview without a window."""

import os
import signal
import socket
import sys
import time

import numpy as np
import pytest

from tests.support import clips
from tests.support.commands import (
    SMALL,
    assert_all_end,
    assert_one_line,
    children_of,
    finish,
    report_of,
    run,
    start,
    wait_for,
)
from tests.support.live import live_stream
from tests.support.systems import needs_resets, needs_signals

HEADLESS = ("preview", "--no-window")


def assert_true_times(played):
    assert len(played.frames) > 2
    assert played.times == pytest.approx((np.array(played.numbers) - played.numbers[0]) / 25, abs=0.002)


def test_a_stream_is_recorded_with_true_times(tmp_path):
    with live_stream() as url:
        report = report_of(*HEADLESS, url, *SMALL, "--duration", 1, "--record", tmp_path / "out.mkv")
    assert_true_times(played := clips.play(tmp_path / "out.mkv"))
    assert (report["frames"], played.size) == (len(played.frames), (320, 240)) and played.times[-1] < 1
    assert report["fps"] > 0 and report["latency_ms"] > 0 and list(tmp_path.iterdir()) == [tmp_path / "out.mkv"]


def test_a_file_plays_at_its_own_pace_with_the_same_pixels_as_upscale(convert, clip, tmp_path):
    report = report_of(*HEADLESS, clip, *SMALL, "--record", tmp_path / "live.mkv")
    assert report["frames"] + report["dropped"] == 30 and report["seconds"] > 0.6
    live, converted = (
        {pixels for _, pixels in clips.fingerprints(path)} for path in (tmp_path / "live.mkv", convert(clip).output)
    )
    assert len(live) == report["frames"] and live <= converted


def test_a_slow_method_drops_frames_and_stays_with_the_newest(tmp_path):
    with live_stream((640, 480), frames=50) as url:
        slow = ("-m", "nledi", "--param", "radius=15", "--param", "threshold=0", "--workers", 1)
        report = report_of(*HEADLESS, url, *SMALL, *slow, "--record", tmp_path / "out.mkv")
    numbers = clips.play(tmp_path / "out.mkv").numbers
    assert numbers[-1] == 49 and report["dropped"] == 50 - numbers[0] - len(numbers) > 20


def test_y4m_goes_down_a_pipe_from_another_device(tmp_path):
    done = run(
        *HEADLESS,
        "testsrc=size=64x48:rate=10",
        "--input-format",
        "lavfi",
        "--scale",
        2,
        "--duration",
        1,
        "--record",
        "-",
    )
    (tmp_path / "out.y4m").write_bytes(done.stdout)
    played = clips.play(tmp_path / "out.y4m")
    assert done.returncode == 0 and played.size == (128, 96) and len(played.frames) > 2


def test_the_screen_is_a_source(display):
    grab = (display[0]["DISPLAY"], "--input-format", "x11grab", "--capture-size", "160x120", "--fps", 20)
    report = report_of(*HEADLESS, *grab, "--scale", 2, "--duration", 0.5)
    assert (report["width"], report["height"]) == (320, 240) and report["frames"] > 1


@needs_signals
def test_the_recording_is_whole_after_ctrl_c(tmp_path):
    with live_stream() as url:
        process = start(*HEADLESS, url, "--scale", 2, "--record", tmp_path / "out.mp4")
        wait_for(lambda: list(tmp_path.iterdir()))
        time.sleep(1.5)
        children = children_of(process)
        process.send_signal(signal.SIGINT)
        assert finish(process, 10).returncode == 130
    assert_true_times(clips.play(tmp_path / "out.mp4"))
    assert_all_end(children)


@pytest.mark.parametrize(
    ("ending", "phrase"), [("stall", "sent no picture"), pytest.param("reset", "stopped sending", marks=needs_resets)]
)
def test_a_source_that_fails_keeps_the_recording(tmp_path, ending, phrase):
    with live_stream(frames=40, ending=ending) as url:
        assert_one_line(run(*HEADLESS, url, "--scale", 2, "--record", tmp_path / "out.mp4"), 1, phrase)
    assert clips.play(tmp_path / "out.mp4").numbers[-1] == 39


def test_a_server_that_says_nothing():
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert_one_line(run(*HEADLESS, f"tcp://127.0.0.1:{server.getsockname()[1]}"), 1, "sent no picture")


def test_no_camera():
    assert_one_line(run(*HEADLESS, 97), 1, "camera 97", "--list")
    assert isinstance(report_of("preview", "--list")["cameras"], list)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop")
def test_no_display(clip):
    environment = {key: value for key, value in os.environ.items() if key != "DISPLAY"}
    assert_one_line(run("preview", clip, env=environment), 1, "--no-window")


def test_the_virtual_camera_gets_rgb_frames_or_says_what_is_missing(clip, tmp_path):
    """No driver can be had in a test, so a stand-in takes pyvirtualcam's place."""
    words, environment = (
        (*HEADLESS, clip, "--scale", 2, "--virtual-camera", "-q"),
        os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"},
    )
    (stand_in := tmp_path / "pyvirtualcam.py").write_text("raise ImportError")
    assert_one_line(run(*words, env=environment), 1, "[virtual-camera]")
    stand_in.write_text("def Camera(*_): raise RuntimeError('no device')")
    assert_one_line(run(*words, env=environment), 1, "v4l2loopback")
    stand_in.write_text(
        "import contextlib\nclass Camera(contextlib.suppress):\n def send(self, frame): print(frame.shape)"
    )
    assert set(run(*words, env=environment).stdout.splitlines()) == {b"(128, 192, 3)"}


def test_a_y4m_recording_is_closed_before_it_is_named(clip, tmp_path):
    report = report_of(*HEADLESS, clip, "--scale", 2, "--record", tmp_path / "out.y4m")
    assert len(clips.play(tmp_path / "out.y4m").frames) >= report["frames"] > 0
