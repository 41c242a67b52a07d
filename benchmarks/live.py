"""The preview's drops and latency, in a window on a 1920x1080 virtual screen: python -m benchmarks.live"""

from __future__ import annotations

import json
import os
import subprocess

from benchmarks.clip import vidinterp
from benchmarks.tables import table
from tests.support.live import live_stream

CASES = [("median", 20, ()), ("median", 20, ("--no-window",)), ("neural", 10, ()), ("nledi", 5, ()), ("nledi", 20, ())]


def measure(display: str, method: str, seconds: int, more: tuple[str, ...]) -> list[object]:
    with live_stream((640, 480), 30) as url:
        command = vidinterp("preview", url, "-m", method, "--duration", seconds, "--json", "-q", *more)
        run = json.loads(subprocess.check_output(command, env=os.environ | {"DISPLAY": display}))
    dropped = 100 * run["dropped"] / (run["frames"] + run["dropped"])
    return [" ".join([method, *more]), seconds, run["fps"], dropped, run["latency_ms"], run["latency_p99_ms"]]


def main() -> None:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            display = f":{int(server.stdout.readline())}"
            head = ["Method", "Seconds", "fps", "Dropped, %", "Median latency, ms", "99th percentile, ms"]
            table("A 640x480 stream at 30 fps, to 1080p", head, (measure(display, *case) for case in CASES), 1)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
