"""Each fast kernel against its plain twin."""

import numpy as np
import pytest

import vidinterp
from tests.pictures import DEPTHS, hard_planes, scene
from tests.twins import inverse_gradient, median, resample
from vidinterp._kernels.canvas import as_canvas, new_canvas, sample_type
from vidinterp._methods.method import Doubling
from vidinterp._methods.table import choose
from vidinterp._picture.finish import finish
from vidinterp._picture.luma import doubling_step
from vidinterp._picture.resample import Resampler
from vidinterp._picture.taps import Axis, filter_taps


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("params", [{}, {"t1": 64, "t2": 0}, {"t1": 0, "t2": 255}])
def test_median_matches_its_twin_exactly(depth, params):
    for plane in hard_planes(depth):
        fast = vidinterp.double(plane, "median", depth=depth, params=params)
        np.testing.assert_array_equal(fast, median.double(plane, depth, **params))


@pytest.mark.parametrize("depth", DEPTHS)
def test_median_for_video_rounds_to_even(depth):
    for plane in hard_planes(depth):
        out = new_canvas((2 * plane.shape[0], 2 * plane.shape[1]), plane.dtype)
        doubling_step(choose("median"), Doubling(plane.shape, depth))(as_canvas(plane), out)
        np.testing.assert_array_equal(out, median.double(plane, depth, truncate=False))


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("position", [2, 64])
def test_inverse_gradient_matches_its_twin_within_rounding(depth, position):
    for plane in hard_planes(depth):
        fast = vidinterp.double(plane, "inverse-gradient", depth=depth, params={"position": position})
        assert np.abs(fast - inverse_gradient.double(plane, position)).max() <= 0.52


@pytest.mark.parametrize(("depth", "out_depth"), [(8, 8), (8, 10), (10, 8), (10, 10), (16, 16)])
@pytest.mark.parametrize("name", ["bilinear", "lanczos", "finish"])
def test_resampler_matches_its_twin_and_writes_nowhere_else(depth, out_depth, name):
    rng = np.random.default_rng(1)

    def taps(side, count):
        if name == "finish":
            return finish(choose("median"), 1, side, count)
        return filter_taps(name, Axis.spanning(side, count))

    for plane in hard_planes(depth):
        shape = [max(1, int(side * np.exp(rng.uniform(-2.5, 1.5)))) for side in plane.shape]
        down, across = map(taps, plane.shape, shape)
        guarded = np.full(np.add(shape, 2), 7, sample_type(out_depth))
        Resampler(plane.shape, down, across, depth, out_depth)(as_canvas(plane), guarded[1:-1, 1:-1])
        error = np.abs(guarded[1:-1, 1:-1] - resample.resample(plane, down, across, depth, out_depth))
        # Half a level for the last rounding, and the first pass's rounding through the second's taps.
        assert error.max() <= 0.5 + 1.5 * 2.0 ** (out_depth - max(depth, 14))
        assert (guarded[[0, -1]] == 7).all() and (guarded[:, [0, -1]] == 7).all()


@pytest.mark.parametrize("method", ["bilinear", "bicubic", "lanczos", "median", "inverse-gradient"])
def test_double_keeps_source_pixels_on_even_positions(method):
    plane = scene(30, 50)
    np.testing.assert_array_equal(vidinterp.double(plane, method)[::2, ::2], plane)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("bilinear", [0, 0, 0.5]), ("bicubic", [0, -1 / 16, 9 / 16]), ("lanczos", [0.02446, -0.13587, 0.61141])],
)
def test_baselines_have_their_textbook_taps(method, expected):
    plane = np.full((4, 12), 20_000, np.uint16)
    plane[:, 6] = 30_000
    response = (vidinterp.double(plane, method)[0, 7:12:2] - 20_000.0) / 10_000
    np.testing.assert_allclose(response, expected, atol=3e-4)
