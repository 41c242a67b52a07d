"""The time of `restore` and `restore-fast`: python -m benchmarks.restore CLIP [PART...]

CLIP is a few seconds of interlaced SD video. The parts are `shares`, `whole` and `first`; the default is all.
`shares` needs the release to compare with: a checkout given by --release, or else made with git.
--peer is a command that deinterlaces top-field-first Y4M from standard input, on one thread.
"""

from __future__ import annotations

import argparse
import math
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import av
import numpy as np

from benchmarks.tables import table
from benchmarks.turns import in_turns
from vidinterp._kernels.vector_type import VECTOR_BYTES

HERE, RELEASE = Path(__file__).parents[1], "ba7f6ba"
AVX2 = "NUMBA_CPU_NAME=haswell", "NUMBA_CPU_FEATURES=+avx2,+fma"
# Every repair, whatever the clip needs.
AS_TAPE = "--param", "tape=1", "--param", "chroma_down=3"
AT_MOST = {"restore": 1.0, "restore-fast": 0.35}
BRIEF = 0.4  # seconds: a run that is little more than both workers' start-up
ROUNDS = 2
FEW, MANY = 4, 24  # frames; the difference leaves out the peer's start-up


def upscale(checkout: Path, method: str, *words: object, settings: tuple[str, ...] = ()) -> list[str]:
    python = "env", f"PYTHONPATH={checkout}", *settings, sys.executable, "-P", "-m", "vidinterp"
    return [*python, "upscale", *map(str, words), "-m", method, "--workers", "2", "-q"]


def fields_in(clip: Path, seconds: float = math.inf) -> int:
    with av.open(str(clip)) as container:
        frames = sum(1 for packet in container.demux(video=0) if packet.size)
        return 2 * math.ceil(min(frames, seconds * float(container.streams.video[0].guessed_rate or 25)))


def shares(clip: Path, release: Path, deinterlace: str) -> None:
    sides: dict[str, tuple[Path, str, tuple[str, ...]]] = {f"`restore` at {RELEASE}": (release, "restore", ())}
    sides |= {f"`{method}`": (HERE, method, ()) for method in AT_MOST}
    sides |= {f"`{method}`, as tape": (HERE, method, AS_TAPE) for method in AT_MOST}
    added = fields_in(clip) - fields_in(clip, BRIEF)
    for name, settings in [("This CPU's vectors", ()), ("AVX2 alone", AVX2)][: 1 + (VECTOR_BYTES == 64)]:
        brief, full = (
            [
                upscale(where, method, clip, "-", "--deinterlace", deinterlace, *words, *params, settings=settings)
                for where, method, params in sides.values()
            ]
            for words in (("--duration", BRIEF), ())
        )
        for command in brief:  # compiles the kernels
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        start_up, once = np.mean([in_turns(brief + full) for _ in range(ROUNDS)], axis=0).reshape(2, -1)
        each = (once - start_up) / added
        rows = (
            [side, 1000 * field, field / each[0], AT_MOST[method] if where == HERE else "", whole, whole / once[0]]
            for (side, (where, method, _)), field, whole in zip(sides.items(), each, once, strict=True)
        )
        head = ["", "ms a field", "Share", "At most", "Seconds for the clip, with start-up", "Share"]
        table(f"{name}: to 1080p Y4M with two workers", head, rows)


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


def whole(clip: Path, folder: Path, peers: list[str]) -> None:
    for method in AT_MOST:
        subprocess.run(upscale(HERE, method, clip, "-", "--duration", BRIEF), stdout=subprocess.DEVNULL, check=True)
    seconds = in_turns(
        [upscale(HERE, method, clip, folder / f"{method}.mp4", "--deinterlace", "field") for method in AT_MOST]
    )
    rows = [[f"`{method}`", fields_in(clip) / each] for method, each in zip(AT_MOST, seconds, strict=True)]
    # The peer is credited with two perfect cores, and neither decodes, scales nor encodes.
    rows += [[shlex.split(peer)[-1], 2 / peer_seconds(clip, peer)] for peer in peers]
    table("To 1080p H.264 with two workers, with start-up", ["", "Fields a second"], rows, digits=1)


def first(clip: Path, folder: Path) -> None:
    rows = []
    for method in AT_MOST:
        empty = (f"NUMBA_CACHE_DIR={folder / method}",)
        command, began = (
            upscale(HERE, method, clip, "-", "--duration", BRIEF, *AS_TAPE, settings=empty),
            time.perf_counter(),
        )
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout and process.stdout.readline() and process.stdout.readline() == b"FRAME\n"
            rows.append([f"`{method}`", time.perf_counter() - began, 20])
            process.stdout.read()
    table("The first frame of a first run, as tape", ["", "Seconds", "At most"], rows, digits=1)


def checked_out(folder: Path) -> Path:
    archive = subprocess.run(["git", "-C", HERE, "archive", RELEASE, "vidinterp"], stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--release", type=Path)
    parser.add_argument("--deinterlace", default="field", help="for shares; its ms are still for each stored field")
    parser.add_argument("--peer", action="append", default=[])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = {
            "shares": lambda: shares(args.clip, args.release or checked_out(folder), args.deinterlace),
            "whole": lambda: whole(args.clip, folder, args.peer),
            "first": lambda: first(args.clip, folder),
        }
        if unknown := set(args.parts) - set(parts):
            parser.error(f"no such part: {', '.join(unknown)}")
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
        for part in args.parts or parts:
            parts[part]()


if __name__ == "__main__":
    main()
