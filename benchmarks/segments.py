"""What segments cost, and what a second worker gains: python -m benchmarks.segments (Linux, two cores or more)"""

from __future__ import annotations

import argparse
import json
import os
import tempfile
from pathlib import Path

from benchmarks.clip import planned_clip, vidinterp
from benchmarks.tables import table
from benchmarks.turns import in_turns
from tests.support.dask_processes import dask_cluster
from vidinterp._measure.whole_runs import timed

FIVE_MINUTES, TWELVE_SEGMENTS = 300, 100


def command(folder: Path, seconds: int, name: str, *words: object) -> list[str]:
    clip = planned_clip(folder, seconds, name).input.paths[0]
    return vidinterp("upscale", clip, folder / name, "--overwrite", "--json", "-q", "--preset", "veryfast", *words)


def cost(folder: Path) -> None:
    """At 720p, which is quicker and makes the fixed costs weigh more."""
    ways = {"plain.mp4": [], "segments.mp4": ["--resume"]}
    seconds = in_turns([command(folder, FIVE_MINUTES, name, "--size", "720p", *words) for name, words in ways.items()])
    sizes = [(folder / name).stat().st_size / 1e6 for name in ways]
    rows = ([name, *pair, f"{pair[1] / pair[0]:.3f}"] for name, pair in (("Seconds", seconds), ("MB", sizes)))
    table("Five minutes of video", ["", "One pass", "Segments", "Share"], rows, 1)


def scaling(folder: Path) -> None:
    runs = []
    with dask_cluster(folder) as (address, add_worker):
        for core in sorted(os.sched_getaffinity(0))[:2]:
            add_worker(prefix=("taskset", "-c", str(core)))
            runs.append(timed(command(folder, TWELVE_SEGMENTS, "out.mp4", "--cluster", address)))
    rows = [[count, taken, runs[0][0] / taken] for count, (taken, _) in enumerate(runs, 1)]
    table(f"{TWELVE_SEGMENTS} s of video on one-core workers", ["Workers", "Seconds", "Speed-up"], rows)
    report = json.loads(runs[0][1])
    table(
        "One worker's busy time",
        ["Stage", "ms a frame"],
        ([stage, 1000 * busy / report["frames"]] for stage, busy in report["stages"].items()),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["cost", "scaling"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        for part in (cost, scaling):
            if only in (None, part.__name__):
                part(Path(folder))


if __name__ == "__main__":
    main()
