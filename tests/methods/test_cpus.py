"""The kernels again, compiled for CPUs with narrower vectors than this one may have."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from vidinterp._kernels.vector_type import VECTOR_BYTES

CPUS = {"generic": "", "haswell": "+avx2,+fma"}


@pytest.mark.slow
@pytest.mark.parametrize("cpu", CPUS)
def test_kernels_match_their_twins_on_other_cpus(cpu):
    if cpu == "haswell" and VECTOR_BYTES < 64:
        pytest.skip("AVX2 is either this CPU's own path or beyond it")
    environment = os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": CPUS[cpu]}
    chosen = (
        "twin and not any_table and not nledi-params2"  # the same kernel as its other case, with a twin of a minute
    )
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        *(Path(__file__).with_name(f"test_{name}.py") for name in ("kernels", "restore_kernels")),
        "-k",
        chosen,
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
