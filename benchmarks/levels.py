"""What --levels auto mends and what it leaves: python -m benchmarks.levels CLIP... (at least four, each one scene)"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import av
import numpy as np

from benchmarks.tables import table
from tests.support import clips
from tests.support.captures import blue_screen, faded, letterboxed, lit, snow
from vidinterp._options import parse_options
from vidinterp._picture.colour import level_map
from vidinterp._picture.layout import BT601, Layout
from vidinterp._planning.job import prepare

Frame = list[np.ndarray]  # its planes
SIZE = 352, 240
RECORDINGS, SCENES, FRAMES = 8, 4, 11
LIGHTS = {"Sound": (1, 1, 1), "Night": (0.22, 0.25, 0.35), "Sunset": (1, 0.72, 0.45), "Stage light": (0.8, 0.3, 1)}
CASTS = (8, -8), (-8, 0), (0, 8), (8, 8)


def scene_of(path: Path) -> list[Frame]:
    with av.open(str(path)) as container:
        frames = islice(container.decode(video=0), FRAMES)
        return [clips.planes_in(frame.reformat(*SIZE, "yuv420p", interpolation="BICUBIC")) for frame in frames]


def with_gaps_and_bars(frames: list[Frame]) -> list[Frame]:
    """The bars are the recorder's own, so they have not faded."""
    gaps = [blue_screen(SIZE)] * FRAMES + [snow(SIZE, seed) for seed in range(FRAMES)]
    return gaps + [letterboxed(frame, 30) for frame in frames]


def corrected(frames: list[Frame], recording: list[Frame], folder: Path) -> list[Frame]:
    """The frames, under the correction that is planned for the recording once it is coded."""
    path = clips.write(
        folder / "in.mkv", map(clips.yuv_frame, recording), "mpeg2video", options={"qmin": "4", "qmax": "4"}
    )
    source, plan = prepare(path, folder / "out.mkv", parse_options(levels="auto"), dry=True)
    source.close()
    gains, offsets = level_map(Layout.for_output(*SIZE, 8, (2, 2), BT601), BT601, plan.picture.scaling.levels)
    return [[plane * gains[index, index] + offsets[index] for index, plane in enumerate(frame)] for frame in frames]


def error(frames: list[Frame], truths: list[Frame]) -> float:
    """The mean difference in levels, over the samples of all three planes."""
    flat = [np.concatenate([plane.ravel() for frame in each for plane in frame]) for each in (frames, truths)]
    return float(np.abs(flat[0].astype(float) - flat[1]).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, nargs="+")
    scenes, rng = [scene_of(path) for path in parser.parse_args().clips], np.random.default_rng(0)
    draws = [rng.choice(len(scenes), SCENES, replace=False) for _ in range(RECORDINGS)]
    recordings = [[frame for index in draw for frame in scenes[index]] for draw in draws]
    with tempfile.TemporaryDirectory() as scratch:

        def moved(light: tuple[float, float, float]) -> list[float]:
            relit = ([lit(frame, light) for frame in recording] for recording in recordings)
            return [error(corrected(each[::FRAMES], each, Path(scratch)), each[::FRAMES]) for each in relit]

        def error_left(as_recorded: Callable[[list[Frame]], list[Frame]]) -> list[float]:
            shares = []
            for number, recording in enumerate(recordings):
                worn, truths = [faded(frame, CASTS[number % len(CASTS)]) for frame in recording], recording[::FRAMES]
                mended = corrected(worn[::FRAMES], as_recorded(worn), Path(scratch))
                shares.append(error(mended, truths) / error(worn[::FRAMES], truths))
            return shares

        left = {"Faded": error_left(list), "With a blue screen, snow and bars": error_left(with_gaps_and_bars)}
        moves = {name: moved(light) for name, light in LIGHTS.items()}
    for title, results in (("Share of the error that is left", left), ("Levels moved", moves)):
        rows = ([name, float(np.mean(each)), max(each)] for name, each in results.items())
        table(f"{title}, in {RECORDINGS} recordings", ["Recording", "Mean", "Worst"], rows)


if __name__ == "__main__":
    main()
