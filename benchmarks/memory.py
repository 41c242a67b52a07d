"""Peak memory of a command."""

from __future__ import annotations

import contextlib
import subprocess
import time

import psutil


def peak_megabytes(command: list[str]) -> int:
    """Resident sizes of all its processes added up, which counts what they share more than once."""
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        family, polls = [process], 0
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = family if polls % 10 else [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            polls += 1
            time.sleep(0.05)
    assert process.returncode == 0
    return round(peak / 1e6)
