"""--levels auto."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.picture.test_colour import bars, levels
from tests.support import clips
from tests.support.captures import as_bytes, blue_screen, faded, flat, letterboxed, lit, snow
from tests.support.pictures import scene
from vidinterp._options import parse_options
from vidinterp._picture.colour import ColourConverter
from vidinterp._picture.layout import BT709, Layout
from vidinterp._picture.levels import UNCHANGED, Levels
from vidinterp._planning.job import prepare
from vidinterp._planning.levels_plan import plan_levels

SIZE = 160, 120
LAYOUT = Layout.for_output(*SIZE, 8, (2, 2), BT709)


@cache
def shot(number):
    """A black, a white, and between them tones and colours of its own."""
    tones = scene(*SIZE[::-1], seed=number).astype(float)
    tones = ((tones - tones.min()) / np.ptp(tones)) ** (0.5, 1, 1.6, 2.5)[number]
    tones[40:52, 40:52], tones[60:72, 100:112] = 0, 1
    colour = np.sin(np.pi * tones[::2, ::2])
    blue, red = ((-25, 10), (20, -12), (-12, 25), (-15, -15))[number]
    return [as_bytes(each) for each in (20 + 212 * tones, 128 + blue * colour, 128 + red * colour)]


SHOTS = [shot(number) for number in range(4)]


def planned(frames, layout=LAYOUT):
    return plan_levels(frames, layout)[0]


def error(frames, truths):
    flattened = [np.concatenate([plane.ravel() for frame in each for plane in frame]) for each in (frames, truths)]
    return np.abs(flattened[0].astype(float) - flattened[1]).mean()


@pytest.mark.parametrize("method", ["bicubic", "median"])
def test_a_faded_recording_is_mended_by_one_correction(convert, tmp_path, method):
    worn = [faded(frame) for frame in SHOTS for _ in range(11)]
    source = clips.write(tmp_path / "in.mkv", map(clips.yuv_frame, worn), "ffv1", colorspace=BT709)
    played = clips.play(convert(source, levels="auto", scale=1, method=method, deinterlace="off").output)
    frames = list(map(clips.planes_in, played.frames))
    assert error(frames[::11], SHOTS) < error(worn[::11], SHOTS) / 3
    assert len({(frame[0][46, 46], frame[0][66, 106]) for frame in frames}) == 1


def test_the_plan_gives_the_correction_and_its_reason_only_when_asked(tmp_path):
    worn = [clips.yuv_frame(faded(frame)) for frame in SHOTS for _ in range(11)]
    source, said = clips.write(tmp_path / "in.mkv", worn, "ffv1"), {}
    for mode in ("off", "auto"):
        opened, plan = prepare(source, None, parse_options(levels=mode))
        opened.close()
        said[mode] = [each for each in plan.decisions if each.topic == "levels"]
        assert (plan.picture.scaling.levels == UNCHANGED) == (mode == "off")
    [decision] = said["auto"]
    assert not said["off"] and "Cb -8, Cr +8" in decision.choice and "from 43 to 202" in decision.why


@pytest.mark.parametrize(
    "light", [(1, 1, 1), (0.2, 0.25, 0.35), (1, 0.7, 0.4), (0.8, 0.25, 1)], ids=["day", "night", "sunset", "stage"]
)
def test_a_sound_recording_keeps_its_mood(light):
    assert planned([lit(frame, light) for frame in SHOTS]) == UNCHANGED


def test_a_faded_night_gets_its_black_back_and_stays_night():
    night = [lit(frame, (0.3, 0.3, 0.4)) for frame in SHOTS]
    found = planned([faded(frame, cast=(0, 0)) for frame in night])
    assert found.black >= 34 and found.contrast <= 1.35 and (found.blue_cast, found.red_cast) == (0, 0)


def test_a_faded_sunset_loses_its_cast_and_keeps_its_light():
    found = planned([faded(lit(frame, (1, 0.7, 0.4)), cast=(8, 0)) for frame in SHOTS])
    assert (found.blue_cast, found.red_cast) == pytest.approx((8, 0), abs=1)


def test_a_cast_alone_is_taken_when_black_and_white_agree_on_it():
    assert planned([faded(frame, (0, 8), lift=0, contrast=1) for frame in SHOTS]) == Levels(red_cast=8)


def test_one_scene_with_nothing_black_in_it_is_left():
    assert planned([faded(SHOTS[0], (0, 0), lift=60, contrast=0.6)] * 8) == UNCHANGED


def test_blank_screens_and_bars_do_not_mislead():
    worn = [faded(frame) for frame in SHOTS]
    colour_bars = clips.planes_in(bars("yuv420p", levels(709)).reformat(*SIZE))
    gaps = [blue_screen(SIZE), snow(SIZE), flat(SIZE, (16, 128, 128)), colour_bars]
    assert planned(gaps) == UNCHANGED
    assert planned(gaps * 3 + [letterboxed(frame, 16) for frame in worn]) == pytest.approx(planned(worn), abs=1)


def test_full_range_and_grey_are_judged_as_limited_range_is():
    worn = [faded(frame, (0, 0)) for frame in SHOTS]
    full = [[as_bytes((frame[0] - 16.0) * 255 / 219)] for frame in worn]
    found = planned(full, replace(LAYOUT, chroma=None, full_range=True))
    assert found[:2] == pytest.approx(planned(worn)[:2], rel=0.03) and found.contrast > 1.25


@pytest.mark.parametrize(("depth", "full_range"), [(8, False), (10, False), (8, True)])
def test_the_converter_applies_a_correction_at_any_depth_and_range(depth, full_range):
    layout, unit = replace(LAYOUT, depth=depth, full_range=full_range), 2 ** (depth - 8)
    planes = layout.canvases(np.zeros(layout.canvas_bytes, np.uint8))
    for plane, level in zip(planes, (121, 162, 96) if full_range else (120, 158, 100), strict=True):
        plane[:] = level * unit
    ColourConverter(layout, BT709, levels=Levels(40, 1.25, 10, -8, 1.1))(planes)
    assert [plane[5, 5] / unit for plane in planes] == pytest.approx([116, 150, 106], abs=0.6)
