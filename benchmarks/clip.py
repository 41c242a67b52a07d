"""The clip that the speed benchmarks share, and the commands that they run."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from vidinterp._measure.made_clip import write_clip
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare
from vidinterp._planning.plan import Plan


def planned_clip(folder: Path, seconds: float, output: str) -> Plan:
    if not (clip := folder / f"{seconds}.mkv").exists():
        write_clip(clip, seconds)
    source, plan = prepare(clip, folder / output, parse_options(overwrite=True))
    source.close()
    return plan.for_any_method()


def ffmpeg(*words: object) -> None:
    subprocess.run(["ffmpeg", "-v", "error", *map(str, words)], check=True)


def vidinterp(*words: object) -> list[str]:
    return [sys.executable, "-m", "vidinterp", *map(str, words)]
