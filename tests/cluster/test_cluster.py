"""Segments made apart give what one pass gives, also on a real Dask cluster."""

import os
import shutil
import socket
from dataclasses import replace

import distributed
import numpy as np
import pytest

from tests.segments.test_resume import LOSSLESS, WORDS, segments_in
from tests.support import clips
from tests.support.clips import NTSC, Sound, numbered, pulldown, woven
from tests.support.commands import SMALL, assert_one_line, finish, report_of, run, start, wait_for
from tests.support.dask_processes import dask_cluster
from tests.support.segmenting import in_segments
from tests.support.systems import needs_proc
from vidinterp._cluster import tasks
from vidinterp._cluster.local import local_cluster

OTHER_PYTHON = os.environ.get("VIDINTERP_OTHER_PYTHON")
OPEN_GOPS = {"preset": "faster", "x264-params": "open-gop=1:keyint=17"}


def joined(folder):
    with (path := folder / "in.vob").open("wb") as file:
        for part in range(2):
            file.write(
                clips.write(
                    folder / "part.vob",
                    numbered(60, first=60 * part),
                    "mpeg2video",
                    options={"bf": "2"},
                    sounds=[Sound("ac3")],
                ).read_bytes()
            )
    return path


MAKERS = {
    "open GOPs": lambda folder: clips.write(folder / "in.mp4", numbered(120), options=OPEN_GOPS, sounds=[Sound()]),
    "interlaced": lambda folder: clips.write(
        folder / "in.ts", woven(range(160)), "mpeg2video", fields="tff", options={"bf": "2"}
    ),
    "telecine": lambda folder: clips.write(
        folder / "in.vob", woven(pulldown(100)[2:]), "mpeg2video", NTSC, fields="tff"
    ),
    "mixed": lambda folder: clips.write(
        folder / "in.vob",
        [*woven(pulldown(30)[:66]), *woven(range(60), "bff"), *woven(np.arange(60) // 2), *woven(pulldown(30)[4:])],
        "mpeg2video",
        NTSC,
        fields="tff",
    ),
    "soft telecine": lambda folder: clips.write(
        folder / "in.mkv", numbered(90), rate=NTSC, times=[pulldown(90).index(n) * 1001 / 60_000 for n in range(90)]
    ),
    "variable rate": lambda folder: clips.write(
        folder / "in.mkv", numbered(60), times=np.cumsum(np.random.default_rng(0).choice([0.02, 0.05, 0.05, 2.5], 60))
    ),
    "jumps": joined,
    "no timestamps": lambda folder: clips.write(folder / "in.h264", numbered(120), options=OPEN_GOPS),
}


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("apart", [False, True], ids=["resumed", "apart"])
def test_joins_are_exact(convert, workers, tmp_path, kind, apart):
    source = MAKERS[kind](tmp_path)
    sought = in_segments(source, tmp_path / "parts.mkv", workers, apart=apart, scale=2, codec="ffv1")
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(source).output)
    assert all(sought) or kind == "no timestamps"


@pytest.mark.parametrize("method", ["neural", "restore"])
@pytest.mark.parametrize("kind", ["mixed", "jumps"])
def test_joins_are_exact_with_the_learned_methods(convert, workers, tmp_path, kind, method):
    source, options = MAKERS[kind](tmp_path), {"scale": 2, "codec": "ffv1", "method": method}
    plain = clips.fingerprints(convert(source, **options).output)
    for apart in (False, True):
        in_segments(source, tmp_path / f"{apart}.mkv", workers, apart=apart, **options)
        assert clips.fingerprints(tmp_path / f"{apart}.mkv") == plain


def test_restore_gives_the_same_frames_on_a_real_cluster(convert, tmp_path):
    source = clips.write(tmp_path / "in.mkv", woven(range(140), size=(64, 48)), rate=1, fields="tff")
    report_of("upscale", source, tmp_path / "parts.mkv", *SMALL, "-m", "restore", "--cluster", "local")
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(source, method="restore").output)


def test_a_cut_is_the_same_in_segments(convert, workers, tmp_path):
    source, options = MAKERS["interlaced"](tmp_path), {"scale": 2, "codec": "ffv1", "start": 0.5, "duration": 1.3}
    assert all(in_segments(source, tmp_path / "parts.mkv", workers, apart=True, **options))
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(source, **options).output)


def test_a_seek_that_goes_astray_falls_back(convert, workers, tmp_path, monkeypatch):
    scan = tasks.scan
    monkeypatch.setattr(tasks, "scan", lambda *given: (replace(mark, notes=mark.notes[::2]) for mark in scan(*given)))
    source = clips.write(tmp_path / "in.mp4", numbered(40))
    assert not any(in_segments(source, tmp_path / "parts.mkv", workers, apart=True, scale=2, codec="ffv1"))
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(source).output)


def test_a_lost_workers_segments_are_redone(convert, long_clip, tmp_path):
    (folder := tmp_path / "work").mkdir()
    with dask_cluster(tmp_path) as (address, add_worker):
        doomed, _ = add_worker(), add_worker()
        process = start("upscale", long_clip, folder / "out.mkv", *WORDS, "--cluster", address)
        wait_for(lambda: len(list(folder.glob("*/*/0*.part"))) == 2)
        doomed.kill()
        assert len(segments_in(folder)) < 5
        done = finish(process)
    assert done.returncode == 0, done.stderr
    assert clips.fingerprints(folder / "out.mkv") == clips.fingerprints(convert(long_clip, **LOSSLESS).output)
    assert list(folder.iterdir()) == [folder / "out.mkv"]


@needs_proc
def test_a_worker_of_another_version_or_without_the_files_is_named(clip, tmp_path):
    (other := tmp_path / "other" / "vidinterp").mkdir(parents=True)
    (other / "__init__.py").write_text('__version__ = "0.0.1"')
    with dask_cluster(tmp_path) as (address, add_worker):
        add_worker()
        with clip.open("rb") as file:  # a path that means this file to the command alone
            private = f"/proc/self/fd/{os.dup2(file.fileno(), 700)}"
            done = run("upscale", private, tmp_path / "out.mkv", *SMALL, "--cluster", address, pass_fds=[700])
            os.close(700)
        assert_one_line(done, 1, "worker tcp://127.0.0.1", f"cannot see {private}")
        add_worker(env=os.environ | {"PYTHONPATH": str(other.parent)})
        assert_one_line(
            run("upscale", clip, *SMALL, "--cluster", address), 1, "worker tcp://127.0.0.1", "has vidinterp 0.0.1"
        )


@pytest.mark.skipif(not OTHER_PYTHON, reason="VIDINTERP_OTHER_PYTHON names no other version of Python with Dask")
def test_a_worker_on_another_python_is_named_and_lives(clip, tmp_path):
    with dask_cluster(tmp_path) as (address, add_worker):
        worker = add_worker(python=OTHER_PYTHON)
        assert_one_line(run("upscale", clip, *SMALL, "--cluster", address), 1, "worker tcp://127.0.0.1", "on Python 3.")
        assert worker.poll() is None


def test_a_local_cluster_admits_only_the_holder_of_its_keys():
    with local_cluster(1) as (address, security):
        with distributed.Client(address, security=security, set_as_default=False) as client:
            assert client.submit(abs, -1).result() == 1
        with pytest.raises(OSError, match=r"(?i)certificate"):
            distributed.Client(address, security=distributed.Security.temporary(), timeout=2, set_as_default=False)


def test_no_scheduler(clip):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert_one_line(run("upscale", clip, "--cluster", f"127.0.0.1:{unused.getsockname()[1]}"), 1, "cannot reach")


def test_a_batch_on_a_local_cluster(long_clip, clip, tmp_path):
    shutil.copy(long_clip, tmp_path)
    summary = report_of("batch", tmp_path, "--out", tmp_path / "out", "--scale", 2, "--cluster", "local")
    assert [clips.play(tmp_path / each["output"]).numbers for each in summary["files"]] == [
        list(range(30)),
        list(range(1100)),
    ]
