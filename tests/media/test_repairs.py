"""What is measured of a tape, and the stages that mend its fields."""

import numpy as np
import pytest

from tests.support import tapes
from tests.support.tapes import COLUMNS, ROWS, in_bytes
from vidinterp._media.repairs.dropouts import fill_dropouts
from vidinterp._media.repairs.time_base import line_shifts, straighten_lines
from vidinterp._methods.table import choose
from vidinterp._picture.geometry import Orientation
from vidinterp._picture.layout import Layout, Sampling
from vidinterp._planning.repair_plan import measure_faults, repair_decisions

HALO = 0, 0, 0, 0, 3, 9, 14, 6, -3, -5, -2, 0, 0  # dark to the left of a rising edge


def faults_of(frames, steps=(1, 2), orientation=Orientation(), names=""):  # noqa: B008
    chroma = Sampling.of(ROWS, steps[0], centred=False), Sampling.of(COLUMNS, steps[1], centred=False)
    planes = [[luma, *(each[:: steps[0], :: steps[1]] for each in rest)] for luma, *rest in in_bytes(frames)]
    return measure_faults(planes, Layout(COLUMNS, ROWS, 8, chroma), orientation, *names.split())


def mean_square(errors):
    return np.mean(np.square(np.float32(errors)[..., 8:-8]))


@pytest.mark.parametrize("steps", [(1, 1), (1, 2), (2, 2), (1, 4)])
@pytest.mark.parametrize("offset", [(0, 0), (3, -2), (7, 4)])
def test_the_colours_offset_is_measured_in_any_layout(offset, steps):
    faults = faults_of(tapes.as_tape(tapes.pictures(3, 20), offset), steps)
    assert faults.is_tape
    assert faults.chroma_offset == pytest.approx(offset, abs=1)


def test_a_turned_tapes_faults_turn_with_it():
    tape = tapes.as_tape(tapes.pictures(2, 20), (5, 3), HALO)
    upright, turned = faults_of(tape), faults_of(tape, orientation=Orientation(False, True, True))
    assert turned.chroma_offset == tuple(-each for each in upright.chroma_offset) != (0, 0)
    assert turned.equaliser == pytest.approx(upright.equaliser[::-1], abs=0.005)


@pytest.mark.parametrize("grain", [0, 4])
def test_digital_video_gets_no_repair(grain):
    clean = tapes.pictures(3, 20)
    faults = faults_of(clean + np.random.default_rng(0).normal(0, grain, clean.shape))
    method = faults.mended_by(choose("restore"))
    assert method.mending == ((0, 0), ())
    assert not any(method.settings[name] for name in ("tape", "dropouts", "jitter"))


@pytest.mark.parametrize(
    ("names", "tape"), [("h264 flv", 1), ("msmpeg4v3 avi", 1), ("h263 mov", 1), ("h264 mov", 0), ("mpeg2video mpeg", 0)]
)
def test_old_web_video_gets_the_networks_for_tape_and_no_repair(names, tape):
    faults = faults_of(tapes.pictures(3, 20), names=names)
    method = faults.mended_by(choose("restore"))
    assert method.mending == ((0, 0), ())
    assert [method.settings[name] for name in ("tape", "dropouts", "jitter")] == [tape, 0, 0]
    [decision] = repair_decisions(faults, choose("restore"))
    assert decision.choice == ("restored as old web or phone video" if tape else "restored as digital video")
    assert faults.mended_by(choose("restore", {"tape": 0})).settings["tape"] == 0


def test_blue_screen_and_snow_do_not_change_the_measures():
    tape = tapes.as_tape(tapes.pictures(2, 20), (4, 2))
    blue = np.broadcast_to(np.float32([41, 240, 110])[:, None, None], tape.shape)
    snow = np.random.default_rng(0).normal(128, 40, tape.shape)
    assert faults_of(np.concatenate([blue, tape, snow])) == faults_of(tape)
    assert not faults_of(blue).is_tape


@pytest.mark.parametrize("taps", [(1, 4, 6, 4, 1), (-2, -3, 3, 10, 14, 10, 3, -3, -2)], ids=["soft", "halos"])
def test_the_equaliser_brings_luma_nearer_the_original(taps):
    clean = tapes.pictures(3, 20)
    equaliser = faults_of(tapes.as_tape(clean, luma_taps=taps)).equaliser
    spoiled = tapes.along_lines(clean[:, 0], taps)
    assert sum(equaliser) == 1
    assert mean_square(tapes.along_lines(spoiled, equaliser) - clean[:, 0]) < 0.8 * mean_square(spoiled - clean[:, 0])


def test_what_the_user_sets_overrules_what_is_measured():
    faults = faults_of(tapes.as_tape(tapes.pictures(2, 20), (5, 3)))
    given = choose("restore", {"chroma_down": 2, "equalise": 0, "jitter": 0})
    assert faults.mended_by(given).mending == ((2, faults.chroma_offset[1]), ())
    decisions = {each.topic: each for each in repair_decisions(faults, given)}
    assert list(decisions) == ["tape", "colour offset", "dropouts"]
    assert decisions["colour offset"].choice.startswith("moved 2 lines up and ")
    assert decisions["colour offset"].why == "--param chroma_down"
    assert faults.mended_by(choose("restore", {"tape": 0})).mending == ((0, 0), ())


def lumas(pace=1):
    """Three frames of a tape."""
    return in_bytes(tapes.woven(tapes.as_tape(tapes.pictures(6, pace), noise=2)))[:, 0]


@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("pace", [0, 2])
def test_dropouts_are_filled_and_nothing_else_changes(pace, depth):
    before, sound, after = lumas(pace).astype(np.uint16) << depth - 8
    spoiled, unit = sound.copy(), 1 << depth - 8
    spoiled[31, 40:120], spoiled[90, 150:160] = 250 * unit, 2 * unit
    spoiled[120, 20:100] += np.uint16((250 * unit - sound[120, 20:100]) * np.exp(-np.arange(80) / 25))
    [mended] = fill_dropouts([spoiled], [before, after], depth)
    assert mean_square(mended * 1.0 - sound) < 0.03 * mean_square(spoiled * 1.0 - sound)
    assert set(np.nonzero(mended != spoiled)[0]) == {31, 90, 120}


@pytest.mark.parametrize(
    "places",
    [
        [np.s_[60, 20:200]] * 3,
        [np.s_[55, 20:200], np.s_[60, 20:200], np.s_[65, 20:200]],
        [np.s_[50, 80:88], np.s_[58, 95:103], np.s_[0:0]],
        [np.s_[0:0], np.s_[40:70, 100], np.s_[0:0]],
        [np.s_[0:0], np.s_[40:48, 100:108], np.s_[0:0]],
    ],
    ids=["wire", "moving wire", "spark that dies", "rain", "flash"],
)
def test_what_was_filmed_is_no_dropout(places):
    frames = lumas(0)
    for frame, place in zip(frames, places, strict=True):
        frame[place] = 250
    assert fill_dropouts([frames[1]], [frames[0], frames[2]], 8) is None


def wavering(frames):
    shifts = np.random.default_rng(0).normal(0, 0.7, frames.shape[:2])
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * COLUMNS) * shifts[..., None])
    mirrored = np.concatenate([frames, frames[..., ::-1]], axis=-1)
    return in_bytes(np.fft.irfft(np.fft.rfft(mirrored) * turns)[..., :COLUMNS]), shifts


@pytest.mark.parametrize("pace", [0, 3])
def test_wavering_lines_are_straightened(pace):
    straight = lumas(pace)
    (before, own, after), shifts = wavering(straight)
    assert np.std(line_shifts(own, [before, after], 8) - shifts[1]) < 0.65 * np.std(shifts[1])
    luma, colour = straighten_lines([own, own[:, ::2]], [before, after], 8)
    assert mean_square(luma * 1.0 - straight[1]) < 0.5 * mean_square(own * 1.0 - straight[1])
    assert mean_square(colour * 1.0 - straight[1, :, ::2]) < 0.8 * mean_square(own * 1.0 - straight[1])


@pytest.mark.parametrize("pace", [0, 3])
def test_straight_lines_are_left_alone(pace):
    before, own, after = lumas(pace)
    assert np.abs(line_shifts(own, [before, after], 8)).mean() < 0.02
