"""Interlacing and telecine, judged by which instant each output frame shows and how cleanly."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from tests.support import clips
from tests.support.clips import NTSC, pulldown, woven
from tests.support.commands import report_of, run
from tests.support.live import live_stream
from tests.support.pictures import psnr, scene
from tests.twins.cells import tally as twin_tally
from vidinterp._media.fields.cells import Cells, tally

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


def test_a_shaking_camera_does_not_flip_the_field_order(undo):
    instants = [*range(10, 20), 23, 21, 26, 24, 22, 27, 24, 21, 27, 26, 23, 28, 27, 24, 29, 26, *range(31, 39)]
    assert shown(undo(woven(instants), "tff"), 40)[0] == instants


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


def test_forced_telecine_drops_a_repeated_whole_frame(undo):
    played = undo([instant(number * 4 // 5) for number in range(40)], None, deinterlace="telecine")
    assert shown(played, 32)[0] == list(range(32))


def test_ten_bit_telecine_keeps_its_depth(convert, tmp_path):
    frames = [clips.yuv_frame(luma.astype(np.uint16) * 4 + 1, "yuv422p10le") for luma in woven(pulldown(24))]
    played = clips.play(convert(clips.write(tmp_path / "in.mkv", frames, "ffv1", NTSC), scale=1).output)
    assert len(played.frames) == 24
    np.testing.assert_array_equal(played.lumas[10], instant(10).astype(np.uint16) * 4 + 1)


def spliced(stretches):
    """Frames, and for each distinct picture its instant and first field. A stretch is kind, order, fields, phase."""
    lumas, pictures, first = [], {}, 0
    for kind, order, fields, phase in stretches:
        every = {"video": range(999), "whole": np.arange(999) // 2, "film": pulldown(400)[2 * phase :]}[kind]
        instants = [first + each - every[0] for each in every[:fields]]
        for index, each in enumerate(instants):
            pictures.setdefault(each, 2 * len(lumas) + index)
        lumas += woven(instants, order)
        first = instants[-1] + 3
    return lumas, pictures


def assert_each_once(played, pictures):
    """The scene repeats after 40 instants."""
    numbers, worst = shown(played, 40)
    lost = len(pictures) - len(numbers)  # a lone field at the very end may have no time left
    assert lost in (0, 1) and numbers == [each % 40 for each in pictures][: len(numbers)] and worst > 24
    assert played.times == pytest.approx(np.array([*pictures.values()])[: len(numbers)] / 2 / float(NTSC), abs=0.04)
    assert max(map(combed_pixels, played.lumas)) < 30


@pytest.mark.parametrize(
    "stretches",
    [
        [("film", "tff", 60, 0), ("whole", "tff", 60, 0)],
        [("whole", "tff", 60, 0), ("film", "bff", 60, 1)],
        [("film", "tff", 60, 0), ("video", "tff", 40, 0), ("film", "tff", 60, 2)],
        [("film", "tff", 46, 0), ("film", "tff", 52, 3), ("film", "tff", 48, 2)],
        [("video", "tff", 40, 0), ("video", "bff", 40, 0)],
        [("whole", "tff", 700, 0), ("video", "tff", 16, 0), ("whole", "tff", 100, 0)],
    ],
    ids=["film, 30p", "30p, film", "film, video", "edited film", "order flips", "short video"],
)
def test_each_stretch_gets_its_own_treatment(undo, stretches):
    lumas, pictures = spliced(stretches)
    assert_each_once(undo(lumas, "tff"), pictures)


@pytest.mark.parametrize("seed", range(12))
def test_random_splices_give_every_picture_once(undo, seed):
    rng = np.random.default_rng(seed)
    kinds, orders = rng.choice(["video", "whole", "film", "film"], 5), rng.choice(["tff", "bff"], 5)
    lumas, pictures = spliced(zip(kinds, orders, 2 * rng.integers(14, 40, 5), rng.integers(5, size=5), strict=True))
    assert_each_once(undo(lumas, [None, "tff", "bff"][seed % 3]), pictures)


@pytest.mark.parametrize("phase", range(3))
def test_a_cartoon_on_twos_stays_on_twos(undo, phase):
    played = undo(woven([each // 2 for each in pulldown(70)[2 * phase :][:150]]), "tff")
    assert set(np.bincount(shown(played, 40)[0])[2:-1]) == {2}
    assert np.diff(played.times) == pytest.approx(FILM, abs=0.0011)


@pytest.mark.parametrize(("instants", "frames"), [(range(80), 80), (pulldown(32), 32), (np.arange(80) // 2, 40)])
def test_noise_neither_hides_a_cadence_nor_fakes_one(undo, instants, frames):
    rng = np.random.default_rng(0)
    lumas = [(each + rng.normal(0, 8, each.shape)).clip(0, 255).astype(np.uint8) for each in woven(instants)]
    assert len(undo(lumas, None).frames) == frames


def test_small_motion_in_a_still_scene_tells_video(undo):
    lumas = [scene(240, 320) for _ in range(20)]
    for field in range(40):
        lumas[field // 2][100 + field % 2 : 124 : 2, 40 + 4 * field : 60 + 4 * field] = 250
    assert len(undo(lumas, None).frames) == 40


@pytest.mark.parametrize(("kind", "step"), [("video", 0.4 * FILM), ("film", FILM), ("whole", 0.8 * FILM)])
def test_still_passages_continue_the_stretch_around_them(undo, kind, step):
    every = {"video": range(520), "whole": np.arange(520) // 2, "film": pulldown(210)[2:522]}[kind]
    moving = np.isin(np.arange(520) // 10, [*range(13, 25), *range(38, 52)])
    played = undo(woven(np.cumsum(np.diff(every, prepend=0) * moving).tolist()), "tff")
    assert np.diff(played.times) == pytest.approx(step, abs=0.0011)


@pytest.mark.parametrize("speed", [(0, 1), (0, 3), (0, -5), (1, 0)], ids=str)
@pytest.mark.parametrize("instants", [range(80), pulldown(32), np.arange(80) // 2], ids=["video", "film", "whole"])
def test_tilts_and_slow_pans_neither_hide_a_cadence_nor_fake_one(undo, instants, speed):
    wall = np.tile(scene(240, 320), (4, 2))
    pictures = [wall[400 + speed[1] * each :, speed[0] * each :][:240, :320] for each in instants]
    lumas = [
        np.where(np.arange(240)[:, None] % 2, *pair[::-1]) for pair in zip(pictures[::2], pictures[1::2], strict=True)
    ]
    assert len(undo(lumas, None).frames) == len(set(instants))


@pytest.mark.parametrize("shape", [(16, 16), (97, 163), (480, 720)])
def test_the_tally_equals_its_plain_twin(shape):
    rng = np.random.default_rng(0)
    before = rng.choice([0, 255, 128], shape).astype(np.uint8)
    now = (before + rng.normal(0, 1, shape) * np.geomspace(0.1, 200, shape[1])).clip(0, 255).astype(np.uint8)
    fast, plain = tally(Cells(before), Cells(now)), twin_tally(before, now)
    assert fast.sum() == plain.sum() and np.abs(fast - plain).sum() <= plain.sum() // 200  # ties round either way


@pytest.mark.parametrize("speed", [1, 2, 3])
def test_scrolling_titles_are_not_taken_for_video(undo, speed):
    page = Image.new("L", (320, 400), 16)
    for top in range(0, 400, 30):
        ImageDraw.Draw(page).text((10, top), "WAVY Credits by K. Wyx", 235, ImageFont.load_default(14 + top % 13))
    assert len(undo([np.asarray(page)[speed * n :][:240] for n in range(50)], None).frames) == 50


@pytest.mark.parametrize(("suffix", "first"), [(".avi", "whole"), (".y4m", "film")])
def test_an_output_with_one_rate_takes_the_highest(convert, tmp_path, suffix, first):
    lumas, pictures = spliced([(first, "tff", 800, 0), ("video", "tff", 16, 0), (first, "tff", 20, 0)])
    report = convert(clips.write(tmp_path / "in.mkv", lumas, "mpeg2video", NTSC), f"out{suffix}", scale=1)
    with clips.open_container(str(report.output)) as container:
        assert Fraction(1) / container.streams.video[0].time_base == 2 * NTSC
    assert report.frames == len(pictures) and not any("dropped" in each for each in report.warnings)
    assert clips.play(report.output).times[-1] == pytest.approx(len(lumas) / NTSC, abs=0.07)


def test_a_pipe_to_y4m_stays_in_time_and_warns_of_pictures_that_its_rate_cannot_hold(tmp_path):
    lumas, _ = spliced([("whole", "tff", 200, 0), ("video", "tff", 40, 0)])
    with clips.write(tmp_path / "in.mkv", lumas, "mpeg2video", NTSC).open("rb") as file:
        done = run("upscale", "-", tmp_path / "out.y4m", "--scale", 1, stdin=file)
    assert "20 dropped pictures" in done.stderr and len(clips.play(tmp_path / "out.y4m").frames) == 120


def test_the_report_says_how_much_was_of_each_kind(tmp_path):
    lumas, _ = spliced([("film", "tff", 120, 0), ("video", "tff", 60, 0)])
    source = clips.write(tmp_path / "in.mkv", lumas, "mpeg2video", NTSC)
    assert report_of("upscale", source, "--scale", 2)["cadences"] == pytest.approx(
        {"telecine": 2, "interlaced": 1}, abs=0.04
    )
    assert "fields: 2.0 s telecine, 1.0 s interlaced" in run("upscale", source, "--scale", 1).stderr


def test_a_live_source_without_flags_is_judged_by_its_pictures(tmp_path):
    with live_stream(lumas=list(woven(range(150), "bff"))) as url:
        report_of("preview", url, "--no-window", "--scale", 1, "--codec", "ffv1", "--record", tmp_path / "out.mkv")
    later = clips.play(tmp_path / "out.mkv").lumas[-20:]
    assert max(map(combed_pixels, later)) < 30
