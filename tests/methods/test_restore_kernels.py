"""Each stage of `restore` against its plain twin."""

from functools import partial

import numpy as np
import pytest

from tests.support.pictures import DEPTHS, scene
from tests.twins import restore as twin
from vidinterp._kernels.canvas import as_canvas, new_canvas, new_canvases, sample_type
from vidinterp._kernels.margins import extend_edges
from vidinterp._methods.restore import features
from vidinterp._methods.restore.assemble import Assembler
from vidinterp._methods.restore.evidence import Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame, padded
from vidinterp._methods.restore.gate import Gate
from vidinterp._methods.restore.motion import MotionSearch
from vidinterp._methods.restore.network import CHANNELS, Network
from vidinterp._methods.restore.tiles import Tiles
from vidinterp._methods.restore.warp import Warp
from vidinterp._methods.restore.weights import read_weights

close = partial(np.testing.assert_allclose, rtol=0, atol=2e-3)
SHAPES = [(8, 8), (16, 152), (40, 56)]


def frame_of(shape, shift=0.0, seed=0):
    rng, frame = np.random.default_rng(seed), Frame(shape)
    luma = scene(*shape, shift) + rng.normal(0, 2, shape)
    planes = [luma, *rng.uniform(100, 140, (2, shape[0] // 2, shape[1] // 2))]
    frame.fill([as_canvas(np.rint(64 * each).astype(np.uint16)) for each in planes], (14, 14), 0, flipped=False)
    return frame


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize(("lead", "flipped"), [(0, False), (1, True)])
def test_a_frame_matches_its_twin(depth, lead, flipped):
    rng, frame = np.random.default_rng(0), Frame(shape := padded((21, 35)))
    luma, chroma = (rng.integers(2**depth, size=size).astype(sample_type(depth)) for size in ((21, 35), (11, 18)))
    frame.fill([as_canvas(each) for each in (luma, chroma, chroma)], (depth, depth), lead, flipped=flipped)
    expected = twin.piece(luma, -lead, 0, *shape)[:: -1 if flipped else 1] / 2 ** (depth - 8)
    for level in [frame.luma, *frame.pyramid]:
        close(level, expected)
        expected = twin.halved(expected)


@pytest.mark.parametrize("shape", [(8, 8), (48, 72)])
def test_motion_matches_its_twin(shape):
    own, other = frame_of(shape), frame_of(shape, 3.3, seed=1)
    (search := MotionSearch(own)).look_from(own)
    found = search(other, np.zeros((*search.grid, 2), np.float32))
    close(found, twin.motion_between(own.luma, other.luma), atol=0.02)


@pytest.mark.parametrize("shift", [0.3, -5.6, 40.25])
def test_motion_is_found_to_a_fraction_of_a_pixel(shift):
    own, other = frame_of((160, 320)), frame_of((160, 320), shift, seed=1)
    (search := MotionSearch(own)).look_from(own)
    found = search(other, np.zeros((*search.grid, 2), np.float32))
    edges = np.abs(np.diff(own.luma)).reshape(20, 8, -1).max(1)[:, ::8] > 20
    assert np.median(np.abs(found[:-1, :-1][edges] - (0, shift))) < 0.1


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("reach", [2, 300])
def test_warping_matches_its_twin_however_far_a_vector_points(shape, reach):
    own, other, warp = frame_of(shape), frame_of(shape, 2, seed=1), Warp()
    motion = np.random.default_rng(0).uniform(-reach, reach, (shape[0] // 8 + 1, shape[1] // 8 + 1, 2)).astype("f")
    for mine, theirs in zip(own.planes, other.planes, strict=True):
        warp.difference(mine, theirs, motion, out := new_canvas(mine.shape, np.float32))
        close(out, twin.warped(theirs, motion) - mine)
    warp.spread(values := motion[..., 0].copy(), out)
    close(out, twin.overlapped(values.shape, 4, lambda i, j, *_: values[i, j]))


@pytest.mark.parametrize("shape", SHAPES)
def test_features_match_their_twins(shape):
    frame = frame_of(shape)
    scratch, out = (new_canvases(count, frame.chroma.shape[1:], np.float32) for count in (3, features.THEIRS))
    features.describe_own(frame.luma, frame.pyramid[0], frame.chroma, scratch, out)
    close(out[: features.CHROMA_LINE], twin.own_planes(*frame.planes))
    out[features.LUMA : features.SAMPLES], offsets = frame.chroma, np.float32([110, 120, 125])
    features.describe_difference(frame.luma, offsets, scratch, out)
    close(out[: features.COS_ACROSS], twin.difference_planes(*map(np.subtract, frame.planes, offsets)))


def test_tiles_match_their_twins():
    frame, tiles = frame_of((40, 56)), Tiles((40, 56))
    for plane, step, spacing in ((frame.luma, 2, 2), (frame.luma, 2, 1), (frame.chroma[0], 1, 1)):
        close(tiles.roughness(plane, spacing), twin.roughness(plane, step, spacing))
        extend_edges(signed := as_canvas(plane - 120))
        close(tiles.means(signed), [twin.tile_means(each, step) for each in (signed, np.abs(signed))])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("name", "offsets"), [("restore-fields", (-1, 1, 2, 3)), ("restore-frames", ())])
def test_gate_and_network_match_their_twins(shape, name, offsets):
    own, weights = frame_of(shape), read_weights(name)
    neighbours = {offset: Neighbour(frame_of(shape, 0.3 * offset, 9 + offset), offset % 2 == 1) for offset in offsets}
    (evidence := Evidence(own)).gather(own, neighbours, is_field=bool(offsets), chroma_row=0 if offsets else None)
    assert evidence.present.sum() == len(offsets)
    inputs = Gate(evidence)(weights, tuning := weights.tuning(evidence.traits))
    close(inputs, twin.fused(evidence.own, evidence.theirs, evidence.present, weights, tuning))
    network, expected = Network(weights, inputs.shape[1:]), twin.answers(inputs, weights, tuning)
    for _ in range(2):  # nothing may be left over from a call
        found = network(inputs, tuning).reshape(*inputs.shape[1:], CHANNELS)
        close(found[..., : expected.shape[2]], expected, atol=0.01)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("depth", "flipped"), [(14, False), (16, True)])
def test_assembly_matches_its_twin(shape, depth, flipped):
    own, rng = frame_of(shape), np.random.default_rng(0)
    answers = rng.normal(0, 60, (*own.chroma.shape[1:], CHANNELS)).astype(np.float32)
    (inputs := new_canvases(6, answers.shape[:2], np.float32))[:] = 1
    out = [new_canvas(tuple(np.multiply(each.shape, 2)), np.uint16) for each in own.planes]
    Assembler(own)(own, inputs, answers.reshape(len(answers), -1), 0.3, depth, flipped, out)
    for found, levels in zip(out, twin.assembled(own.planes, answers, 0.3), strict=True):
        close(found[:: -1 if flipped else 1], (levels * 2 ** (depth - 8)).clip(0, 2**depth - 1), atol=0.53)
