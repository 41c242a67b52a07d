"""The benchmark command's figures are all there, and follow from the times. How fast they are is no test's business."""

import contextlib
import itertools
import shutil
from types import SimpleNamespace
from unittest import mock

import pytest

from tests.support.commands import report_of, run
from vidinterp._measure import bench, timing
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare

QUICK = ("-m", "median", "--size", "540p", "--seconds", 0.02, "--duration", 0.3)


@pytest.mark.slow
def test_every_level_and_peer_is_reported():
    report = report_of("bench", *QUICK, "-m", "bicubic", "--workers", 1, "--workers", 2)
    found = {(each["level"], each["name"], each["workers"]): each for each in report["results"]}
    expected = {
        (level, name, count) for level in ("pipeline", "encoding") for name in ("median", "bicubic") for count in (1, 2)
    }
    assert set(found) >= expected | {("kernel", "median", 1), ("frame", "bicubic", 1), ("frame", "swscale Lanczos", 1)}
    assert (("whole run", "ffmpeg Lanczos", 1) in found) == bool(shutil.which("ffmpeg"))
    assert report["rate"] == pytest.approx(30000 / 1001)
    assert 0 < found["frame", "median", 1]["median_ms"] <= found["frame", "median", 1]["p99_ms"]


def test_a_table_for_the_users_own_clip(clip):
    done = run("bench", clip, *QUICK, "--workers", 1)
    assert done.returncode == 0 and b"real time" in done.stdout and "96x64 to 810x540" in done.stderr


@pytest.fixture
def plan(clip):
    """Of 25 frames a second."""
    source, made = prepare(clip, None, parse_options(scale=2))
    source.close()
    return made


@pytest.fixture
def clock():
    """It moves only when told to."""
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    with mock.patch.object(timing, "time", clock), mock.patch.object(bench, "time", clock):
        yield clock


def test_figures_on_one_thread_are_those_of_calls_of_known_length(plan, clock):
    def taking(*seconds):
        """The first call takes a minute, as if it compiled."""
        lengths = itertools.chain([60], itertools.cycle(seconds))
        return lambda: setattr(clock, "now", clock.now + next(lengths))

    def calls(*_):
        return {"quick": taking(0.039), "slow": taking(0.041), "uneven": taking(0.02, 0.02, 0.02, 0.14)}

    with mock.patch.object(bench, "kernel_calls", calls), mock.patch.object(bench, "frame_calls", lambda *_: {}):
        found = {each.name: each for each in bench.on_one_thread(plan, [], 20)}
    assert (found["quick"].fps, found["slow"].fps) == pytest.approx((25.64, 24.39), abs=0.01)
    uneven = found["uneven"]
    assert (uneven.fps, uneven.median_ms, uneven.p99_ms) == pytest.approx((20, 20, 140), rel=0.01)
    assert [each.real_time for each in found.values()] == [True, False, False]


def test_a_pipelines_figure_counts_the_encoders_time_and_its_flush(plan, clock, workers):
    def spend(seconds):
        return lambda *_: setattr(clock, "now", clock.now + seconds)

    def wait(slot, wait=workers.wait):
        clock.now += 0.01
        return wait(slot)

    workers.revive()
    encoder = SimpleNamespace(encode=spend(0.02), flush=spend(0.6))
    with (
        mock.patch.object(bench, "Workers", return_value=contextlib.nullcontext(workers)),
        mock.patch.object(workers, "wait", wait),
        mock.patch.object(bench.VideoEncoder, "alone", return_value=encoder),
    ):
        alone, encoding = bench.in_the_pipeline(plan, [plan.picture.scaling.method], [1], 60)
    assert (alone.fps, alone.median_ms, alone.real_time) == (pytest.approx(100), pytest.approx(10), True)
    assert (encoding.fps, encoding.median_ms, encoding.real_time) == (pytest.approx(20), pytest.approx(30), False)
