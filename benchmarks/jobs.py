"""How soon a job is cancelled, and how long it is ever silent: python -m benchmarks.jobs CLIP [--method NAME]

CLIP is ten seconds or more of SD video. Each run is resumable, and starts with no kernels compiled or with all.
"""

from __future__ import annotations

import argparse
import os
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path
from unittest import mock

import psutil

import vidinterp
from benchmarks.tables import table

AT_MOST = 2.0  # seconds
PHASES = ("planning", "indexing", "analysing", "hashing", "compiling", "converting", "checking", "joining", "finishing")
DEEP = {"analysing": 0.3, "compiling": 2.0, "converting": 2.0}  # seconds into the phases that last


def cancelled_in(phase: str, job: vidinterp.Job, folder: Path) -> list[object] | None:
    """None if the job had no such phase."""
    heard, cancelled = [time.perf_counter()], []

    def cancel() -> None:
        cancelled.append(time.perf_counter())
        job.cancel()

    timer = threading.Timer(DEEP.get(phase, 0), cancel)

    def on_progress(event: vidinterp.Progress) -> None:
        heard.append(time.perf_counter())
        if event.phase == phase and timer.ident is None:
            timer.start()
            timer.join(0.01)

    try:
        job.run(on_progress)
    except vidinterp.Cancelled:
        taken = time.perf_counter() - cancelled[0]
    else:
        timer.cancel()
        return None
    timer.join()
    left = [*threading.enumerate()[1:], *psutil.Process().children(), *folder.glob("*.mp4"), *folder.rglob("*.part")]
    return [phase, taken, max(later - earlier for earlier, later in pairwise(heard)), AT_MOST, len(left)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--method", default="restore")
    args = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for phase in PHASES:
            (folder := Path(scratch, phase)).mkdir()
            duration = None if phase == "converting" else 1
            job = vidinterp.Job(args.clip, folder / "out.mp4", method=args.method, duration=duration, resume=True)
            with mock.patch.dict(os.environ, {"NUMBA_CACHE_DIR": str(folder)} if phase == "compiling" else {}):
                rows.append(cancelled_in(phase, job, folder))
    head = ["Cancelled in", "Seconds to stop", "Longest silence", "At most", "Threads, processes and files left"]
    table(f"A job with {args.method}", head, filter(None, rows))


if __name__ == "__main__":
    main()
