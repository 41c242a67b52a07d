"""The public Job: its plan, its events, and cancelling."""

import dataclasses
import json
import os
import shutil
import socket
import threading
import time
from datetime import UTC, datetime
from unittest import mock

import numpy as np
import psutil
import pytest
from PIL import Image

import vidinterp
from tests.support import clips
from tests.support.commands import SMALL, assert_one_line, run_here
from tests.support.systems import needs_moving_open_files, needs_named_pipes
from vidinterp import Cancelled, Job, VidinterpError
from vidinterp._media.writing.output_file import OutputFile
from vidinterp._planning import job as planning

LOSSLESS = {"scale": 2, "codec": "ffv1"}


@pytest.fixture
def leaves_nothing():
    """Of threads and processes. A test that uses it must start its own workers."""
    threads, children = set(threading.enumerate()), set(psutil.Process().children(recursive=True))
    yield
    assert set(threading.enumerate()) <= threads
    assert set(psutil.Process().children(recursive=True)) <= children


def cancel_when(job, condition):
    """Run it, and cancel it from another thread at the first event that meets the condition."""

    def on_progress(event):
        if condition(event):
            (thread := threading.Thread(target=job.cancel)).start()
            thread.join()

    with pytest.raises(Cancelled):
        job.run(on_progress)


def test_a_plan_is_plain_data_and_writes_nothing(clip, tmp_path):
    plan = Job(clip, size="144p", start=0.2).plan()
    assert (plan.output, plan.method, plan.width, plan.height) == (tmp_path / "clip.144p.mp4", "median", 216, 144)
    assert plan.seconds == pytest.approx(1, abs=0.05) and plan.date is None
    assert {"size", "fields", "codec"} <= {each["topic"] for each in plan.decisions if each["choice"] and each["why"]}
    assert json.loads(json.dumps(dataclasses.asdict(plan), default=str))["decisions"] == plan.decisions
    assert list(tmp_path.iterdir()) == [clip]


def test_a_plan_has_the_recordings_date(tmp_path):
    def dated(output, _):
        output.metadata["creation_time"] = "2004-07-14T09:30:00Z"

    source = clips.write(tmp_path / "in.mkv", clips.numbered(3), extra=dated)
    assert datetime.fromisoformat(Job(source).plan().date) == datetime(2004, 7, 14, 9, 30, tzinfo=UTC)


def test_wrong_options_are_refused_when_the_job_is_made():
    with pytest.raises(vidinterp.OptionError, match="1080p"):
        Job("missing.avi", size="big")
    with pytest.raises(TypeError, match="sise"):
        Job("missing.avi", sise="720p")


def test_it_plans_once_unless_the_source_changes(clip, shared_workers, tmp_path):
    job = Job(clip, tmp_path / "out.mkv", overwrite=True, **LOSSLESS)
    with mock.patch.object(planning, "examine", wraps=planning.examine) as examine:
        job.plan()
        sample = job.sample()
        assert (job.run().frames, examine.call_count) == (30, 1)
        clips.write(clip, clips.numbered(5, (64, 48)))
        report = job.run()
    assert (report.frames, report.width) == (5, 128)
    assert sample.output.exists() and sample.picture.exists() and sample.estimated_bytes > 0


def test_events_follow_the_phases_in_the_callers_thread(long_clip, shared_workers, tmp_path):
    events, threads = [], set()

    def on_progress(event):
        events.append(event)
        threads.add(threading.current_thread())

    with mock.patch("vidinterp._job.events.PERIOD", 0.01):
        report = Job(long_clip, tmp_path / "out.mkv", resume=True, **LOSSLESS).run(on_progress)
    expected = ["planning", "hashing", "converting", "checking", "joining", "finishing", "done"]
    assert [name for name in dict.fromkeys(event.phase for event in events) if name in expected] == expected
    converting = [event for event in events if event.phase == "converting" and event.fps]
    assert len(converting) > 2 and threads == {threading.current_thread()}
    for event in converting:
        assert event.share == pytest.approx(event.frames / 1100, abs=0.01)
        assert event.speed == pytest.approx(event.fps / 25)
        assert event.seconds_left == pytest.approx((1100 - event.frames) / event.fps, abs=10 / event.fps)
    assert (events[-1].share, events[-1].frames, report.frames) == (1, 1100, 1100)


@pytest.mark.parametrize(
    ("phase", "resume", "segments"),
    [
        ("planning", False, 0),
        ("converting", False, 0),
        ("finishing", False, 0),
        ("hashing", True, 0),
        ("checking", True, 1),
        ("joining", True, 1),
        ("finishing", True, 1),
    ],
)
def test_cancelling_leaves_only_resume_state(clip, shared_workers, tmp_path, phase, resume, segments):
    (output := tmp_path / "out.mkv").write_text("older")
    job = Job(clip, output, resume=resume, overwrite=True, **LOSSLESS)
    cancel_when(job, lambda event: event.phase == phase)
    assert output.read_text() == "older" and not list(tmp_path.rglob("*.part"))
    assert len(list(tmp_path.rglob("*.segment"))) == segments and len(list(tmp_path.iterdir())) == 2 + segments
    with pytest.raises(Cancelled):
        job.plan()


def test_a_job_cancelled_in_mid_flight_is_resumed_by_the_next(long_clip, leaves_nothing, tmp_path):
    def job():
        return Job(long_clip, tmp_path / "out.mkv", resume=True, workers=2, **LOSSLESS)

    with mock.patch("vidinterp._job.events.PERIOD", 0.002):
        cancel_when(job(), lambda event: event.frames > 260)
    kept = len(list(tmp_path.rglob("*.segment")))
    assert kept and not list(tmp_path.rglob("*.part")) and not (tmp_path / "out.mkv").exists()
    events = []
    assert clips.play(job().run(events.append).output).numbers == list(range(1100))
    assert f"resuming after {250 * kept} frames" in [note for event in events for note in event.notes]


def test_a_worker_that_never_answers_does_not_hold_it(clip, leaves_nothing, tmp_path):
    caller, sign = os.getpid(), tmp_path / "stuck"
    stuck = vidinterp.smoothing_method(
        lambda own, *_: own if os.getpid() == caller else sign.touch() or time.sleep(600)
    )
    cancel_when(Job(clip, method=stuck, workers=1, **LOSSLESS), lambda _: sign.exists())
    assert set(tmp_path.iterdir()) == {clip, sign}


def test_a_still_can_be_cancelled_while_it_compiles(leaves_nothing, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    Image.fromarray(np.zeros((32, 32), np.uint8)).save(tmp_path / "in.png")
    cancel_when(Job(tmp_path / "in.png", tmp_path / "out.png", scale=2), lambda event: event.phase == "compiling")
    assert not (tmp_path / "out.png").exists()


@needs_named_pipes
@pytest.mark.parametrize("phase", ["planning", "converting"])
def test_a_silent_pipe_does_not_hold_it(convert, long_clip, tmp_path, phase):
    data = convert(long_clip, "in.y4m", scale=0.5, duration=20).output.read_bytes() if phase == "converting" else b""
    os.mkfifo(pipe := tmp_path / "pipe")
    threads, frames = set(threading.enumerate()), []
    with os.fdopen(os.open(pipe, os.O_RDWR), "wb") as writer:
        (feeder := threading.Thread(target=writer.write, args=[data])).start()

        def has_stalled(event):
            frames.append((event.phase, event.frames, feeder.is_alive()))
            return frames[-2:] == [(phase, event.frames, False)] * 2

        cancel_when(Job(pipe, tmp_path / "out.mkv", **LOSSLESS), has_stalled)
    assert set(threading.enumerate()) <= threads and not list(tmp_path.glob("*out*"))


def test_cancelling_breaks_off_the_rewrite_of_an_mp4(shared_workers, tmp_path):
    noise = list(np.random.default_rng(0).integers(0, 256, (60, 240, 320), np.uint8))
    source = clips.write(tmp_path / "in.mkv", noise, "ffv1")
    job = Job(source, tmp_path / "out.mp4", scale=1, crf=1, preset="ultrafast")
    write, ends, sizes_after = OutputFile.write, [0], []

    def cancel_in_the_rewrite(file, data):
        is_rewriting = len(data) > 1000 and file.tell() < max(ends) - len(data)
        if sizes_after or is_rewriting:
            job.cancel()
            sizes_after.append(len(data))
        ends.append(file.tell())
        return write(file, data)

    with mock.patch.object(OutputFile, "write", cancel_in_the_rewrite), pytest.raises(Cancelled):
        job.run()
    assert 0 < sum(sizes_after) < max(ends) / 4 and list(tmp_path.iterdir()) == [source]


def test_a_scheduler_that_never_answers_does_not_hold_it(clip, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        job = Job(clip, cluster=f"tcp://127.0.0.1:{silent.getsockname()[1]}", **LOSSLESS)
        silent.settimeout(60)
        accepted = []
        (thread := threading.Thread(target=lambda: accepted.append(silent.accept()[0]))).start()
        cancel_when(job, lambda event: event.phase == "connecting" and accepted)
        thread.join()
        accepted[0].close()
    assert list(tmp_path.iterdir()) == [clip]


def test_an_error_in_the_callback_stops_the_work_but_not_the_job(clip, shared_workers, tmp_path):
    def on_progress(event):
        with pytest.raises(VidinterpError, match="busy"):
            job.plan()
        if event.phase == "converting":
            raise KeyboardInterrupt

    job = Job(clip, **LOSSLESS)
    with pytest.raises(KeyboardInterrupt):
        job.run(on_progress)
    assert list(tmp_path.iterdir()) == [clip] and job.run().frames == 30


@pytest.mark.parametrize("phase", ["hashing", "checking", "joining"])
@needs_moving_open_files
def test_an_input_removed_during_a_resumable_run_is_named(clip, shared_workers, tmp_path, phase):
    def on_progress(event):
        if event.phase == phase and clip.exists():
            shutil.move(clip, tmp_path / "away")

    with pytest.raises(VidinterpError, match=r"the input .*clip\.mp4 was removed"):
        Job(clip, resume=True, **LOSSLESS).run(on_progress)
    shutil.move(tmp_path / "away", clip)
    report = Job(clip, resume=True, **LOSSLESS).run()
    assert report.frames == 30 and (report.fps == 0) == (phase != "hashing")


def test_progress_json_prints_only_events(clip, shared_workers, tmp_path):
    done = run_here("upscale", clip, tmp_path / "out.y4m", "--scale", 2, "--progress", "json")
    events = [json.loads(line) for line in done.stderr.splitlines()]
    assert all(set(event) == {each.name for each in dataclasses.fields(vidinterp.Progress)} for event in events)
    assert (events[0]["phase"], events[-1]["phase"], events[-1]["frames"]) == ("planning", "done", 30)
    assert any("audio" in warning for event in events for warning in event["warnings"])
    assert_one_line(run_here("upscale", clip, *SMALL, "--progress", "xml"), 2, "auto, json")
