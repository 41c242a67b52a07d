"""What `restore` promises, on files."""

import os
from functools import cache

import numpy as np
import pytest
from PIL import Image

from tests.support import clips
from tests.support.commands import SMALL, report_of, run
from tests.support.pictures import psnr, scene
from vidinterp._picture.geometry import Orientation

COUNT, SIZE = 12, (128, 96)


def halved(plane, steps=(2, 2)):
    size = plane.shape[1] // steps[1], len(plane) // steps[0]
    return np.asarray(Image.fromarray(plane.astype(np.float32)).resize(size, Image.Resampling.BICUBIC))


@cache
def truths(seed=0):
    """Twice SIZE, in 4:4:4."""
    luma, tint = (scene(2 * SIZE[1], 2 * SIZE[0], 0, each) for each in (seed, seed + 1))
    return [[np.roll(each, 3 * index, 1) for each in (luma, 96 + luma // 4, 96 + tint // 4)] for index in range(COUNT)]


def recorded(path, frames, noise=0, fields=None, steps=(2, 2), pixel_format="yuv420p", depth=8, **keywords):
    rng, small = np.random.default_rng(0), []
    for luma, *chroma in frames:
        # Moved by half the step, so that chroma is sited left.
        planes = [halved(luma), *(halved(np.roll(each, steps[1] - 1, 1), np.multiply(steps, 2)) for each in chroma)]
        levels = (np.rint((each + rng.normal(0, noise, each.shape)) * 2 ** (depth - 8)) for each in planes)
        small.append([each.astype(np.uint8 if depth == 8 else np.uint16) for each in levels])
    if fields:
        row = int(fields == "tff")
        for first, second in zip(small[::2], small[1::2], strict=True):
            for plane, later in zip(first, second, strict=True):
                plane[row::2] = later[row::2]
        small = small[::2]
    frames = [clips.yuv_frame(each, pixel_format) for each in small]
    return clips.write(path, frames, "ffv1", fields=fields, colorspace=1, **keywords)


def scores(output, expected):
    """Of luma and of chroma."""
    found = []
    for frame, planes in zip(clips.play(output).frames, expected, strict=True):
        luma, *chroma = clips.planes_in(frame.reformat(format="yuv444p", interpolation="BICUBIC"))
        found.append([psnr(luma, planes[0]), psnr(np.array(chroma), np.array(planes[1:]))])
    return np.mean(found, axis=0)


@pytest.mark.parametrize(
    ("fields", "pixel_format", "steps", "depth"),
    [
        (None, "yuv420p", (2, 2), 8),
        ("tff", "yuv420p", (2, 2), 8),
        ("bff", "yuv411p", (1, 4), 8),
        ("tff", "yuv422p10le", (1, 2), 10),
        (None, "yuv444p16le", (1, 1), 16),
        (None, "yuv440p", (2, 1), 8),
    ],
)
def test_noisy_video_comes_out_far_nearer_the_truth(convert, tmp_path, fields, pixel_format, steps, depth):
    source = recorded(tmp_path / "in.mkv", truths(), 4, fields, steps, pixel_format, depth)
    ours, plain = (scores(convert(source, method=method).output, truths()) for method in ("restore", "lanczos"))
    assert (ours > plain + 3).all()


def test_neighbours_help(convert, tmp_path):
    together = clips.play(convert(recorded(tmp_path / "in.mkv", truths(), 5), method="restore").output).lumas[6]
    truth = truths()[6]
    [alone] = clips.play(convert(recorded(tmp_path / "one.mkv", [truth], 5), method="restore").output).lumas
    assert psnr(together, truth[0]) > psnr(alone, truth[0]) + 1


def test_clean_full_colour_loses_nothing_by_passing_through_420(convert, tmp_path):
    source = recorded(tmp_path / "in.mkv", truths(), steps=(1, 1), pixel_format="yuv444p")
    ours, plain = (scores(convert(source, method=method).output, truths()) for method in ("restore", "bicubic"))
    assert ours[1] > plain[1] - 1


@pytest.mark.parametrize(("degrees", "top"), [(0, 1), (0, 2), (0, 3), (180, 0), (90, 0), (-90, 1)])
def test_a_crop_or_a_turn_keeps_the_true_lines_true(convert, tmp_path, degrees, top):
    plain = recorded(tmp_path / "plain.mkv", truths(), fields="tff")
    source = recorded(
        tmp_path / "in.mkv", truths(), fields="tff", extra=lambda _, video: video.set_display_rotation(degrees)
    )
    turn = Orientation(degrees % 180 != 0, degrees in (90, 180), degrees in (-90, 180))
    whole = clips.play(convert(plain, method="restore").output).lumas
    found = clips.play(convert(source, method="restore", crop=(0, top, 0, 0)).output).lumas
    expected = [turn.plane(planes[0])[2 * top :] for planes in truths()]
    assert (
        psnr(np.array(found), expected)
        > psnr(np.array([turn.plane(each)[2 * top :] for each in whole]), expected) - 0.3
    )


@pytest.mark.parametrize("fields", [None, "tff"])
def test_flat_pictures_stay_flat_to_their_borders_and_across_a_cut(convert, tmp_path, fields):
    colours = [(100, 90, 160)] * 5 + [(104, 93, 157)] * 3 + [(220, 200, 40)] * 4
    source = recorded(
        tmp_path / "in.mkv", [[np.full((76, 108), level) for level in each] for each in colours], 0, fields
    )
    played = clips.play(convert(source, method="restore", deinterlace="field" if fields else "off").output)
    for frame, levels in zip(played.frames, colours, strict=True):
        assert max(np.abs(p.astype(int) - n).max() for p, n in zip(clips.planes_in(frame), levels, strict=True)) <= 2


def test_black_and_white_gets_no_colour(convert, tmp_path):
    source = clips.write(tmp_path / "in.mkv", [scene(96, 128, 0, 3), *clips.numbered(1, SIZE)], "ffv1")
    for frame in clips.play(convert(source, method="restore").output).frames:
        assert np.abs(np.array(clips.planes_in(frame)[1:], int) - 128).max() <= 2


def test_nothing_of_one_scene_shows_in_the_next(convert, tmp_path):
    def after(seed):
        source = recorded(tmp_path / "in.mkv", [*truths(seed), *truths()], 3)
        return clips.fingerprints(convert(source, method="restore").output)[COUNT:]

    assert after(5) == after(7)


def test_nor_between_the_two_fields_of_a_frame(convert, tmp_path):
    def after(seed):
        source = recorded(tmp_path / "in.mkv", [*truths(seed)[1:], *truths()[1:]], 0, "tff")
        return clips.play(convert(source, method="restore", deinterlace="field").output).lumas[COUNT - 1] * 1.0

    old = [truths(seed)[-1][0] * 1.0 for seed in (5, 7)]
    change, old_change = after(5) - after(7), old[0] - old[1]
    assert abs((change * old_change).sum() / (old_change**2).sum()) < 0.01


def test_denoise_sets_how_much_grain_is_left(convert, tmp_path):
    source = recorded(tmp_path / "in.mkv", [[np.full((192, 256), 128)] * 3] * 8, 4)
    none, half, most = (
        clips.play(convert(source, method="restore", params={"denoise": share}).output).lumas[4].std()
        for share in (0, 0.5, 1)
    )
    assert most < 1 < half < 2.5 < none < 4


@pytest.mark.parametrize(("noise", "fields", "words"), [(0, None, None), (4, None, "noisy"), (0, "tff", "interlaced")])
def test_the_report_names_restore_where_it_would_help(convert, tmp_path, noise, fields, words):
    source = recorded(tmp_path / "in.mkv", truths(), noise, fields)
    lines = [line for line in run("upscale", source, *SMALL).stderr.splitlines() if "-m restore" in line]
    assert [f"is {words};" in line for line in lines] == ([True] if words else [])
    assert not convert(source, method="restore").advice


def test_a_pipe_and_the_preview_give_the_frames_of_a_file(convert, tmp_path):
    source = recorded(tmp_path / "in.mkv", truths(), 3, "tff")
    expected = [pixels for _, pixels in clips.fingerprints(convert(source, method="restore").output)]
    with source.open("rb") as file:
        environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
        done = run("upscale", "-", tmp_path / "piped.mkv", *SMALL, "-m", "restore", stdin=file, env=environment)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in imported and not imported & {"cv2", "torch"}
    assert [pixels for _, pixels in clips.fingerprints(tmp_path / "piped.mkv")] == expected
    report_of("preview", source, "--no-window", *SMALL, "-m", "restore", "--record", tmp_path / "live.mkv")
    live = {pixels for _, pixels in clips.fingerprints(tmp_path / "live.mkv")}
    assert live and live <= set(expected)
