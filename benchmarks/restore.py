"""`restore`'s time and memory: python -m benchmarks.restore CLIP [--peer COMMAND]

CLIP is interlaced SD video. COMMAND deinterlaces top-field-first Y4M from standard input, on one thread.
"""

from __future__ import annotations

import argparse
import resource
import shlex
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.clip import vidinterp
from benchmarks.memory import peak_megabytes
from benchmarks.tables import table
from vidinterp._measure.bench import frame_calls, sample_picture
from vidinterp._measure.timing import alternate
from vidinterp._methods.table import METHODS
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare

AT_MOST = {"neural-hq": 0.7, "the peer": 1.0}
ROUNDS = 5
FEW, MANY = 4, 24  # frames; the difference leaves out the peer's start-up


def peer_seconds(clip: Path, command: str) -> float:
    """CPU time for a field."""
    taken = []
    for frames in (FEW, MANY):
        words = ["-frames:v", str(frames), "-pix_fmt", "yuv420p", "-f", "yuv4mpegpipe", "-"]
        video = subprocess.run(["ffmpeg", "-v", "fatal", "-i", clip, *words], stdout=subprocess.PIPE, check=True).stdout
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(shlex.split(command), input=video, capture_output=True, check=True)
        taken.append(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before)
    return (taken[1] - taken[0]) / (2 * (MANY - FEW))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--peer")
    args = parser.parse_args()
    source, plan = prepare(args.clip, None, parse_options(method="restore", deinterlace="field"))
    source.close()
    names = "restore", "neural-hq"
    calls = frame_calls(plan, sample_picture(plan), [METHODS[name] for name in names])
    rounds = []
    for _ in range(ROUNDS):
        rounds.append({name: median(times) for name, times in alternate({n: calls[n] for n in names}, 1).items()})
        rounds[-1] |= {"the peer": peer_seconds(args.clip, args.peer)} if args.peer else {}
    seconds = {name: median(each[name] for each in rounds) for name in rounds[0]}
    rows = ([name, 1000 * each, seconds["restore"] / each, AT_MOST.get(name, "")] for name, each in seconds.items())
    table("A field to 1080p, on one core", ["", "ms", "Share that restore takes", "At most"], rows)
    with tempfile.TemporaryDirectory() as folder:
        words = "upscale", args.clip, Path(folder, "out.mp4"), "-m", "restore", "--workers", 2, "--overwrite", "-q"
        rows = (
            [length, *(peak_megabytes(vidinterp(*words, "--duration", length), n) for n in ("pss", "rss")), 800]
            for length in (1, 3)
        )
        table("Peak memory with two workers, at 1080p", ["Seconds", "MB", "Resident sizes added up", "At most"], rows)


if __name__ == "__main__":
    main()
