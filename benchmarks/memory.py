"""Peak memory of a command, and of a conversion as it grows longer: python -m benchmarks.memory CLIP

CLIP is interlaced SD video, which is looped, and mended as a tape is.
"""

from __future__ import annotations

import argparse
import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.clip import ffmpeg, vidinterp
from benchmarks.tables import table

AT_MOST = 800  # MB
LENGTHS = (1.5, 15)  # seconds


def peak_megabytes(command: list[str], measure: str = "rss") -> int:
    """Of all its processes together. "rss" counts a shared page for each of them, and Linux's "pss" only once."""
    peak, read = 0, psutil.Process.memory_info if measure == "rss" else psutil.Process.memory_full_info
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        family, polls = [process], 0
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = family if polls % 10 else [process, *process.children(recursive=True)]
                peak = max(peak, sum(getattr(read(each), measure) for each in family))
            polls += 1
            time.sleep(0.05)
    assert process.returncode == 0
    return round(peak / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--method", default="restore")
    args = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        looped, output = Path(folder, "looped.mkv"), Path(folder, "out.mp4")
        words = "upscale", looped, output, "-m", args.method, "--param", "tape=1", "--workers", 2, "--overwrite", "-q"
        for seconds in LENGTHS:
            ffmpeg("-y", "-fflags", "+genpts", "-stream_loop", -1, "-i", args.clip, "-t", seconds, "-c", "copy", looped)
            if not rows:  # compiling takes more, and only once
                subprocess.run(vidinterp(*words, "--duration", 0.2), check=True)
            rows.append([seconds, *(peak_megabytes(vidinterp(*words), each) for each in ("pss", "rss")), AT_MOST])
    head = ["Seconds", "MB", "Resident sizes added up", "At most"]
    table(f"Peak memory of {args.method} with two workers, to 1080p H.264", head, rows)


if __name__ == "__main__":
    main()
