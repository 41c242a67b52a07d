"""Whole commands against `ffmpeg`, on real footage: python -m benchmarks.whole_runs FOLDER (which holds HD clips)"""

from __future__ import annotations

import argparse
import tempfile
from itertools import islice
from pathlib import Path
from statistics import fmean

import av
import numpy as np

from benchmarks.clip import ffmpeg, vidinterp
from benchmarks.material import luma, truth_frames
from benchmarks.memory import peak_megabytes
from benchmarks.tables import table
from benchmarks.turns import in_turns
from tests.support import clips
from vidinterp._measure.scores import psnr, vmaf
from vidinterp._measure.whole_runs import ffmpeg_command, timed
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare

HD, SD = (1920, 1080), (720, 480)
EVERY, RATE = 8, 25  # one frame in so many is scored
LOOPS = {"mp4": 4, "y4m": 16}
AT_MOST = {"median": 0.65, "neural": 0.9}  # of the peer's time


def make_sources(clips_folder: Path, folder: Path) -> list[np.ndarray]:
    """The clips in a row as a DVD would have them, looped. Returns the truth of the frames that are scored."""
    small, truths = [], []
    for path in sorted(clips_folder.iterdir()):
        for frame in truth_frames(path, HD):
            truths += [] if len(small) % EVERY else [luma(frame).copy()]
            small.append(
                av.VideoFrame.from_ndarray(frame.reformat(*SD, interpolation="BICUBIC").to_ndarray(), "yuv420p")
            )
    coding = {"qmin": "3", "qmax": "3", "bf": "2", "g": "15", "aspect": "32/27", "colorspace": "bt709"}
    once = clips.write(folder / "once.mkv", small, "mpeg2video", RATE, options=coding)
    for kind, loops in LOOPS.items():
        ffmpeg("-stream_loop", loops - 1, "-i", once, "-c", "copy", folder / f"for-{kind}.mkv")
    return truths


def peer(source: Path, output: str, **options: object) -> list[str]:
    opened, plan = prepare(source, Path(output), parse_options(**options), dry=True)
    opened.close()
    return ffmpeg_command(plan, output)


def scores(path: Path, truths: list[np.ndarray]) -> tuple[float, float]:
    with av.open(path) as container:
        lumas = [luma(frame) for frame in islice(container.decode(video=0), 0, EVERY * len(truths), EVERY)]
    return fmean(map(psnr, lumas, truths)), vmaf(lumas, truths, consecutive=False)


def to_h264(folder: Path, truths: list[np.ndarray]) -> None:
    source = folder / "for-mp4.mkv"
    outputs = {name: folder / f"{name}.mp4" for name in ("ffmpeg", "ffmpeg with our settings", *AT_MOST)}
    plain, tuned = map(str, islice(outputs.values(), 2))
    ours = [vidinterp("upscale", source, outputs[name], "-m", name, "--overwrite", "-q") for name in AT_MOST]
    for command in ours:
        timed([*command, "--duration", "0.1"])  # compiles, the first time
    seconds = in_turns([peer(source, plain, crf=18, preset="veryfast"), peer(source, tuned), *ours])
    figures = np.array(
        [
            [taken, path.stat().st_size, *scores(path, truths)]
            for taken, path in zip(seconds, outputs.values(), strict=True)
        ]
    )
    rows = (
        [name, own[0], *(own / figures[0])[:2], *(own - figures[0])[2:], AT_MOST.get(name, "")]
        for name, own in zip(outputs, figures, strict=True)
    )
    table("To H.264, against the first row", ["", "Seconds", "Time", "Size", "Luma, dB", "VMAF", "Time at most"], rows)


def to_y4m(folder: Path) -> None:
    """To the null device, so that no disk is measured."""
    source = folder / "for-y4m.mkv"
    ours, theirs = in_turns([vidinterp("upscale", source, "-", "-q"), peer(source, "-")])
    table("To Y4M, in seconds", ["vidinterp", "ffmpeg", "Share", "At most"], [[ours, theirs, ours / theirs, 1.0]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path)
    with tempfile.TemporaryDirectory() as name:
        truths = make_sources(parser.parse_args().clips, folder := Path(name))
        to_h264(folder, truths)
        to_y4m(folder)
        words = "upscale", folder / "for-mp4.mkv", folder / "out.mp4", "--overwrite", "-q", "--duration"
        table("Peak memory", ["Seconds", "MB"], ([each, peak_megabytes(vidinterp(*words, each))] for each in (3, 20)))


if __name__ == "__main__":
    main()
