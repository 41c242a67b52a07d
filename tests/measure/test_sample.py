import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.support import clips
from tests.support.commands import assert_one_line, report_of, run


@pytest.mark.parametrize("kind", ["mkv", "joined VOBs"])
def test_a_sample_spreads_over_the_file_and_touches_nothing_else(convert, long_clip, tmp_path, kind):
    if kind == "mkv":
        source = shutil.copy(long_clip, tmp_path / "in.mkv")
    else:
        parts = (clips.numbered(550, first=first) for first in (0, 550))
        data = b"".join(clips.write(tmp_path / "in.vob", each, "mpeg2video").read_bytes() for each in parts)
        (source := tmp_path / "in.vob").write_bytes(data)
    (tmp_path / "real.mkv").write_text("older")
    sample = report_of(
        "upscale", source, tmp_path / "real.mkv", "--scale", 2, "--codec", "ffv1", "--sample", "--resume"
    )
    made = {path.name for path in tmp_path.iterdir()} - {source.name, "real.mkv"}
    assert made == {"real.sample-median.mkv", "real.sample-median.png"}
    assert (tmp_path / "real.mkv").read_text() == "older"
    played = clips.play(Path(sample["output"]))
    stretches = np.split(played.numbers, np.flatnonzero(np.diff(played.numbers) != 1) + 1)
    assert [each.mean() for each in stretches] == pytest.approx([183, 550, 917], abs=4)
    assert np.diff(played.times) == pytest.approx(0.04, abs=0.04) and Image.open(sample["picture"]).height == 128
    assert sample["estimated_bytes"] == pytest.approx(convert(source).output.stat().st_size, rel=0.2)


def test_a_sample_with_a_window_of_frames_and_its_refusals(clip, tmp_path):
    words = "upscale", clip, "--scale", 2, "-m", "restore", "--sample"
    done = run(*words, "--json")
    assert "will take about" in done.stderr and clips.play(Path(json.loads(done.stdout)["output"])).numbers == list(
        range(30)
    )
    assert_one_line(run(*words), 1, "--overwrite")
    assert_one_line(run("upscale", clip, tmp_path / "out.y4m", "--sample"), 2, "--sample")
