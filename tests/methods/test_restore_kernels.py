"""Each stage of `restore` against its plain twin. Integer stages may be off by their roundings to a 64th of a level."""

from functools import partial

import numpy as np
import pytest

from tests.support.pictures import DEPTHS, scene
from tests.twins import restore as twin
from vidinterp._kernels.canvas import as_canvas, new_canvas, new_canvases, sample_type
from vidinterp._media.fields.undo import CONTEXT
from vidinterp._media.repairs.stages import STAGES
from vidinterp._methods.restore import features
from vidinterp._methods.restore.assemble import ANSWERS, Assembler
from vidinterp._methods.restore.evidence import TRAITS, Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.gate import INPUTS, Gate
from vidinterp._methods.restore.motion import MotionSearch
from vidinterp._methods.restore.network import Network
from vidinterp._methods.restore.reference import FINE, Reference, padded
from vidinterp._methods.restore.tiles import Tiles
from vidinterp._methods.restore.warp import Warp
from vidinterp._methods.restore.weights import read_weights
from vidinterp._methods.table import METHODS

close = partial(np.testing.assert_allclose, rtol=0, atol=2e-3)
SHAPES = [(8, 8), (16, 152), (40, 56)]


def frame_of(shape, shift=0.0, seed=0):
    rng, frame = np.random.default_rng(seed), Frame(shape)
    luma = scene(*shape, shift) + rng.normal(0, 2, shape)
    planes = [luma, *rng.uniform(100, 140, (2, shape[0] // 2, shape[1] // 2))]
    frame.fill([as_canvas(np.rint(64 * each).astype(np.uint16)) for each in planes], (14, 14), 0, flipped=False)
    return frame


def in_levels(planes):
    return [each / FINE for each in (planes.luma, planes.chroma[:, ::2], planes.chroma[:, 1::2])]


def motion_between(own, other):
    (search := MotionSearch(own.reference)).look_from(own.reference)
    return np.moveaxis(search(other.reference, np.zeros((2, *search.grid), np.float32)), 0, -1)


def whole(bands):
    return np.concatenate([band.copy() for band in bands], axis=-2)


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize(("lead", "flipped"), [(0, False), (1, True)])
def test_a_frame_matches_its_twin(depth, lead, flipped):
    rng, frame = np.random.default_rng(0), Frame(shape := padded((21, 35)))
    luma, chroma = (rng.integers(2**depth, size=size).astype(sample_type(depth)) for size in ((21, 35), (11, 18)))
    frame.fill([as_canvas(each) for each in (luma, chroma, chroma)], (depth, depth), lead, flipped=flipped)
    expected = twin.piece(luma, -lead, 0, *shape)[:: -1 if flipped else 1] / 2 ** (depth - 8)
    close(frame.luma, expected)
    close(frame.chroma[1], twin.piece(chroma, 0, 0, 12, 20)[:: -1 if flipped else 1] / 2 ** (depth - 8))
    close(in_levels(frame.reference)[1:], frame.chroma, atol=0.5 / FINE)
    whole, *levels = twin.pyramid(np.rint(FINE * expected) / FINE)
    close(in_levels(frame.reference)[0], whole)
    close(frame.half, levels[0])
    for found, level in zip(frame.reference.pyramid, levels, strict=True):
        close(found, level // 1)


@pytest.mark.parametrize("shape", [(8, 8), (48, 72)])
def test_motion_matches_its_twin(shape):
    own, other = frame_of(shape), frame_of(shape, 3.3, seed=1)
    close(motion_between(own, other), twin.motion_between(own.luma, other.luma), atol=0.02)


@pytest.mark.parametrize("shift", [0.3, -5.6, 40.25])
def test_motion_is_found_to_a_fraction_of_a_pixel(shift):
    own, other = frame_of((160, 320)), frame_of((160, 320), shift, seed=1)
    found = motion_between(own, other)
    edges = np.abs(np.diff(own.luma)).reshape(20, 8, -1).max(1)[:, ::8] > 20
    assert np.median(np.abs(found[:-1, :-1][edges] - (0, shift))) < 0.1


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("reach", [2, 300])
def test_warping_matches_its_twin_however_far_a_vector_points(shape, reach):
    own, other, out = frame_of(shape), frame_of(shape, 2, seed=1), Reference(shape)
    motion = np.random.default_rng(0).uniform(-reach, reach, (2, shape[0] // 8 + 1, shape[1] // 8 + 1)).astype("f")
    Warp().difference(own.reference, other.reference, motion, out)
    for found, mine, theirs in zip(in_levels(out), own.planes, other.planes, strict=True):
        close(found, twin.warped(theirs, np.moveaxis(motion, 0, -1)) - mine, atol=4 / FINE)


def test_warping_the_harshest_picture_overflows_nothing():
    frames, out = [Frame((32, 32)) for _ in range(2)], Reference((32, 32))
    signs = np.resize([1, -1, 1, 1, -1, 1], 32)  # those of the taps
    for frame, sign in zip(frames, (1, -1), strict=True):
        luma = np.where(sign * np.outer(signs, signs) > 0, 65535, 0).astype(np.uint16)
        frame.fill([as_canvas(each) for each in (luma, luma[:16, :16], luma[:16, :16])], (16, 16), 0, flipped=False)
    for own, other in (frames, frames[::-1]):
        Warp().difference(own.reference, other.reference, np.full((2, 5, 5), 0.5, np.float32), out)
        close(out.luma / FINE, twin.warped(other.luma, np.full((5, 5, 2), 0.5)) - own.luma, atol=10 / FINE)


@pytest.mark.parametrize("shape", SHAPES)
def test_features_match_their_twins(shape):
    frame, blocks = frame_of(shape), (shape[0] // 2, shape[1] // 2)
    own = new_canvases(features.OWN, blocks, np.float32)
    features.describe_own(frame.luma, frame.half, frame.chroma, new_canvas(blocks, np.float32), own)
    close(own[: features.CHROMA_LINE], twin.own_planes(frame.half, *frame.planes))
    waves = np.random.default_rng(0).uniform(-1, 1, (features.WAVES, shape[0] // 8 + 1, shape[1] // 8 + 1)).astype("f")
    offsets, bands = np.float32([110, 120, 125]), features.NeighbourBands(1, blocks[1])
    given = [each[None] for each in (frame.reference.luma, frame.reference.chroma, offsets, waves, np.array(True))]
    (theirs,) = whole(bands(*given, top) for top in range(0, blocks[0], features.BAND))
    close(theirs[: features.COS_ACROSS], twin.difference_planes(*map(np.subtract, frame.planes, offsets)))
    for found, wave in zip(theirs[features.COS_ACROSS :], waves, strict=True):
        close(found, twin.overlapped(wave.shape, 4, lambda i, j, *_, wave=wave: wave[i, j]))


def test_tiles_match_their_twins():
    frame, tiles = frame_of((40, 56)), Tiles((40, 56))
    for plane, step, spacing in ((frame.luma, 2, 2), (frame.luma, 2, 1), (frame.chroma[0], 1, 1)):
        close(tiles.roughness(plane, spacing), twin.roughness(plane, step, spacing))
    frame.reference.luma -= 120 * FINE
    frame.reference.chroma -= 120 * FINE
    (means, sizes), (luma, blue, red) = tiles.means(frame.reference), in_levels(frame.reference)
    close(means, [twin.tile_means(luma, 2), twin.tile_means(blue, 1), twin.tile_means(red, 1)])
    close(sizes, [twin.tile_means(np.abs(luma), 2), twin.tile_means(np.abs(blue) + np.abs(red), 1) / 2])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("name", "offsets"),
    [("restore-fields", (-1, 1, 2, 3)), ("restore-frames", ()), ("restore-tape-fields", (-1, -2, 1))],
)
def test_gate_and_network_match_their_twins(shape, name, offsets):
    own, weights = frame_of(shape), read_weights(name)
    neighbours = {n: Neighbour(frame_of(shape, 0.3 * n, 9 + n).reference, n % 2 == 1) for n in offsets}
    (evidence := Evidence(own, weights.reach, guided="tape" in name)).gather(
        own, neighbours, is_field=bool(offsets), chroma_row=0 if offsets else None
    )
    assert evidence.present.sum() == len(offsets)
    gate, tuning = Gate(evidence, weights), weights.tuning(evidence.traits)
    inputs, theirs = whole(gate(tuning)), whole(map(evidence.theirs, range(0, shape[0] // 2, features.BAND)))
    close(inputs[:INPUTS], twin.fused(evidence.own, theirs, evidence.present, weights, tuning))
    if evidence.guidance:
        close(
            inputs[INPUTS:],
            twin.guides(own.half, own.chroma, theirs[evidence.present, features.LUMA : features.SAMPLES]),
        )
    network, expected = Network(weights, inputs.shape[1:]), twin.answers(inputs, weights, tuning)
    found = network(gate(tuning), tuning).copy()
    error = found.reshape(*inputs.shape[1:], -1)[..., : expected.shape[2]] - expected
    assert np.sqrt(np.mean(error**2)) < 0.1 and np.abs(error).max() < 0.5  # rounding to 8 bits adds 0.29
    assert np.array_equal(network(gate(tuning), tuning), found), "something is left over from a call"


@pytest.mark.parametrize("size", [0.01, 255, 1e5])
def test_no_input_overflows_the_network(size):
    weights, rng = read_weights("restore-fields"), np.random.default_rng(0)
    tuning = weights.tuning(np.zeros(TRAITS))
    (inputs := new_canvases(weights.first.shape[1], (12, 28), np.float32))[:] = size * rng.choice([-1, 1], (12, 28))
    found = Network(weights, (12, 28))(np.split(inputs, 3, axis=1), tuning).reshape(12, 28, -1)
    expected = twin.answers(inputs, weights, tuning)
    close(found[..., : expected.shape[2]], expected, atol=0.03 * np.abs(expected).max())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("depth", "flipped"), [(14, False), (16, True)])
def test_assembly_matches_its_twin(shape, depth, flipped):
    own, rng = frame_of(shape), np.random.default_rng(0)
    answers = rng.normal(0, 60, (*own.chroma.shape[1:], ANSWERS)).astype(np.float32)
    (inputs := new_canvases(6, answers.shape[:2], np.float32))[:] = 1
    out = [new_canvas(tuple(np.multiply(each.shape, 2)), np.uint16) for each in own.planes]
    Assembler(own)(own, inputs, answers.reshape(len(answers), -1), 0.3, depth, flipped, out)
    for found, levels in zip(out, twin.assembled(own.planes, answers, 0.3), strict=True):
        close(found[:: -1 if flipped else 1], (levels * 2 ** (depth - 8)).clip(0, 2**depth - 1), atol=0.53)


@pytest.mark.parametrize("name", METHODS["restore"].weights)
def test_a_networks_reach_is_its_window_and_fits_a_segments_context(name):
    method, reach = METHODS["restore"], read_weights(name).reach
    assert method.before == method.after == reach
    # With one output for each frame, and the frame that bwdif and each repair read beyond it.
    assert reach + 1 + len(STAGES) <= CONTEXT
