"""Each stage of `restore` against its plain twin. Integer stages may be off by their roundings to a 64th of a level."""

from functools import partial

import numpy as np
import pytest

from tests.support.pictures import DEPTHS, scene
from tests.support.tapes import along_lines
from tests.twins import restore as twin
from vidinterp._kernels.canvas import as_canvas, new_canvas, new_canvases, sample_type
from vidinterp._media.fields.undo import CONTEXT
from vidinterp._media.repairs.stages import STAGES
from vidinterp._methods.method import Field, WindowFormat, WindowFrame
from vidinterp._methods.restore import features
from vidinterp._methods.restore.assemble import PLANES, Assembler
from vidinterp._methods.restore.evidence import TRAITS, Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.gate import INPUTS, Gate
from vidinterp._methods.restore.network import Network
from vidinterp._methods.restore.reference import FINE, Reference, padded
from vidinterp._methods.restore.restorer import Restorer
from vidinterp._methods.restore.tiles import Tiles
from vidinterp._methods.restore.tracking import Tracker
from vidinterp._methods.restore.warp import FASTEST, FINEST, Warp
from vidinterp._methods.restore.waves import fill_waves
from vidinterp._methods.restore.weights import read_weights
from vidinterp._methods.table import METHODS
from vidinterp._picture.colour import CORRECTION_DEPTH, ColourConverter, level_map
from vidinterp._picture.layout import BT601, BT709, Layout, Sampling

close = partial(np.testing.assert_allclose, rtol=0, atol=2e-3)
SHAPES = [(8, 8), (16, 152), (40, 56)]


def frame_of(shape, shift=0.0, seed=0, flipped=False, as_tape=False):
    rng, frame = np.random.default_rng(seed), Frame(shape)
    luma = scene(*shape, shift) + rng.normal(0, 2, shape)
    planes = [luma, *rng.uniform(100, 140, (2, shape[0] // 2, shape[1] // 2))]
    if as_tape:  # the networks for tape answer far sharper pictures with far larger numbers than any tape gets
        planes = [along_lines(each, (1, 4, 6, 4, 1)) for each in planes]
    frame.fill([as_canvas(np.rint(64 * each).astype(np.uint16)) for each in planes], (14, 14), 0, flipped=flipped)
    return frame


def in_levels(planes):
    return [each / FINE for each in (planes.luma, planes.chroma[:, ::2], planes.chroma[:, 1::2])]


def tracked(frames, fast):
    """From frame 0."""
    track, references = Tracker(frames[0].reference, 2, fast=fast), {n: each.reference for n, each in frames.items()}
    return {n: np.moveaxis(motion, 0, -1).copy() for n, motion in track(references.pop(0), references)}


def answered(pairs):
    """A network's result in levels, with a block's answers along the last axis."""
    return np.ascontiguousarray(np.moveaxis(pairs, 0, -1)).view(np.int16) / FINE


def narrowed(weights, channels, depth):
    """A corner of a network."""
    tuned = len(weights.gate_theirs) + channels * (depth + 3)
    return weights._replace(
        judge_out=weights.judge_out[:tuned],
        usual=weights.usual[:tuned],
        first=weights.first[:channels],
        layers=weights.layers[:depth, :channels, :channels],
        slopes=weights.slopes[:depth, :channels],
        last=weights.last[:, :channels],
    )


def whole(bands):
    return np.concatenate([band.copy() for band in bands], axis=-2)


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize(("lead", "flipped"), [(0, False), (1, True)])
def test_a_frame_matches_its_twin(depth, lead, flipped):
    rng, frame = np.random.default_rng(0), Frame(shape := padded((21, 35)))
    luma, chroma = (rng.integers(2**depth, size=size).astype(sample_type(depth)) for size in ((21, 35), (11, 18)))
    frame.fill([as_canvas(each) for each in (luma, chroma, chroma)], (depth, depth), lead, flipped=flipped)
    upright = np.s_[:: -1 if flipped else 1]
    expected = twin.piece(luma, -lead, 0, *shape) / 2 ** (depth - 8)
    close(frame.chroma[1][upright], twin.piece(chroma, 0, 0, 12, 20) / 2 ** (depth - 8), atol=0.5 / FINE)
    whole, *levels = twin.pyramid(np.rint(FINE * expected) / FINE)
    close(frame.luma[upright], whole)
    close(frame.half[upright], levels[0])
    for found, level in zip(frame.reference.pyramid, levels, strict=True):
        close(found, level // 1)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("shape", [(8, 8), (48, 72)])
def test_motion_matches_its_twin(shape, fast):
    frames = {n: frame_of(shape, shift, 9 + n) for n, shift in {-2: -5.1, -1: -3.3, 0: 0, 1: 3.3, 2: 1.2}.items()}
    found, expected = tracked(frames, fast), twin.tracked({n: each.luma for n, each in frames.items()}, fast)
    assert found.keys() == expected.keys()
    for offset in found:
        close(found[offset], expected[offset], atol=0.02)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("shifts", [(0.3, 0.5), (-5.6, 2.3), (40.25, 50)])
def test_motion_is_found_to_a_fraction_of_a_pixel(shifts, fast):
    shifts = {0: 0, 1: shifts[0], 2: shifts[1], -1: shifts[0], -2: shifts[1]}
    frames = {n: frame_of((160, 320), shift, n % 5) for n, shift in shifts.items()}
    edges = np.abs(np.diff(frames[0].luma)).reshape(20, 8, -1).max(1)[:, ::8] > 20
    for offset, found in tracked(frames, fast).items():
        assert np.median(np.abs(found[:-1, :-1][edges] - (0, shifts[offset]))) < 0.1


def test_motion_is_not_followed_over_a_missing_frame():
    assert tracked({n: frame_of((16, 16)) for n in (-2, 0, 1)}, fast=False).keys() == {1}


@pytest.mark.parametrize("kinds", list(np.ndindex(2, 2, 2, 2)))
def test_waves_match_their_twin(kinds):
    (motion := new_canvases(2, (3, 21), np.float32))[:] = np.random.default_rng(0).uniform(-40, 40, (2, 3, 21))
    (found,) = features.new_waves(1, (3, 21))
    fill_waves(motion, *map(bool, kinds), found)
    close(found, twin.waves((motion[0] * (-1) ** kinds[0], motion[1]), *kinds[1:]), atol=1e-4)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("reach", [2, 300])
def test_warping_matches_its_twin_however_far_a_vector_points(shape, reach, fast):
    own, other, out = frame_of(shape), frame_of(shape, 2, seed=1), Reference(shape)
    motion = np.random.default_rng(0).uniform(-reach, reach, (2, shape[0] // 8 + 1, shape[1] // 8 + 1)).astype("f")
    Warp(fast=fast).difference(own.reference, other.reference, motion, out)
    luma, chroma = FASTEST if fast else FINEST
    for found, mine, theirs, blocks in zip(
        in_levels(out), own.planes, other.planes, (luma, chroma, chroma), strict=True
    ):
        close(found, twin.warped(theirs, np.moveaxis(motion, 0, -1), *blocks) - mine, atol=4 / FINE)


def test_warping_the_harshest_picture_overflows_nothing():
    frames, out = [Frame((32, 32)) for _ in range(2)], Reference((32, 32))
    signs = np.resize([1, -1, 1, 1, -1, 1], 32)  # those of the taps
    for frame, sign in zip(frames, (1, -1), strict=True):
        luma = np.where(sign * np.outer(signs, signs) > 0, 65535, 0).astype(np.uint16)
        frame.fill([as_canvas(each) for each in (luma, luma[:16, :16], luma[:16, :16])], (16, 16), 0, flipped=False)
    for own, other in (frames, frames[::-1]):
        Warp().difference(own.reference, other.reference, np.full((2, 5, 5), 0.5, np.float32), out)
        close(out.luma / FINE, twin.warped(other.luma, np.full((5, 5, 2), 0.5), *FINEST[0]) - own.luma, atol=10 / FINE)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("flipped", [False, True])
def test_features_match_their_twins(shape, flipped):
    frame = frame_of(shape, flipped=flipped)
    own, (sizes, detail) = (
        new_canvases(features.OWN, frame.blocks, np.float32),
        new_canvases(2, frame.blocks, np.float32),
    )
    features.describe_own(frame.words, frame.seen(frame.reference.half), 1, sizes, detail, own)
    close(own[: features.CHROMA_LINE], twin.own_planes(frame.half, *frame.planes))
    close(detail, np.abs(own[: features.SAMPLES]).sum(0))
    assert (own[features.CHROMA_LINE, 1::2] == 1).all() and (own[features.CHROMA_LINE, ::2] == -1).all()
    waves = features.new_waves(1, (shape[0] // 8 + 1, shape[1] // 8 + 1))
    waves[:], drifts = np.random.default_rng(0).uniform(-1, 1, waves.shape), np.int16([[110, 110, 120, 125]])
    given = features.Differences(
        frame.words.luma[None], frame.words.chroma[None], (drifts * FINE).view(np.int32), waves
    )
    (theirs,) = whole(features.describe_theirs(given, top) for top in range(0, frame.blocks[0], features.BAND))
    close(theirs[: features.COS_ACROSS], twin.difference_planes(*map(np.subtract, frame.planes, drifts[0, 1:])))
    for found, wave in zip(theirs[features.COS_ACROSS :], waves[0], strict=True):
        close(found, twin.overlapped(wave.shape, 4, lambda i, j, *_, wave=wave: wave[i, j]))


def test_tiles_match_their_twins():
    frame, tiles = frame_of((40, 56)), Tiles((40, 56))
    words = frame.reference
    for found, expected in (
        (tiles.roughness(words.luma), twin.roughness(frame.luma, 2, 1)),
        (tiles.roughness(words.luma, 2), twin.roughness(frame.luma, 2, 2)),
        (tiles.roughness(words.half, width=8), twin.roughness(frame.half, 1, 1)),
        (tiles.roughness(words.chroma, across=2), np.mean([twin.roughness(each, 1, 1) for each in frame.chroma], 0)),
    ):
        close(found[:2], expected[:2])
        close(found[2], expected[2], atol=1 / FINE)  # its lowest two bits make room
    words.luma -= 120 * FINE
    words.chroma -= 120 * FINE
    ((means,), (sizes,)), (luma, blue, red) = tiles.means(words.luma[None], words.chroma[None]), in_levels(words)
    close(means, [twin.tile_means(luma, 2), twin.tile_means(blue, 1), twin.tile_means(red, 1)])
    close(sizes, [twin.tile_means(np.abs(luma), 2), twin.tile_means(np.abs(blue) + np.abs(red), 1) / 2])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("name", "offsets"),
    [("restore-fields", (-1, 1, 2, 3)), ("restore-frames", ()), ("restore-tape-fields", (-1, -2, 1))],
)
def test_gate_and_network_match_their_twins(shape, name, offsets):
    frame = partial(frame_of, shape, as_tape="tape" in name)
    own, weights = frame(), read_weights(name)
    neighbours = {n: Neighbour(frame(0.3 * n, 9 + n).reference, n % 2 == 1) for n in offsets}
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
    error = answered(found) - expected
    assert np.sqrt(np.mean(error**2)) < 0.1 and np.abs(error).max() < 0.5  # rounding to 8 bits adds 0.29
    assert np.array_equal(network(gate(tuning), tuning), found), "something is left over from a call"


@pytest.mark.parametrize("channels", [8, 16, 24])
@pytest.mark.parametrize("columns", [4, 64, 132])
def test_a_narrow_network_matches_its_twin(channels, columns):
    weights = narrowed(read_weights("restore-fields"), channels, 2)
    tuning, inputs = weights.tuning(np.zeros(TRAITS)), new_canvases(INPUTS, (12, columns), np.float32)
    inputs[:] = np.random.default_rng(0).normal(0, 0.5, inputs.shape)
    expected = twin.answers(inputs, weights, tuning)
    error = answered(Network(weights, (12, columns))(np.split(inputs, 3, axis=1), tuning)) - expected
    assert error.std() < 0.01 * expected.std() and np.abs(error).max() < 0.1 * expected.std()


@pytest.mark.parametrize("size", [0.01, 255, 1e5])
def test_no_input_overflows_the_network(size):
    weights, rng = read_weights("restore-fields"), np.random.default_rng(0)
    tuning = weights.tuning(np.zeros(TRAITS))
    (inputs := new_canvases(weights.first.shape[1], (12, 28), np.float32))[:] = size * rng.choice([-1, 1], (12, 28))
    expected = twin.answers(inputs, weights, tuning)
    gain = np.float32(400 / np.abs(expected).max())  # answers end at 512 levels
    found = Network(weights._replace(last=gain * weights.last), (12, 28))(np.split(inputs, 3, axis=1), tuning)
    close(answered(found), gain * expected, atol=0.03 * 400)


@pytest.mark.parametrize("shape", [(7, 8), (16, 152), (37, 51)])
@pytest.mark.parametrize(("depth", "flipped", "lead"), [(14, False, 0), (16, True, 1)])
def test_assembly_matches_its_twin(shape, depth, flipped, lead):
    own, rng, upright = Frame(padded((shape[0] + lead, shape[1]))), np.random.default_rng(0), -1 if flipped else 1
    sizes = shape, *[((shape[0] + lead + 1) // 2, (shape[1] + 1) // 2)] * 2
    planes = [rng.integers(2**depth, size=size, dtype=np.uint16) for size in sizes]
    own.fill([as_canvas(each) for each in planes], (depth, depth), lead, flipped=flipped)
    answers, detail = new_canvases(PLANES, own.blocks, np.int32), new_canvas(own.blocks, np.float32)
    answers.view(np.int16)[:], detail[:] = rng.normal(0, 60 * FINE, answers.view(np.int16).shape), 1
    out = [new_canvas(tuple(np.multiply(each.shape, 2)), np.uint16) for each in own.planes]
    Assembler(own)(own, detail, answers, 0.3, depth, out)
    given = [
        twin.piece(plane, -top, 0, *like.shape)[::upright] / 2 ** (depth - 8)
        for plane, top, like in zip(planes, (lead, 0, 0), own.planes, strict=True)
    ]
    for found, levels in zip(out, twin.assembled(given, answered(answers), 0.3), strict=True):
        close(found[::upright], (levels * 2 ** (depth - 8)).clip(0, 2**depth - 1), atol=0.53)


@pytest.mark.parametrize("shape", [(2, 2), (14, 70)])
@pytest.mark.parametrize("depth", [14, 16])
def test_a_doubled_frames_new_colours_match_their_twin(shape, depth):
    layout = Layout(shape[1], shape[0], depth, tuple(Sampling(side // 2, 0.5, 2) for side in shape), BT601)
    planes = [np.random.default_rng(n).integers(2**depth, size=size) for n, size in enumerate(layout.shapes)]
    ColourConverter(layout, BT709)(found := [as_canvas(each.astype(np.uint16)) for each in planes])
    for ours, plain in zip(found, twin.recoloured(planes, *level_map(layout, BT709), 2**depth - 1), strict=True):
        close(ours, plain, atol=0.51 + 0.5 * 2 ** (depth - CORRECTION_DEPTH))


@pytest.mark.parametrize("fast", [0, 1])
@pytest.mark.parametrize("tape", [0, 1])
def test_what_is_kept_from_window_to_window_changes_no_pixel(tape, fast):
    rng, shape = np.random.default_rng(0), (40, 56)

    def planes(number):
        luma = scene(*shape, 1.3 * number, int(number > 6)) + rng.normal(0, 3, shape)
        chroma = rng.integers(7000, 9000, (2, 20, 28), np.uint16)
        return [as_canvas(each) for each in (luma.clip(0, 255).astype(np.uint8), *chroma)]

    frames = [WindowFrame(planes(number), Field(number % 2, number % 2), number) for number in range(12)]
    new = partial(Restorer, WindowFormat(shape, 0, 8, 14), 0.9, tape, fast)
    kept = new()
    for middle in (0, 1, 2, 3, 4, 5, 9, 10, 11, 6):
        window = {each.number - middle: each for each in frames if abs(each.number - middle) <= 3}
        alone = new()({offset: each._replace(number=None) for offset, each in window.items()})
        assert all(map(np.array_equal, kept(window), alone))


@pytest.mark.parametrize("name", METHODS["restore"].weights)
def test_a_networks_reach_is_its_window_and_fits_a_segments_context(name):
    method, reach = METHODS["restore"], read_weights(name).reach
    assert method.before == method.after == reach
    # With one output for each frame, and the frame that bwdif and each repair read beyond it.
    assert reach + 1 + len(STAGES) <= CONTEXT
