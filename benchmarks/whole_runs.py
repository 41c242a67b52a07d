"""Whole commands against `ffmpeg`, and their memory: python -m benchmarks.whole_runs"""

from __future__ import annotations

import argparse
import contextlib
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks.clip import planned_clip, vidinterp
from benchmarks.tables import table
from vidinterp._measure.whole_runs import ffmpeg_command, timed

RACES = [(100, "Y4M", 5, 1.0), (30, "x264", 3, 1.1), (100, "x264", 2, 1.03)]  # seconds, output, rounds, at most


def race(folder: Path, seconds: int, kind: str, rounds: int, limit: float) -> list[object]:
    """Y4M goes to the null device, so that no disk is measured."""
    plan = planned_clip(folder, seconds, "out.y4m" if kind == "Y4M" else "out.mp4")
    output = "-" if kind == "Y4M" else str(plan.output)
    commands = [vidinterp("upscale", plan.paths[0], output, "--overwrite"), ffmpeg_command(plan, output)]
    timed([*commands[0], "--duration", "0.1"], subprocess.DEVNULL)  # compiles, the first time
    times: list[list[float]] = [[], []]
    for turn in range(rounds):
        for side in (turn % 2, 1 - turn % 2):
            times[side].append(timed(commands[side], subprocess.DEVNULL)[0])
    ours, theirs = map(median, times)
    return [f"{seconds} s to {kind}", ours, theirs, ours / theirs, limit]


def peak_memory(folder: Path, seconds: int) -> list[object]:
    """Resident sizes of all the processes added up, which counts what they share more than once."""
    plan, peak = planned_clip(folder, seconds, "out.mp4"), 0
    with psutil.Popen(vidinterp("upscale", plan.paths[0], plan.output, "--overwrite", "-q")) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.05)
    assert process.returncode == 0
    return [f"{seconds} s", round(peak / 1e6)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["Y4M", "x264", "memory"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        if races := [each for each in RACES if only in (None, each[1])]:
            table(
                "Median seconds",
                ["Job", "vidinterp", "ffmpeg", "Share", "At most"],
                (race(Path(folder), *each) for each in races),
            )
        if only in (None, "memory"):
            table("Peak memory at 1080p", ["Clip", "MB"], (peak_memory(Path(folder), seconds) for seconds in (3, 30)))


if __name__ == "__main__":
    main()
