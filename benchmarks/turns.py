"""Time long commands on a noisy machine, by letting them run in short turns."""

from __future__ import annotations

import contextlib
import subprocess
import threading
import time
from collections.abc import Callable

import psutil

TURN = 0.4  # seconds


def in_turns(commands: list[list[str]]) -> list[float]:
    """The seconds that each needed. Only one runs at a time; the others are suspended with their children."""
    seconds, runs = [0.0] * len(commands), {}
    while len(runs) < len(commands) or any(waiter.is_alive() for _, waiter in runs.values()):
        for index, command in enumerate(commands):
            if index in runs and not runs[index][1].is_alive():
                continue
            began = time.perf_counter()
            if index in runs:
                _for_family(runs[index][0], psutil.Process.resume)
            else:
                process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
                runs[index] = process, threading.Thread(target=process.wait)
                runs[index][1].start()
            runs[index][1].join(TURN)
            _for_family(runs[index][0], psutil.Process.suspend)
            seconds[index] += time.perf_counter() - began
    assert not any(process.returncode for process, _ in runs.values()), "a command failed"
    return seconds


def _for_family(process: subprocess.Popen, act: Callable[[psutil.Process], None]) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        for member in [parent, *parent.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                act(member)
