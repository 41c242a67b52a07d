"""Training rank filters, their files, and quincunx interpolation."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import vidinterp
from tests.support.commands import SMALL, assert_one_line, run
from tests.support.pictures import psnr, scene
from tests.twins import rank
from vidinterp._methods.rank_model import SHIPPED, read_model
from vidinterp._methods.rank_vectors import SAMPLES
from vidinterp._rank_training.counting import Tally

STORED = Path(__file__).parents[1] / "stored"


def stripes(seed):
    """Each row is one level, so only the neighbours beside a pixel tell anything."""
    return np.tile(np.random.default_rng(seed).integers(0, 256, (200, 1), dtype=np.uint8), 60)


def test_a_trained_table_learns_the_users_pictures(clip, tmp_path):
    (folder := tmp_path / "pictures").mkdir()
    Image.fromarray(stripes(0)).save(folder / "a.png")
    (folder / "notes.txt").write_text("not a picture")
    done = run("train-rank", folder, "--out", model := tmp_path / "mine.npz", "--vector", "4", "--loss", "mae")
    assert done.returncode == 0 and "notes.txt: skipped" in done.stderr
    assert psnr(vidinterp.quincunx(stripes(1), model=model)[2:-2], stripes(1)[2:-2]) > 45
    assert run("train-rank", clip, "--out", model, "--overwrite").returncode == 0
    assert run("upscale", clip, *SMALL, "-m", "rank", "--model", model).returncode == 0
    assert_one_line(run("train-rank", folder, "--out", model), 1, "--overwrite")


def test_the_loss_decides_and_unseen_patterns_take_the_median():
    seen = np.zeros((40, 40), np.uint8)
    seen[1::2] = 100  # x1 is 100 and x2 is 0, so the choices are 0, 50 and 100
    truth = np.where(np.random.default_rng(0).random(seen.shape) < 0.4, 100, 0)
    for loss, choice in (("mae", 0), ("mse", 1)):
        (tally := Tally("2", loss)).add(seen, truth, (0, 1), SAMPLES)
        assert tally.table().tolist() == [1, choice]


@pytest.mark.parametrize("shape", [(20, 34), (21, 35), (1, 1)])
def test_quincunx_reads_only_the_known_pixels(shape):
    plane, missing = scene(*shape), np.indices(shape).sum(axis=0) % 2 == 1
    filled = vidinterp.quincunx(np.where(missing, 0, plane).astype(np.uint8))
    np.testing.assert_array_equal(filled, vidinterp.quincunx(plane))
    np.testing.assert_array_equal(filled[~missing], plane[~missing])


def test_quincunx_matches_its_twin():
    expected, model = scene(20, 34), read_model(SHIPPED)
    for phase in ((0, 1), (1, 0)):
        rank.fill(expected, phase, SAMPLES, model.observation, model.tables[0])
    np.testing.assert_array_equal(vidinterp.quincunx(scene(20, 34)), expected)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"version": 2}, "format 2"),
        ({"kind": "other"}, "not a rank model"),
        ({"tables": np.array([print], object)}, "not a rank model"),
        ({"tables": np.full((2, 720), 200, np.uint8)}, "not a rank model"),
        ({"observation": "8"}, "not a rank model"),
    ],
)
def test_a_wrong_model_is_refused(tmp_path, change, phrase):
    np.savez(tmp_path / "model.npz", **dict(np.load(SHIPPED)) | change)
    with pytest.raises(vidinterp.VidinterpError, match=phrase):
        vidinterp.double(scene(8, 8), "rank", model=tmp_path / "model.npz")


def test_a_file_that_is_no_model_gets_one_line(clip):
    assert_one_line(run("upscale", clip, "-m", "rank", "--model", clip), 1, "train-rank")


def test_a_model_of_format_1_still_means_what_it_did():
    plane, expected = (np.asarray(Image.open(STORED / name)) for name in ("rank-1-input.png", "rank-1-doubled.png"))
    np.testing.assert_array_equal(vidinterp.double(plane, "rank", model=STORED / "rank-1.npz"), expected)
