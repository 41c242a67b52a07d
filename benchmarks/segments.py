"""What segments cost, and what a second worker gains: python -m benchmarks.segments (Linux, two cores or more)"""

from __future__ import annotations

import argparse
import json
import os
import tempfile
from pathlib import Path

from benchmarks.clip import planned_clip, vidinterp
from benchmarks.tables import table
from tests.dask_processes import dask_cluster
from vidinterp._measure.whole_runs import timed

FIVE_MINUTES, TWELVE_SEGMENTS = 300, 100
SIZE = "720p"  # quicker than 1080p, and the fixed costs weigh more


def convert(folder: Path, seconds: int, *words: object) -> tuple[float, float, dict]:
    plan = planned_clip(folder, seconds, "out.mp4")
    taken, printed = timed(
        vidinterp("upscale", plan.paths[0], plan.output, "--overwrite", "--json", "--size", SIZE, *words)
    )
    return taken, plan.output.stat().st_size / 1e6, json.loads(printed)


def cost(folder: Path) -> None:
    plain, segmented = (convert(folder, FIVE_MINUTES, *words) for words in ([], ["--resume"]))
    shares = (f"{new / old:.3f}" for new, old in zip(segmented[:2], plain[:2], strict=True))
    table(
        "Five minutes of video",
        ["", "Seconds", "MB"],
        [["One pass", *plain[:2]], ["Segments", *segmented[:2]], ["Share", *shares]],
        1,
    )


def scaling(folder: Path) -> None:
    runs = []
    with dask_cluster(folder) as (address, add_worker):
        for core in sorted(os.sched_getaffinity(0))[:2]:
            add_worker(prefix=("taskset", "-c", str(core)))
            runs.append(convert(folder, TWELVE_SEGMENTS, "--cluster", address))
    rows = [[count, taken, runs[0][0] / taken] for count, (taken, _, _) in enumerate(runs, 1)]
    table(f"{TWELVE_SEGMENTS} s of video on one-core workers", ["Workers", "Seconds", "Speed-up"], rows)
    report = runs[0][2]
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
