"""What the care taken in reading costs: python -m benchmarks.reading"""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.clip import planned_clip, vidinterp
from benchmarks.memory import peak_megabytes
from benchmarks.tables import table
from benchmarks.turns import in_turns
from tests.support import clips, discs
from vidinterp._measure.whole_runs import timed
from vidinterp._media.opening.index import Index
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.inventory import open_with_inventory
from vidinterp._media.reading.reader import read_frames
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare

SAMPLE = Path(__file__).parents[1] / "samples" / "dvd.mpg"
SAMPLE_SECONDS, COPIES = 4, 25
VOB_BYTES = 1_000_000 * 1024


def cadence(folder: Path) -> None:
    words = "upscale", planned_clip(folder, 100, "out.y4m").input.paths[0], "-", "-q"
    timed(vidinterp(*words, "--duration", 0.1))
    judged, plain = in_turns([vidinterp(*words), vidinterp(*words, "--deinterlace", "off")])
    rows = [[judged, plain, judged / plain - 1, 0.05]]
    table("100 s of whole frames to Y4M", ["Judged", "--deinterlace off", "Cost", "At most"], rows, 3)
    table(
        "Peak memory", ["Seconds", "MB"], ([n, peak_megabytes(vidinterp(*words, "--duration", n))] for n in (10, 100))
    )


def inventory(folder: Path) -> None:
    (joined := folder / "joined.mpg").write_bytes(SAMPLE.read_bytes() * COPIES)
    began = time.perf_counter()
    open_with_inventory(Input((joined,)))[0].close()
    taken = (time.perf_counter() - began) / COPIES
    few, many = (
        timed(vidinterp("upscale", joined, folder / f"{n}.mp4", "--duration", n * SAMPLE_SECONDS))[0] for n in (1, 3)
    )
    table("The pass over packets", ["Share of a default conversion", "At most"], [[2 * taken / (many - few), 0.03]], 3)


def _joined(folder: Path, minutes: int) -> Path:
    """Tiny frames share packs, so most have no pts, and the clock restarts in the middle."""
    frames = [np.full((48, 64), 16, np.uint8)] * (minutes * 60 * 25 // 2)
    sounds = [clips.Sound("mp2", rate=32_000, layout="mono", bit_rate=32_000)]
    path = clips.write(folder / f"{minutes}.vob", frames, "mpeg2video", sounds=sounds, options={"bf": "2"})
    path.write_bytes(path.read_bytes() * 2)
    return path


def _cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def first_pass(folder: Path) -> None:
    rows = []
    for minutes in (2, 20):
        path = _joined(folder, minutes)
        seconds = _cpu_seconds(lambda path=path: open_with_inventory(Input.of(path))[0].close())
        rows.append([minutes, 1000 * seconds / minutes, peak_megabytes(vidinterp("upscale", path, "--dry-run"))])
    table("The first pass, where the clock restarts", ["Minutes", "ms of CPU a minute", "MB"], rows, 0)


def late_cut(folder: Path) -> None:
    (path := folder / "hour.vob").write_bytes(_joined(folder, 2).read_bytes() * 31)
    source, plan = prepare(path, None, parse_options(start=3600), dry=True)
    source.close()

    def first_frame(given: Input) -> None:
        with Source.open(given) as opened:
            next(read_frames(opened, plan.reading))

    sought, read = (
        _cpu_seconds(partial(first_frame, each)) for each in (plan.input, replace(plan.input, index=Index()))
    )
    head = ["By the index, s", "From the start, s", "Share", "At most"]
    table("The first frame of a cut an hour in", head, [[sought, read, sought / read, 0.1]], 3)


def image(folder: Path) -> None:
    """The large disc's title set is padded with sectors that no title plays."""
    rows = []
    for name, parts in (("small", 0), ("4 GB", 4)):
        discs.write_disc(root := folder / name, [discs.Title([discs.Cell(0)])])
        last = max(root.glob("VIDEO_TS/VTS_01_[1-9].VOB"))
        for part in range(1, parts + 1):
            (padding := last.with_stem(f"VTS_01_{int(last.stem[-1]) + part}")).touch()
            os.truncate(padding, VOB_BYTES)
        discs.write_image(root, iso := folder / f"{name}.iso")
        shutil.rmtree(root)
        command = vidinterp("upscale", iso, "-", "-q", "--duration", 0.04)
        rows.append([name, timed(command)[0], peak_megabytes(command)])
    table("A title's first frame, start-up included", ["Image", "Seconds", "MB"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (cadence, inventory, first_pass, late_cut, image):
            measure(Path(scratch))
