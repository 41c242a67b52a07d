"""Files from other people's cameras and tools.

VIDINTERP_CLIPS names their folder, and VIDINTERP_CHECKER a script that holds an output against its source.
"""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

from tests import clips
from tests.segmenting import in_segments

FOLDER, CHECKER = (os.environ.get(f"VIDINTERP_{name}") for name in ("CLIPS", "CHECKER"))
PATHS = sorted(Path(FOLDER).iterdir()) if FOLDER else []
FRAMES = {
    "ntsc_16x9_hard_telecine_pattern.mkv": 240,
    "ntsc_16x9_interlaced_bff_pattern.ts": 600,
    "broadcast_pal_544x576_tff.pva": 74,
    "dvd_ntsc_4x3_tff_lpcm.vob": 14,
}
OLD_X264 = "edit_list_empty_5s_444.mp4"

pytestmark = [
    pytest.mark.skipif(not FOLDER, reason="VIDINTERP_CLIPS is not set"),
    pytest.mark.parametrize("path", PATHS, ids=lambda path: path.name),
]


@pytest.fixture(scope="module")
def checker():
    if not CHECKER:
        pytest.skip("VIDINTERP_CHECKER is not set")
    spec = importlib.util.spec_from_file_location("checker", CHECKER)
    module = sys.modules["checker"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_default_options_are_enough(convert, checker, tmp_path, path, monkeypatch):
    (source := tmp_path / path.name).symlink_to(path.absolute())
    report = convert(source, None, size=None)
    assert report.frames == FRAMES.get(path.name, report.frames)
    output = checker.look(str(report.output))
    if path.name == OLD_X264:  # without this hint, the checker's own view of the source is mostly green
        decoded = checker.decoded

        def hinted(container, video, seen):
            video.codec_context.options = {"x264_build": "150"}
            return decoded(container, video, seen)

        monkeypatch.setattr(checker, "decoded", hinted)
        assert not report.warnings
    assert checker.faults(checker.look(str(path)), output) == []


def test_segments_give_the_frames_of_one_pass(convert, workers, tmp_path, path):
    plain = clips.fingerprints(convert(path, size="90p").output)
    for apart in (False, True):
        in_segments(path, tmp_path / f"{apart}.mkv", workers, apart=apart, size="90p", codec="ffv1")
        assert clips.fingerprints(tmp_path / f"{apart}.mkv") == plain
