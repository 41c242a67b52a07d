"""Unfinished and finished work as a release left it."""

import json
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import vidinterp
from tests.support import clips
from tests.support.commands import report_of, run
from tests.support.pictures import psnr
from tests.support.systems import copy_folder
from vidinterp._media.writing import codecs
from vidinterp._methods.method import Parameter
from vidinterp._methods.table import METHODS
from vidinterp._segments import resumable

STORED = Path(__file__).parents[1] / "stored"
LATER_H264 = replace(codecs.H264, options={"crf": "21", "preset": "superfast"})


@pytest.fixture
def stored(tmp_path):
    return lambda name: copy_folder(STORED / name, tmp_path)


@pytest.fixture
def resume(stored, tmp_path):
    def go_on(name, *words):
        stored(name)
        done = run("upscale", tmp_path / "in.mkv", tmp_path / "out.mp4", "--resume", *words)
        assert done.returncode == 0 and not (tmp_path / "out.mp4.vidinterp").exists(), done.stderr
        return done.stderr, clips.play(tmp_path / "out.mp4")

    return go_on


def test_default_h264_plays_through_the_join(resume):
    said, played = resume("resume-1-h264", "--scale", 2)
    assert "resuming after 60 frames" in said
    assert played.numbers == list(range(66)) and played.times == pytest.approx(range(66))


def test_interlaced_work_with_neural_goes_on(resume, convert, tmp_path):
    said, played = resume("resume-1-interlaced", "--scale", 1.5, "-m", "neural")
    plain = clips.play(convert(tmp_path / "in.mkv", scale=1.5, method="neural").output)
    assert "resuming after 120 frames" in said and played.times == pytest.approx(np.arange(128) / 2)
    assert min(map(psnr, played.lumas, plain.lumas)) > 35


@pytest.mark.parametrize(("keywords", "goes_on"), [({}, True), ({"crf": 18}, True), ({"crf": 21}, False)])
def test_a_new_default_orphans_nothing_but_a_new_option_counts(stored, tmp_path, keywords, goes_on):
    stored("resume-1-h264")
    with mock.patch.dict(codecs.CODECS, h264=LATER_H264):
        output = vidinterp.upscale(tmp_path / "in.mkv", tmp_path / "out.mp4", scale=2, resume=True, **keywords).output
    assert (b"crf=21.0" not in output.read_bytes()) == goes_on and clips.play(output).numbers == list(range(66))


def test_todays_state_outlives_new_defaults_and_new_weights(clip, tmp_path):
    def upscale():
        return vidinterp.upscale(clip, tmp_path / "out.mp4", scale=2, resume=True, method="restore")

    with mock.patch.object(resumable, "join", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        upscale()
    [path] = tmp_path.glob("*/*/state.json")
    state = json.loads(path.read_text())
    assert set(state["learned"]["weights"]) == {"restore-fields", "restore-frames", "neural", "cadence"}
    state["learned"]["weights"]["neural"] = "of an earlier release"
    path.write_text(json.dumps(state))
    later = replace(METHODS["restore"], parameters=(Parameter("denoise", 0.123, 0, 1, ""),))
    with mock.patch.dict(codecs.CODECS, h264=LATER_H264), mock.patch.dict(METHODS, restore=later):
        report = upscale()
    assert (report.frames, report.fps) == (30, 0)  # none was made again


def test_a_finished_batch_is_skipped_whatever_container_would_be_chosen_now(stored, tmp_path):
    stored("batch-1")
    summary = report_of("batch", tmp_path / "tapes", "--out", tmp_path / "hd", "--scale", 2)
    assert [each["reason"] for each in summary["files"]] == ["already done"] * 2
    assert sorted(path.name for path in (tmp_path / "hd").iterdir()) == ["lossless.2x.mp4", "plain.2x.mp4"]


def test_segments_of_a_cadence_since_corrected_are_redone(resume, convert, tmp_path):
    said, played = resume("resume-1-mixed", "--scale", 1, "--crf", 40)
    assert "a decision since corrected" in said and "resuming" not in said
    assert played.times == pytest.approx(clips.play(convert(tmp_path / "in.mkv", scale=1).output).times, abs=0.001)


def test_segments_of_a_shape_since_corrected_are_redone(resume):
    said, played = resume("resume-1-untagged", "--size", "36p")
    assert "another shape or size" in said and (played.size, len(played.frames)) == ((48, 36), 8)
