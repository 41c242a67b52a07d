"""No camera can be had in a test, so stand-ins answer as each system's driver is documented to."""

import errno
import struct
from types import SimpleNamespace

import pytest

from tests.support import clips
from vidinterp import VidinterpError
from vidinterp._live import devices, v4l2
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source


@pytest.fixture
def camera(monkeypatch, tmp_path):
    """`driver(mode)` returns the size and rate that it gives. Returns those, and the warnings."""

    def open_with(system, driver, standard=0):
        def opened(_target, _format, mode, name):
            size, rate = driver(mode)
            path = clips.write(tmp_path / f"{size[0]}-{rate}.mp4", clips.numbered(3, size), rate=rate)
            return Source(devices.open_container(str(path)), name)

        monkeypatch.setattr(devices, "CAMERA_FORMAT", system)
        monkeypatch.setattr(devices, "_open", opened)
        monkeypatch.setattr(v4l2, "_ask", lambda *_: struct.pack("=Q", standard))
        notes = []
        source = devices.open_source(devices.Request("0"), Input((), tmp_path), notes.append)
        given = source.video.codec_context.width, source.video.codec_context.height, source.video.average_rate
        source.close()
        return given, notes

    return open_with


def test_mjpeg_is_tried_where_raw_is_too_slow(camera):
    assert camera("v4l2", lambda mode: ((640, 480), 30 if "input_format" in mode else 10)) == ((640, 480, 30), [])


def test_a_substitute_is_warned_of(camera):
    given, [warning] = camera("v4l2", lambda _: ((320, 240), 15))
    assert given == (320, 240, 15) and "gives 320x240 at 15" in warning


@pytest.mark.parametrize(("standard", "lines"), [(0x1000, 480), (0xFF, 576)], ids=["NTSC", "PAL"])
def test_a_capture_card_is_asked_for_its_own_size(camera, standard, lines):
    def card(mode):
        return tuple(map(int, mode["video_size"].split("x"))), 25

    assert camera("v4l2", card, standard) == ((720, lines, 25), [])


@pytest.mark.parametrize("rate", [25, 50, 60])
def test_a_mac_camera_with_one_rate_opens(camera, rate):
    def only(mode):
        if mode.get("framerate") != str(rate):
            raise OSError(errno.EIO, "Input/output error")
        return (640, 480), rate

    assert camera("avfoundation", only) == ((640, 480, rate), [])


def test_a_vague_error_gets_both_remedies(camera):
    def busy(_):
        raise OSError(errno.EIO, "Input/output error")

    with pytest.raises(VidinterpError, match=r"close any program.*privacy"):
        camera("avfoundation", busy)


def test_only_nodes_that_capture_are_listed(monkeypatch):
    abilities = {"picture": 0x1, "metadata": 0x80_0000}
    nodes = [SimpleNamespace(name=name, description="webcam", media_types=[]) for name in abilities]
    monkeypatch.setattr(devices, "CAMERA_FORMAT", "v4l2")
    monkeypatch.setattr(devices, "enumerate_input_devices", lambda _: nodes)
    monkeypatch.setattr(v4l2, "_ask", lambda name, _: struct.pack("=84xII12x", 0x8080_0001, abilities[name]))
    assert devices.list_cameras() == [("picture", "webcam")]
