"""What the care taken in reading costs: python -m benchmarks.reading"""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.clip import planned_clip, vidinterp
from benchmarks.memory import peak_megabytes
from benchmarks.tables import table
from benchmarks.turns import in_turns
from tests.support import discs
from vidinterp._measure.whole_runs import timed
from vidinterp._media.opening.input import Input
from vidinterp._media.probing.inventory import open_with_inventory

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
        for measure in (cadence, inventory, image):
            measure(Path(scratch))
