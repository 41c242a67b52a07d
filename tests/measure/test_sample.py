import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from tests.media.test_index import made, plan_for
from tests.support import clips
from tests.support.commands import assert_one_line, report_of, run
from vidinterp._measure import sample as sampler
from vidinterp._media.opening.source import Source
from vidinterp._options import parse_options
from vidinterp._pipeline.report import Observer

LATE = (36, None), (4, "mp2")  # the seconds of each part, and its sound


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


def test_the_estimate_is_the_wholes_time_also_with_a_late_sound_track(workers, tmp_path, monkeypatch):
    """The clock is one that only work moves: each frame written, packet read and opening of the file."""
    parts = [made(tmp_path / "in.ts", seconds, sound, codec="mpeg2video").read_bytes() for seconds, sound in LATE]
    (source := tmp_path / "in.ts").write_bytes(b"".join(parts))
    plan, spent = plan_for(source, scale=2, codec="ffv1"), []
    assert plan.input.has_late_streams

    def charge(owner, name, seconds):
        work = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: (spent.append(seconds), work(*given))[1])

    charge(sampler.Writer, "write", 0.1)
    charge(Source, "_read", 0.002)
    charge(Source, "_choose_streams", 20)
    monkeypatch.setattr(sampler, "time", SimpleNamespace(perf_counter=lambda: sum(spent)))
    workers.revive()
    sample = sampler.sample_plan(plan, parse_options(), workers, Observer())
    assert sample.estimated_seconds == pytest.approx(40 * 25 * 0.102, rel=0.1)
    assert spent.count(20) == 1 and spent.count(0.002) < 40 * 25


def test_the_wait_for_a_seek_is_no_part_of_the_estimate():
    assert sampler._steady_seconds([0, 1, 2, 50, 51, 52, 53], joins=[0, 3]) == 6


def test_a_sample_with_a_window_of_frames_and_its_refusals(clip, tmp_path):
    words = "upscale", clip, "--scale", 2, "-m", "restore", "--sample"
    done = run(*words, "--json")
    assert "will take about" in done.stderr and clips.play(Path(json.loads(done.stdout)["output"])).numbers == list(
        range(30)
    )
    assert_one_line(run(*words), 1, "--overwrite")
    assert_one_line(run("upscale", clip, tmp_path / "out.y4m", "--sample"), 2, "--sample")
