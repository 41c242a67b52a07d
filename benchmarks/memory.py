"""Peak memory of a command."""

from __future__ import annotations

import contextlib
import subprocess
import time

import psutil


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
