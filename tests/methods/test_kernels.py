"""Each fast kernel against its plain twin."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import vidinterp
from tests.support.pictures import DEPTHS, hard_planes, scene
from tests.twins import edge_directed, inverse_gradient, median, neural, rank, resample, smoothing
from vidinterp._kernels import bytewise
from vidinterp._kernels.canvas import MARGIN, as_canvas, new_canvas, sample_type
from vidinterp._methods.method import Doubling
from vidinterp._methods.neural_weights import read_network
from vidinterp._methods.rank_model import SHIPPED, RankModel, read_model
from vidinterp._methods.rank_vectors import OBSERVATIONS
from vidinterp._methods.table import METHODS, choose
from vidinterp._picture.enlarge import Enlarger, byte_taps, fastest_resampler
from vidinterp._picture.finish import finish
from vidinterp._picture.luma import doubling_step
from vidinterp._picture.resample import Resampler
from vidinterp._picture.taps import TAP_BITS, Axis, filter_taps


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


@pytest.mark.parametrize("method", [name for name, each in METHODS.items() if each.finish == "fitted"])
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


@pytest.mark.skipif(not bytewise.AVAILABLE, reason="needs AVX2")
@pytest.mark.parametrize("out_shape", [(9, 128), (45, 175), (81, 333), (30, 1301)])
@pytest.mark.parametrize("name", ["bicubic", "finish"])
def test_byte_resampler_matches_its_twin_and_writes_nowhere_else(name, out_shape):
    for plane in hard_planes(8, [(out_shape[0] * 3 // 4, out_shape[1] * 3 // 4), (8, out_shape[1] // 3)]):
        down, across = (
            finish(choose("median"), 1, *sides) if name == "finish" else filter_taps(name, Axis.spanning(*sides))
            for sides in zip(plane.shape, out_shape, strict=True)
        )
        guarded, resampler = (
            np.full(np.add(out_shape, 2), 7, np.uint8),
            fastest_resampler(plane.shape, down, across, 8, 8),
        )
        assert isinstance(resampler, Enlarger)
        resampler(as_canvas(plane), guarded[1:-1, 1:-1])
        # Half a level for the last rounding, and a 64th for each of eight products.
        assert np.abs(guarded[1:-1, 1:-1] - resample.resample(plane, down, byte_taps(across), 8, 8)).max() <= 0.66
        assert (guarded[[0, -1]] == 7).all() and (guarded[:, [0, -1]] == 7).all()


@pytest.mark.parametrize("name", [name for name, each in METHODS.items() if each.banded])
def test_fusing_in_bands_changes_nothing(name):
    for plane in hard_planes(8, [(131, 70), (128, 65)]):
        whole = vidinterp.resize(plane, (187, 301), replace(METHODS[name], banded=False))
        np.testing.assert_array_equal(vidinterp.resize(plane, (187, 301), name), whole)


def test_byte_taps_keep_level_and_position():
    exact = finish(choose("median"), 1, 1440, 1913)
    coarse, places = byte_taps(exact).weights, np.arange(exact.weights.shape[1])
    assert (coarse.sum(axis=1) == 64).all()
    assert np.abs(coarse @ places / 64 - exact.weights @ places / 2**TAP_BITS).max() <= 1 / 128


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize(
    ("name", "params", "smooth"),
    [
        ("smooth-mean", {}, smoothing.mean),
        ("smooth-median", {}, smoothing.median),
        ("smooth-probability", {}, smoothing.probability),
        ("smooth-probability", {"weight": 9}, partial(smoothing.probability, weight=9)),
    ],
)
def test_smoothing_matches_its_twin_within_rounding(depth, name, params, smooth):
    for plane in hard_planes(depth):
        fast = vidinterp.double(plane, name, depth=depth, params=params)
        assert np.abs(fast - smoothing.double(plane, smooth)).max() <= 0.5 + 3e-6 * 2**depth


@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize(
    ("name", "params"),
    [("nedi", {}), ("nedi", {"radius": 15}), ("nledi", {}), ("nledi", {"radius": 3, "window": 1, "h": 20, "ridge": 2})],
)
def test_edge_directed_matches_its_twin_within_rounding(depth, name, params):
    params = params | {"threshold": 8.01}  # no variance lands on it, to fall either way by rounding
    for plane in hard_planes(depth, [(1, 1), (7, 133)]):
        fast = vidinterp.double(plane, name, depth=depth, params=params)
        assert (
            np.abs(fast - edge_directed.double(plane, depth, **choose(name, params).settings)).max()
            <= 0.5 + 2**depth / 2560
        )


@pytest.mark.parametrize("depth", DEPTHS)
def test_rank_matches_its_twin_exactly(depth):
    for plane in hard_planes(depth):
        np.testing.assert_array_equal(
            vidinterp.double(plane, "rank", depth=depth), rank.double(plane, read_model(SHIPPED))
        )


@pytest.mark.parametrize("name", ["3", "12", "16+4"])
def test_rank_matches_its_twin_with_any_table(name, tmp_path):
    observation = OBSERVATIONS[name]
    model = RankModel(
        name, np.random.default_rng(0).integers(observation.choices, size=(2, observation.patterns), dtype=np.uint8)
    )
    model.write(path := tmp_path / "model")
    for plane in hard_planes(8, [(9, 37)]):
        np.testing.assert_array_equal(vidinterp.double(plane, "rank", model=path), rank.double(plane, model))


@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("name", ["neural", "neural-hq"])
def test_network_matches_its_twin_within_one_level(name, depth):
    for plane in hard_planes(depth):
        fast = vidinterp.double(plane, name, depth=depth)
        assert np.abs(fast - np.rint(neural.double(plane, depth, name))).max() <= 1


@pytest.mark.parametrize("name", ["neural", "neural-hq"])
def test_a_networks_reach_fits_the_margin(name):
    reach = sum(layer.weight.shape[-1] // 2 for layer in read_network(name))
    assert reach + 1 <= MARGIN  # the input's lanes hold a pixel and the one beside it
