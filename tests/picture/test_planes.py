"""The public functions on planes, and what every method promises."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import vidinterp
from tests.support.pictures import psnr, scene
from tests.twins import smoothing
from vidinterp._methods.table import METHODS

SMOOTHING = [name for name in METHODS if name.startswith("smooth")]


def edge_place(profile, low, high):
    """Where a rising edge lies, in pixels from the left border, by the area under it."""
    return len(profile) - ((profile - low) / (high - low)).sum()


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_picture_keeps_its_level(method):
    for level, depth in ((0, 8), (17, 8), (128, 8), (255, 8), (1, 10), (941, 10), (1023, 10)):
        plane = np.full((21, 75), level, np.uint8 if depth == 8 else np.uint16)
        for size in ((150, 42), (200, 47), (530, 160), (31, 9)):
            assert (vidinterp.resize(plane, size, method, depth=depth) == level).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_textured_picture_keeps_its_mean(method):
    plane = (scene(90, 120) + np.random.default_rng(0).integers(-3, 4, (90, 120))).astype(np.uint8)
    assert abs(vidinterp.resize(plane, (320, 202), method).mean() - plane.mean()) < 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("width", [128, 171, 192, 400])
def test_edges_stay_where_geometry_puts_them(method, width):
    for place in (30, 31.5):
        plane = np.tile(np.rint(60 + 120 * np.clip(np.arange(1, 65) - place, 0, 1)).astype(np.uint8), (24, 1))
        across = vidinterp.resize(plane, (width, 24 * width // 64), method).mean(axis=0)
        down = vidinterp.resize(plane.T, (24 * width // 64, width), method).mean(axis=1)
        for profile in (across, down):
            assert edge_place(profile, 60, 180) == pytest.approx(place * width / 64, abs=0.1)


@pytest.mark.parametrize(
    ("method", "gain"), [("median", 0.1), ("inverse-gradient", 0.1), ("neural", 2), ("neural-hq", 3)]
)
def test_methods_restore_edges_better_than_lanczos(method, gain):
    truth = scene(160, 240)
    small = np.asarray(Image.fromarray(truth).resize((120, 80), Image.Resampling.BICUBIC))
    ours, peer = (psnr(vidinterp.resize(small, (240, 160), each), truth) for each in (method, "lanczos"))
    assert ours > peer + gain


@pytest.mark.parametrize(("method", "peer"), [("bilinear", "BILINEAR"), ("bicubic", "BICUBIC"), ("lanczos", "LANCZOS")])
@pytest.mark.parametrize("size", [(213, 130), (37, 25)])
def test_baselines_agree_with_pillow(method, peer, size):
    plane = scene(60, 80)
    expected = np.asarray(Image.fromarray(plane).resize(size, Image.Resampling[peer]), int)
    assert np.abs(vidinterp.resize(plane, size, method) - expected)[8:-8, 8:-8].max() <= 1


@pytest.mark.parametrize("method", ["median", "neural", "smooth-mean"])
def test_sharpness_steepens_edges(method):
    outputs = [vidinterp.resize(scene(60, 80), (213, 135), method, sharpness=each) for each in (0, 1, 2)]
    soft, usual, sharp = (np.square(np.diff(each.astype(float))).mean() for each in outputs)
    assert soft < usual < sharp


@pytest.mark.parametrize("method", SMOOTHING)
def test_smoothing_methods_leave_less_noise_than_bilinear(method):
    noisy = np.random.default_rng(0).normal(128, 12, (80, 120)).astype(np.uint8)
    assert (
        vidinterp.resize(noisy, (320, 180), method).std() < 0.8 * vidinterp.resize(noisy, (320, 180), "bilinear").std()
    )


def test_own_filter_gets_its_four_samples_in_order():
    method = vidinterp.smoothing_method(
        lambda own, beside, upright, diagonal: (4 * own + 2 * beside + upright + diagonal) / 8
    )
    expected = smoothing.double(plane := scene(20, 31), lambda samples: np.tensordot([4, 2, 1, 1], samples, 1) / 8)
    np.testing.assert_array_equal(vidinterp.double(plane, method), np.rint(expected))


@pytest.mark.parametrize("smooth", [max, lambda a: a, lambda *samples: np.mean(samples)])
def test_a_filter_of_the_wrong_form_is_refused(smooth):
    with pytest.raises(vidinterp.OptionError, match="the filter must"):
        vidinterp.smoothing_method(smooth)


def test_any_view_of_an_array_is_taken_and_left_unchanged():
    plane = scene(30, 40)
    view = plane[::-2, ::3].T
    view.flags.writeable = False
    np.testing.assert_array_equal(vidinterp.resize(view, (50, 50)), vidinterp.resize(view.copy(), (50, 50)))
    np.testing.assert_array_equal(plane, scene(30, 40))


@pytest.mark.parametrize(
    ("plane", "keywords", "phrase"),
    [
        (np.zeros((4, 4, 3), np.uint8), {}, "2-D"),
        (np.zeros((0, 4), np.uint8), {}, "2-D"),
        (np.zeros((4, 4)), {}, "uint8 or uint16"),
        (np.full((4, 4), 1024, np.uint16), {"depth": 10}, "more than 10 bits"),
        (np.zeros((4, 4), np.uint8), {"method": "magic"}, "choose from median"),
        (np.zeros((4, 4), np.uint8), {"params": {"t9": 1}}, "it has t1, t2"),
        (np.zeros((4, 4), np.uint8), {"params": {"t1": 1.5}}, "whole number"),
        (np.zeros((4, 4), np.uint8), {"model": "x"}, "use the method rank"),
        (np.zeros((4, 4), np.uint8), {"sharpness": float("nan")}, "from 0 to 2"),
        (np.zeros((4, 4), np.uint8), {"size": (0, 9)}, "out of range"),
    ],
)
def test_wrong_arguments_are_named(plane, keywords, phrase):
    with pytest.raises(ValueError, match=phrase):
        vidinterp.resize(plane, **{"size": (8, 8)} | keywords)


@pytest.mark.parametrize("method", ["median", "neural", "restore"])
def test_a_call_keeps_nothing_of_the_one_before(method):
    first, second = np.random.default_rng(0).integers(0, 256, (2, 40, 56), np.uint8)
    for call in (
        lambda plane: vidinterp.resize(plane, (150, 90), method),
        lambda plane: vidinterp.double(plane, method),
    ):
        earlier = call(first)
        copy, later = earlier.copy(), call(second)
        with ThreadPoolExecutor(1) as fresh:
            assert np.array_equal(later, fresh.submit(call, second).result()) and np.array_equal(earlier, copy)
