import os
import shutil
import subprocess
import time

import pytest

from tests import clips
from vidinterp._options import parse_options
from vidinterp._pipeline.job import prepare
from vidinterp._pipeline.report import Observer
from vidinterp._pipeline.run import Run, run_whole
from vidinterp._pipeline.workers import Workers


@pytest.fixture(scope="session")
def workers():
    with Workers(1) as started:
        yield started


@pytest.fixture
def convert(workers, tmp_path):
    """`vidinterp.upscale` with a worker that is already running. Unless told otherwise, small and lossless."""

    def upscale(source, name="out.mkv", **keywords):
        defaults = {"scale": None if "size" in keywords else 2, "codec": "ffv1" if name == "out.mkv" else None}
        options = parse_options(**{"overwrite": True, **defaults, **keywords})
        workers.revive()
        opened, plan = prepare(source, name and tmp_path / name, options)
        with opened:
            run_whole(run := Run(plan, options, Observer(), time.perf_counter()), opened, workers)
        return run.report(1)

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
