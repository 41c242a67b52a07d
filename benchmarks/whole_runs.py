"""Whole commands against `ffmpeg`, and their memory: python -m benchmarks.whole_runs"""

from __future__ import annotations

import argparse
import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.clip import planned_clip, vidinterp
from benchmarks.tables import table
from benchmarks.turns import in_turns
from vidinterp._measure.whole_runs import ffmpeg_command, timed

RACES = [(100, "Y4M", 1.0), (30, "x264", 1.1), (100, "x264", 1.03)]  # seconds, output, at most


def race(folder: Path, seconds: int, kind: str, limit: float) -> list[object]:
    """Y4M goes to the null device, so that no disk is measured."""
    plan = planned_clip(folder, seconds, "out.y4m" if kind == "Y4M" else "out.mp4")
    ours, theirs = ("-", "-") if kind == "Y4M" else (str(folder / name) for name in ("ours.mp4", "theirs.mp4"))
    command = vidinterp("upscale", plan.input.paths[0], ours, "--overwrite", "-q")
    timed([*command, "--duration", "0.1"], subprocess.DEVNULL)  # compiles, the first time
    taken = in_turns([command, ffmpeg_command(plan, theirs)])
    size = "" if kind == "Y4M" else Path(ours).stat().st_size / Path(theirs).stat().st_size
    return [f"{seconds} s to {kind}", *taken, taken[0] / taken[1], limit, size]


def peak_memory(folder: Path, seconds: int) -> list[object]:
    """Resident sizes of all the processes added up, which counts what they share more than once."""
    plan, peak = planned_clip(folder, seconds, "out.mp4"), 0
    with psutil.Popen(vidinterp("upscale", plan.input.paths[0], plan.output, "--overwrite", "-q")) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.05)
    assert process.returncode == 0
    return [f"{seconds} s", round(peak / 1e6)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["time", "memory"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        if only in (None, "time"):
            table(
                "Seconds",
                ["Job", "vidinterp", "ffmpeg", "Share", "At most", "File size, as a share"],
                (race(Path(folder), *each) for each in RACES),
            )
        if only in (None, "memory"):
            table("Peak memory at 1080p", ["Clip", "MB"], (peak_memory(Path(folder), seconds) for seconds in (3, 30)))


if __name__ == "__main__":
    main()
