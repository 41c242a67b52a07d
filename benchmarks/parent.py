"""How many cores one file can keep busy: python -m benchmarks.parent CLIP [--method NAME]

CLIP is ten seconds or more of interlaced SD video, which is mended as a tape is.

Workers and the encoder's threads multiply with the cores. The parent's threads do not, so the busiest of them is
the limit: all the CPU time of a field, over that thread's. Python runs in one thread at a time, which is a second
limit. To include it, the parent also feeds workers that do nothing, as fast as it can.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import pickle
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import psutil

import vidinterp
from benchmarks.tables import table
from vidinterp._job import conversion
from vidinterp._pipeline import relays
from vidinterp._pipeline.run import Run
from vidinterp._workers.pool import Workers

AT_LEAST = 16  # cores
WORKERS = 2
SETTLED = 60  # fields; before them come start-up, and the cadence's and the encoder's looking ahead
STAGES = {
    "decode": "Demuxing and decoding",
    "cadence": "The cadence",
    "dropouts": "Dropouts",
    "jitter": "Jitter",
    "feed": "bwdif and copying",
    "job": "Delivering",
}
EVERYTHING, WALL = "All processes", "wall"


class IdleWorkers(Workers):
    """Frames are copied and requests are made as ever, but each is answered at once."""

    def _send(self, worker: int, message: object) -> None:
        pickle.dumps(message)

    def _reply(self, worker: int) -> float:
        return 0.0


def cpu_seconds() -> dict[str, float]:
    """So far, by stage. A stage that has ended is missing."""
    seconds = {WALL: time.perf_counter(), EVERYTHING: time.process_time()}
    seconds[EVERYTHING] += sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    for thread in threading.enumerate():
        if (stage := thread.name.removeprefix("vidinterp-")) in STAGES:
            with contextlib.suppress(OSError):
                seconds[stage] = time.clock_gettime(time.pthread_getcpuclockid(thread.ident))
    return seconds


def milliseconds_a_field(clip: Path, output: Path, method: str, workers: type[Workers], count: int) -> Counter[str]:
    """Between the first and last moments of a steady conversion at which every stage was running."""
    readings, advance = [], Run.advance

    def advance_and_read(run: Run, frames: int, time: int) -> None:
        advance(run, frames, time)
        if run.frames % SETTLED == 0:
            readings.append((run.frames, cpu_seconds()))

    with (
        mock.patch.object(Run, "advance", advance_and_read),
        mock.patch.object(conversion, "Workers", workers),
        mock.patch.object(relays, "FEWEST_WORKERS", 1),
    ):
        vidinterp.upscale(clip, output, method=method, params={"tape": 1}, workers=count, overwrite=True)
    (first, before), *_, (last, after) = (each for each in readings if each[1].keys() == readings[0][1].keys())
    return Counter({stage: 1000 * (after[stage] - before[stage]) / (last - first) for stage in before})


@contextlib.contextmanager
def standard_output_discarded() -> Iterator[None]:
    kept = os.dup(1)
    with open(os.devnull, "wb") as null:  # noqa: PTH123
        os.dup2(null.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--method", default="restore-fast")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, standard_output_discarded():
        outputs = {"H.264": Path(folder, "out.mp4"), "Y4M": Path("-")}
        costs = {
            name: milliseconds_a_field(args.clip, output, args.method, Workers, WORKERS)
            for name, output in outputs.items()
        }
        idle = milliseconds_a_field(args.clip, outputs["Y4M"], args.method, IdleWorkers, WORKERS)
    names = STAGES | {EVERYTHING: EVERYTHING}
    rows = [[words, *(float(each[stage]) for each in costs.values())] for stage, words in names.items()]
    table(f"CPU ms of a field, with {args.method} to 1080p", ["", *costs], rows)
    busiest = [each[EVERYTHING] / max(each[stage] for stage in STAGES) for each in costs.values()]
    unloaded = [each[EVERYTHING] / idle[WALL] for each in costs.values()]
    rows = [
        ["By the busiest thread", *busiest, AT_LEAST],
        ["With idle workers, on this machine's cores", *unloaded, ""],
    ]
    table("Cores that one file can keep busy", ["", *costs, "At least"], rows, 1)


if __name__ == "__main__":
    main()
