"""Unfinished and finished work as a release left it."""

import json
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import vidinterp
from tests.support import clips
from tests.support.commands import report_of, run_here
from tests.support.pictures import psnr
from tests.support.systems import copy_folder
from vidinterp._media.writing import codecs
from vidinterp._methods.method import Parameter
from vidinterp._methods.table import METHODS
from vidinterp._options import parse_options
from vidinterp._planning import plan as planning
from vidinterp._planning.job import prepare
from vidinterp._planning.repair_plan import Faults
from vidinterp._segments import resumable, takeover

STORED = Path(__file__).parents[1] / "stored"
LATER_H264 = replace(codecs.H264, options={"crf": "21", "preset": "superfast"})


@pytest.fixture
def stored(tmp_path):
    return lambda name: copy_folder(STORED / name, tmp_path)


@pytest.fixture
def resume(stored, shared_workers, tmp_path):
    def go_on(name, **keywords):
        stored(name)
        events = []
        report = vidinterp.Job(tmp_path / "in.mkv", tmp_path / "out.mp4", resume=True, **keywords).run(events.append)
        assert not (tmp_path / "out.mp4.vidinterp").exists()
        said = [note for event in events for note in event.notes] + report.warnings
        return "\n".join(said), clips.play(tmp_path / "out.mp4")

    return go_on


def test_default_h264_plays_through_the_join(resume):
    said, played = resume("resume-1-h264", scale=2)
    assert "resuming after 60 frames" in said
    assert played.numbers == list(range(66)) and played.times == pytest.approx(range(66))


def test_interlaced_work_with_neural_goes_on(resume, convert, tmp_path):
    said, played = resume("resume-1-interlaced", scale=1.5, method="neural")
    plain = clips.play(convert(tmp_path / "in.mkv", scale=1.5, method="neural").output)
    assert "resuming after 120 frames" in said and played.times == pytest.approx(np.arange(128) / 2)
    assert min(map(psnr, played.lumas, plain.lumas)) > 35


@pytest.mark.parametrize(("keywords", "goes_on"), [({}, True), ({"crf": 18}, True), ({"crf": 21}, False)])
def test_a_new_default_orphans_nothing_but_a_new_option_counts(stored, shared_workers, tmp_path, keywords, goes_on):
    stored("resume-1-h264")
    with mock.patch.dict(codecs.CODECS, h264=LATER_H264):
        output = vidinterp.upscale(tmp_path / "in.mkv", tmp_path / "out.mp4", scale=2, resume=True, **keywords).output
    assert (b"crf=21.0" not in output.read_bytes()) == goes_on and clips.play(output).numbers == list(range(66))


def test_restore_goes_on_and_says_that_its_weights_have_changed(resume, convert, tmp_path):
    said, played = resume("resume-2-restore", scale=1.5, method="restore")
    plain = clips.play(convert(tmp_path / "in.mkv", scale=1.5, method="restore").output)
    assert "resuming after 120 frames" in said and played.times == pytest.approx(np.arange(128) / 2)
    assert "earlier weights" in said
    assert min(map(psnr, played.lumas, plain.lumas)) > 30


def test_a_resumed_tape_is_mended_as_it_was_begun_whatever_is_measured_now(clip, tmp_path):
    def take_over(faults):
        with mock.patch.object(planning, "measure_faults", return_value=faults):
            source, plan = prepare(clip, tmp_path / "out.mp4", options)
        source.close()
        return takeover.take_over(tmp_path, plan, options, ["input"], pytest.fail)

    options = parse_options(method="restore", resume=True)
    begun = take_over(Faults(is_tape=True, chroma_offset=(3, 1), equaliser=(-0.25, 1.5, -0.25)))
    resumed = take_over(Faults())
    assert resumed.segments == begun.segments and resumed.plan.reading.repairs == begun.plan.reading.repairs != ()
    method = resumed.plan.picture.scaling.method
    assert method.settings == begun.plan.picture.scaling.method.settings and method.mending.chroma_offset == (3, 1)


@pytest.fixture
def unjoined(clip, shared_workers, tmp_path):
    """Today's state of a run that was stopped with all its segments made, and a function that goes on from it."""

    def upscale(**keywords):
        return vidinterp.upscale(clip, tmp_path / "out.mp4", scale=2, resume=True, method="neural", **keywords)

    with mock.patch.object(resumable, "join", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        upscale()
    [path] = tmp_path.glob("*/*/state.json")
    return path, upscale


def test_todays_state_outlives_a_new_default_of_the_encoder(unjoined):
    with mock.patch.dict(codecs.CODECS, h264=LATER_H264):
        report = unjoined[1]()
    assert (report.frames, report.fps, report.warnings) == (30, 0, [])  # none was made again


def test_new_weights_are_a_warning_even_with_quiet(unjoined, clip, tmp_path):
    path, _ = unjoined
    state = json.loads(path.read_text())
    assert set(state["learned"]["weights"]) == {"neural", "cadence"}
    state["learned"]["weights"]["neural"] = "of an earlier release"
    path.write_text(json.dumps(state))
    done = run_here("upscale", clip, tmp_path / "out.mp4", "--scale", 2, "--resume", "-m", "neural", "-q", "--json")
    report = json.loads(done.stdout)
    [warning] = report["warnings"]
    assert report["fps"] == 0 and "earlier weights" in warning and done.stderr == f"warning: {warning}\n"


@pytest.mark.parametrize(
    ("then", "asked_then", "params", "kept", "warns"),
    [
        (None, False, {}, True, True),  # a parameter that is new since
        (None, False, {"grain": 0.5}, False, False),
        (0.25, False, {}, True, False),  # a default or a measured value that has changed
        (0.25, True, {}, False, False),
        (0.25, True, {"grain": 0.25}, True, False),
        (0.25, False, {"grain": 0.75}, False, False),
    ],
)
def test_a_parameter_parts_two_runs_only_if_a_user_set_it(unjoined, then, asked_then, params, kept, warns):
    path, upscale = unjoined
    state = json.loads(path.read_text())
    if then is not None:
        state["identity"]["method"][1]["grain"] = then
    path.write_text(json.dumps(state | {"asked": ["grain"] if asked_then else []}))
    later = replace(METHODS["neural"], parameters=(Parameter("grain", 0.5, 0, 1, ""),))
    with mock.patch.dict(METHODS, neural=later), mock.patch.object(resumable.ThisMachine, "encode"):
        if kept:
            assert ["earlier weights" in each for each in upscale(params=params).warnings] == [True] * warns
        else:
            with pytest.raises(vidinterp.VidinterpError, match="no frames"):  # none was taken over, and none is made
                upscale(params=params)


def test_a_finished_batch_is_skipped_whatever_container_would_be_chosen_now(stored, shared_workers, tmp_path):
    stored("batch-1")
    summary = report_of("batch", tmp_path / "tapes", "--out", tmp_path / "hd", "--scale", 2, run=run_here)
    assert [each["reason"] for each in summary["files"]] == ["already done"] * 2
    assert sorted(path.name for path in (tmp_path / "hd").iterdir()) == ["lossless.2x.mp4", "plain.2x.mp4"]


def test_segments_of_a_cadence_since_corrected_are_redone(resume, convert, tmp_path):
    said, played = resume("resume-1-mixed", scale=1, crf=40)
    assert "a decision since corrected" in said and "resuming" not in said
    assert played.times == pytest.approx(clips.play(convert(tmp_path / "in.mkv", scale=1).output).times, abs=0.001)


def test_segments_of_a_shape_since_corrected_are_redone(resume):
    said, played = resume("resume-1-untagged", size="36p")
    assert "another shape or size" in said and (played.size, len(played.frames)) == ((48, 36), 8)
