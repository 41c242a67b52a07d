"""--crop auto on what tapes have around their pictures."""

import numpy as np
import pytest

from tests.support import clips
from tests.support.captures import as_bytes, blue_screen, flat, letterboxed, snow
from tests.support.pictures import scene
from vidinterp._media.probing.bars import find_bars
from vidinterp._media.probing.blank import is_blank
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare
from vidinterp._values import Crop

WIDTH, HEIGHT = SIZE = 352, 240
PICTURES = [60 + 0.7 * scene(HEIGHT, WIDTH, seed=seed) for seed in range(3)]


def found(lumas, noise=0):
    rng = np.random.default_rng(0)
    return find_bars([as_bytes(luma + rng.normal(0, noise, luma.shape)) for luma in lumas], 16)


def framed(level, left=0, top=0, right=0, bottom=0):
    lumas = np.full((len(PICTURES), HEIGHT, WIDTH), float(level))
    inside = np.s_[:, top : HEIGHT - bottom, left : WIDTH - right]
    lumas[inside] = np.array(PICTURES)[inside]
    return lumas


def planned_crop(tmp_path, frames, **options):
    source = clips.write(tmp_path / "in.mkv", map(clips.yuv_frame, frames), "mpeg2video")
    opened, plan = prepare(source, None, parse_options(crop="auto", **options))
    opened.close()
    return plan.picture.crop


@pytest.mark.parametrize(("level", "noise"), [(16, 0), (2, 2), (24, 7), (34, 3), (48, 4)])
@pytest.mark.parametrize("sides", [(6, 0, 4, 0), (0, 12, 6, 0), (0, 30, 0, 30), (44, 0, 44, 0), (0, 0, 0, 0)], ids=str)
def test_grey_and_noisy_borders_are_found(level, noise, sides):
    assert found(framed(level, *sides), noise) == sides


def test_a_soft_edge_is_cut_half_way_up():
    fade_in = np.clip((np.arange(WIDTH) - 5) / 6, 0, 1)
    assert found([24 + (luma - 24) * fade_in for luma in PICTURES], 2) == Crop(left=8)


@pytest.mark.parametrize("lines", [2, 4, 6])
def test_head_switching_lines_go(lines):
    lumas = framed(16, left=6, right=6)
    for row in range(1, lines + 1):
        lumas[:, -row] = np.roll(lumas[:, -row], 20 + 9 * row, axis=1)
    assert found(lumas, 1) == Crop(6, 0, 6, lines)


def test_a_dropout_does_not_end_a_bar_but_a_subtitle_does():
    lumas = framed(16, top=30, bottom=30)
    lumas[1, 20, 100:200] = 235
    assert found(lumas) == Crop(top=30, bottom=30)
    lumas[2, -24:-16, 100:200:3] = 235
    assert found(lumas) == Crop(top=30, bottom=16)


def test_a_dark_sky_or_a_ticker_is_picture():
    assert found(framed(30, top=80), 2) == Crop()
    lumas = framed(16)
    lumas[:, -14:-2] = np.random.default_rng(0).choice([60, 235], (12, WIDTH))
    assert found(lumas) == Crop()


@pytest.mark.parametrize("shape", [(1, 1), (7, 40), (8, 8), (9, 300), (300, 9), (29, 29)])
@pytest.mark.parametrize("level", [16, 40, 200])
def test_a_flat_frame_of_any_size_has_no_bars(shape, level):
    assert find_bars([np.full(shape, level, np.uint8)], 16) == Crop()


def in_colour(luma):
    return [as_bytes(luma), *flat(SIZE, (0, 128, 128))[1:]]


def test_blue_screens_and_snow_hide_no_bars(tmp_path):
    gaps = [blue_screen(SIZE)] * 11 + [snow(SIZE, seed) for seed in range(11)]
    assert planned_crop(tmp_path, gaps + [letterboxed(in_colour(PICTURES[0]), 32)] * 22) == Crop(top=32, bottom=32)


def test_snow_that_was_softened_is_still_no_picture():
    [specks, *chroma] = snow(SIZE)
    softened = sum(np.roll(specks / 4, rows, axis=0) for rows in range(4))
    assert is_blank([as_bytes(softened), *chroma]) and not is_blank(in_colour(PICTURES[0]))


def test_only_the_cut_is_looked_at(tmp_path):
    full = in_colour(PICTURES[0])
    frames = [full] * 25 + [letterboxed(full, 32)] * 25 + [full] * 25
    assert planned_crop(tmp_path, frames, start=1, duration=1) == Crop(top=32, bottom=32)
    assert planned_crop(tmp_path, frames) == Crop()
