"""Small discs, tapes, broadcasts, captures and cadences with known right results.

VIDINTERP_CASES names their folder, and VIDINTERP_CASE_CHECKER the script that runs and checks one.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER, CHECKER = (os.environ.get(f"VIDINTERP_{name}") for name in ("CASES", "CASE_CHECKER"))
KINDS = ["fields", "discs", "tapes", "broadcast", "captures", "details", "box"]


@pytest.mark.skipif(not (FOLDER and CHECKER), reason="VIDINTERP_CASES and VIDINTERP_CASE_CHECKER are not set")
@pytest.mark.parametrize("kind", KINDS)
def test_every_case_is_right(kind):
    environment = os.environ | {"VIDINTERP": str(Path(sys.executable).with_name("vidinterp"))}
    command = [sys.executable, CHECKER, Path(FOLDER, kind)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
