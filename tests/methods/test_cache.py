"""The kernel cache never runs stale or damaged code."""

import importlib
import sys

import numpy as np
import pytest

from vidinterp._kernels.jit import compile_together, on_compiling

KERNEL = """
from cached_piece import piece
from cached_sizes import STEP
from vidinterp._kernels.jit import kernel

@kernel
def fill(out):
    out[0] = piece() + STEP
"""
PIECE = """
from cached_sizes import CHANNELS
from vidinterp._kernels.jit import inline

@inline
def piece():
    return {} * CHANNELS
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports a kernel afresh, and gives its result and whether it was compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "cached_kernel.py").write_text(KERNEL)

    def run(step=1, channels=32, times=10):
        (tmp_path / "cached_sizes.py").write_text(f"STEP, CHANNELS = {step}, {channels}")
        (tmp_path / "cached_piece.py").write_text(PIECE.format(times))
        for name in ("cached_kernel", "cached_piece", "cached_sizes"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        out, compiled = np.zeros(1), []
        with on_compiling(lambda: compiled.append(True)):
            importlib.import_module("cached_kernel").fill(out)
        return out[0], bool(compiled)

    return run


def test_a_change_in_another_file_is_compiled_in(run):
    assert [run(), run()] == [(321, True), (321, False)]
    assert [run(step=2), run(channels=16), run(times=20)] == [(322, True), (161, True), (641, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_partly_zeroed_file_is_compiled_again(run, tmp_path, suffix):
    run()
    for share in (0, 0.1, 0.5):
        [path] = (tmp_path / "cache").rglob(f"*.{suffix}")
        data = bytearray(path.read_bytes())
        first, count = int(share * len(data)), len(data) // 4
        data[first : first + count] = bytes(count)
        path.write_bytes(data)
        assert [run(), run()] == [(321, True), (321, False)]


def test_a_kernel_that_another_process_has_claimed_is_left_to_it(run, tmp_path):
    run()
    [index] = (tmp_path / "cache").rglob("*.nbi")
    index.unlink()

    def rehearsed():
        del sys.modules["cached_kernel"]
        fill, out = importlib.import_module("cached_kernel").fill, np.zeros(1)
        compile_together(lambda: fill(out))
        assert out[0] == 0, "a rehearsal runs nothing"
        return fill

    (claim := index.with_suffix(".claim")).touch()
    fill = rehearsed()
    assert not fill.signatures and not index.exists()
    fill(out := np.zeros(1))  # the other process has died
    assert out[0] == 321
    for path in (index, claim):
        path.unlink()
    assert rehearsed().signatures and index.exists() and not claim.exists()
