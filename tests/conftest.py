import contextlib
import os
import shutil
import subprocess
from unittest import mock

import pytest

import vidinterp
from tests.support import clips
from vidinterp._batch import crew
from vidinterp._job import conversion
from vidinterp._workers.pool import Workers


@pytest.fixture(scope="session", autouse=True)
def _apart_from_the_user(tmp_path_factory):
    """No test writes to the user's folders, or asks the desktop to stay awake."""
    folders = {f"VIDINTERP_{kind.upper()}": str(tmp_path_factory.mktemp(kind)) for kind in ("cache", "data")}
    with mock.patch.dict(os.environ, folders, WAKEPY_FAKE_SUCCESS="1"):
        yield


@pytest.fixture(scope="session")
def workers():
    with Workers(1) as started:
        yield started


@pytest.fixture
def shared_workers(workers):
    """Jobs in this process use the worker that is already running."""

    def revived(_):
        workers.revive()
        return contextlib.nullcontext(workers)

    with mock.patch.object(conversion, "Workers", revived), mock.patch.object(crew, "Workers", revived):
        yield


@pytest.fixture
def convert(workers, tmp_path):
    """`vidinterp.upscale` with a worker that is already running. Unless told otherwise, small and lossless."""

    def upscale(source, name="out.mkv", **keywords):
        defaults = {"scale": None if "size" in keywords else 2, "codec": "ffv1" if name == "out.mkv" else None}
        workers.revive()
        with mock.patch.object(conversion, "Workers", return_value=contextlib.nullcontext(workers)):
            return vidinterp.upscale(source, name and tmp_path / name, **{"overwrite": True, **defaults, **keywords})

    return upscale


@pytest.fixture
def clip(tmp_path):
    return clips.write(tmp_path / "clip.mp4", clips.numbered(30), sounds=[clips.Sound()])


@pytest.fixture(scope="session")
def long_clip(tmp_path_factory):
    """Five segments, with open GOPs and B-frames."""
    path, options = (
        tmp_path_factory.mktemp("long") / "long.mkv",
        {"preset": "faster", "x264-params": "open-gop=1:keyint=40"},
    )
    return clips.write(path, clips.numbered(1100), options=options, sounds=[clips.Sound("mp2", beeps=(1, 42))])


@pytest.fixture
def display():
    """The environment for a new X server's clients, and the server."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield os.environ | {"DISPLAY": f":{int(server.stdout.readline())}"}, server
        finally:
            server.terminate()
