"""Interlacing and telecine, judged by which instant each output frame shows and how cleanly."""

from functools import cache

import numpy as np
import pytest

from tests.support import clips
from tests.support.clips import NTSC, pulldown, woven
from tests.support.pictures import psnr, scene

FILM = 1001 / 24_000


@cache
def instant(number):
    return scene(96, 160, 4 * number)


def shown(played, candidates):
    """Each frame's best-matching instant, and the worst match's PSNR."""
    scores = np.array([[psnr(luma, instant(number)) for number in range(candidates)] for luma in played.lumas])
    return scores.argmax(axis=1).tolist(), scores.max(axis=1).min()


def combed_pixels(luma):
    rises = np.diff(luma.astype(int), axis=0)
    rises[1::2] *= -1
    return int(
        (
            np.abs(
                np.sign(np.where(abs(rises) > 15, rises, 0))[np.arange(len(rises) - 4)[:, None] + np.arange(5)].sum(
                    axis=1
                )
            )
            == 5
        ).sum()
    )


@pytest.fixture
def undo(convert, tmp_path):
    def through_the_pipeline(lumas, flag, rate=NTSC, **keywords):
        source = clips.write(tmp_path / "in.mkv", lumas, "mpeg2video", rate, fields=flag)
        return clips.play(convert(source, scale=1, method="bicubic", **keywords).output)

    return through_the_pipeline


@pytest.mark.parametrize(
    ("order", "flag"), [("tff", "tff"), ("bff", "bff"), ("tff", None), ("bff", None), ("bff", "tff")]
)
def test_video_becomes_one_frame_per_field_in_the_true_order(undo, order, flag):
    played = undo(woven(range(40), order), flag, 25)
    assert shown(played, 40)[0] == list(range(40))
    assert np.diff(played.times) == pytest.approx(0.02, abs=0.0011)
    assert not any(frame.interlaced_frame for frame in played.frames)


def test_slow_video_is_not_taken_for_whole_frames(undo):
    assert len(undo(woven([number / 5 for number in range(40)]), "tff").frames) == 40


@pytest.mark.parametrize("flag", ["tff", None])
@pytest.mark.parametrize("phase", [0, 2, 6])
def test_hard_telecine_becomes_even_film(undo, flag, phase):
    played = undo(woven(pulldown(40)[phase:][:80]), flag)
    numbers, worst = shown(played, 40)
    assert len(numbers) == 32 and set(np.diff(numbers[1:-1])) == {1} and worst > 26
    assert np.diff(played.times) == pytest.approx(FILM, abs=0.0011)


def test_soft_telecine_gets_even_timing(convert, tmp_path):
    times = [pulldown(40).index(frame) * 1001 / 60_000 for frame in range(40)]
    played = clips.play(convert(clips.write(tmp_path / "in.mkv", clips.numbered(40), rate=NTSC, times=times)).output)
    assert played.numbers == list(range(40)) and np.diff(played.times) == pytest.approx(FILM, abs=0.0011)


def test_whole_frames_flagged_interlaced_are_left_alone(undo):
    numbers, worst = shown(undo(map(instant, range(30)), "tff"), 30)
    assert numbers == list(range(30)) and worst > 40


def test_film_with_its_fields_paired_wrongly_is_mended(undo):
    played = undo(woven([(field + 1) // 2 for field in range(60)]), "tff", 25)
    assert len(played.frames) == 30 and shown(played, 31)[1] > 26


@pytest.mark.parametrize("video_fields", [20, 200])
def test_film_mixed_with_video_shows_no_combing(undo, video_fields):
    lumas = list(woven([*pulldown(120), *range(120, 120 + video_fields), *pulldown(120, 120 + video_fields)]))
    assert max(map(combed_pixels, lumas)) > 300
    played = undo(lumas, "tff")
    assert max(map(combed_pixels, played.lumas)) < 30
    assert played.times[-1] == pytest.approx(len(lumas) / NTSC, abs=0.06)


@pytest.mark.parametrize(("mode", "frames"), [("off", 20), ("frame", 20), ("field", 40), ("telecine", 16)])
def test_deinterlace_overrides(undo, mode, frames):
    played = undo(woven(range(40)), "tff", deinterlace=mode)
    assert len(played.frames) == frames and (combed_pixels(played.lumas[8]) > 300) == (mode == "off")


def test_ten_bit_telecine_keeps_its_depth(convert, tmp_path):
    frames = [clips.yuv_frame(luma.astype(np.uint16) * 4 + 1, "yuv422p10le") for luma in woven(pulldown(24))]
    played = clips.play(convert(clips.write(tmp_path / "in.mkv", frames, "ffv1", NTSC), scale=1).output)
    assert len(played.frames) == 24
    np.testing.assert_array_equal(played.lumas[10], instant(10).astype(np.uint16) * 4 + 1)
