"""The kernels compute what PyTorch trained, at any width, depth and reach."""

import functools

import numpy as np
import pytest

from tests.methods.test_restore_kernels import answered, frame_of, whole
from vidinterp._methods import shipped
from vidinterp._methods.restore import features
from vidinterp._methods.restore.evidence import Evidence, Neighbour
from vidinterp._methods.restore.gate import INPUTS, Gate
from vidinterp._methods.restore.network import Network
from vidinterp._methods.restore.weights import read_weights
from vidinterp._methods.table import METHODS

pytestmark = pytest.mark.slow
SHAPE = 40, 56


@pytest.fixture(scope="module")
def torch():
    return pytest.importorskip("torch", reason="needs the training extra")


def assert_alike(torch, trained, weights):
    guided = weights.first.shape[1] > INPUTS
    frame = functools.partial(frame_of, SHAPE, as_tape=guided)
    own = frame()
    evidence = Evidence(own, weights.reach, guided=guided)
    neighbours = {n: Neighbour(frame(0.3 * n, 9 + n).reference, n % 2 == 1) for n in evidence.offsets[:-1]}
    evidence.gather(own, neighbours, is_field=True, chroma_row=None)
    theirs = whole(map(evidence.theirs, range(0, SHAPE[0] // 2, features.BAND)))
    guides = evidence.guidance.planes if guided else np.zeros(0)
    with torch.no_grad():
        inputs = evidence.own, guides, theirs, evidence.present, evidence.traits
        expected = trained(*(torch.tensor(np.float32(each))[None] for each in inputs))[0].permute(1, 2, 0).numpy()
    tuning = weights.tuning(evidence.traits)
    found = answered(Network(weights, own.blocks)(Gate(evidence, weights)(tuning), tuning))
    assert expected.std() > 1
    assert np.sqrt(np.mean((found[..., : expected.shape[2]] - expected) ** 2)) < 0.1


@pytest.mark.parametrize("name", [name for each in METHODS.values() if each.mends_tape for name in each.weights])
def test_the_shipped_networks_run_as_they_were_trained(torch, name):
    from training.restore.__main__ import size_of
    from training.restore.network import Network as Trained

    trained, weights = Trained(size_of(name), guided="tape" in name), read_weights(name)
    trained.start_from(weights)
    assert_alike(torch, trained, weights)


def test_another_shape_is_read_from_its_weights(torch, tmp_path, monkeypatch):
    from training.restore.network import Network as Trained
    from training.restore.network import Size

    torch.manual_seed(0)
    trained = Trained(Size(channels=64, depth=2, gate=12, reach=2), guided=True)
    trained.last.data *= 5
    trained.export(tmp_path / "other.npz")
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    assert_alike(torch, trained, read_weights("other"))
