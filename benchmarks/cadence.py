"""How often the cadence is followed rightly: python -m benchmarks.cadence FOLDER (which holds HD clips)"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.material import luma, truth_frames
from benchmarks.tables import table
from tests.support import clips
from vidinterp._media.reading.reader import read_pictures
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare

SCENE, SD = (960, 640), (720, 480)
FILES, STRETCHES = 20, 3
INSTANTS = {"whole": np.arange(200) // 2, "video": np.arange(200), "film": np.array(clips.pulldown(80))}
KINDS = {
    "Whole frames": ["whole"],
    "Video": ["video"],
    "Telecine, cut afterwards": ["film"],
    "All three": list(INSTANTS),
}


def panned(footage: list[np.ndarray], count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip plays forward and back while the camera pans or tilts."""
    angle, last = rng.choice([rng.uniform(0, 2 * np.pi), rng.integers(4) * np.pi / 2]), len(footage) - 1
    speed = rng.uniform(0.5, 3) * np.array([np.cos(angle), np.sin(angle)])
    for index in range(count):
        centre = np.array(SCENE) / 2 + speed * (index - count / 2)
        yield cv2.getRectSubPix(footage[abs(index % (2 * last) - last)], SD, centre.tolist())


def spliced(
    library: list[list[np.ndarray]], kinds: list[str], rng: np.random.Generator
) -> tuple[list[np.ndarray], int]:
    """Frames, and how many pictures they hold."""
    frames, count, noise = [], 0, rng.choice([0, 0, 3, 6])
    for kind in np.resize(rng.permutation(kinds), STRETCHES):
        instants, row = INSTANTS[kind][2 * rng.integers(5) :][: 2 * rng.integers(20, 45)], rng.integers(2)
        pictures = list(panned(library[rng.integers(len(library))], instants[-1] + 1, rng))
        count += len(set(instants))
        for first, second in instants.reshape(-1, 2):
            woven = pictures[second].astype(np.float32)
            woven[row::2] = pictures[first][row::2]
            frames.append((woven + noise * rng.standard_normal(woven.shape, np.float32)).clip(0, 255).astype(np.uint8))
    return frames, count


def pictures_found(path: Path) -> int:
    source, plan = prepare(path, path.with_name("out.mkv"), parse_options(), dry=True)
    with source:
        return sum(len(each.outputs or ()) for each in read_pictures(source, plan.reading, plan.reading.new_log()))


def score(library: list[list[np.ndarray]], kinds: list[str], folder: Path) -> list[int]:
    errors = []
    for seed in range(FILES):
        frames, count = spliced(library, kinds, np.random.default_rng(seed))
        coding = (
            ("libx264", {"crf": "20", "preset": "veryfast"}) if seed % 2 else ("mpeg2video", {"qmin": "4", "qmax": "4"})
        )
        path = clips.write(folder / "in.mkv", frames, coding[0], clips.NTSC, options=coding[1])
        errors.append(abs(pictures_found(path) - count))
    return [errors.count(0), sum(each <= 2 for each in errors), max(errors)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    paths = sorted(parser.parse_args().folder.iterdir())
    library = [[luma(frame).copy() for frame in truth_frames(path, SCENE)] for path in paths]
    with tempfile.TemporaryDirectory() as scratch:
        rows = ([name, *score(library, kinds, Path(scratch))] for name, kinds in KINDS.items())
        table(f"Of {FILES} files", ["Stretches", "Exact count", "Within two pictures", "Worst"], rows)


if __name__ == "__main__":
    main()
