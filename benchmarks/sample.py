"""`--sample`'s estimates against the whole: python -m benchmarks.sample FOLDER (which holds footage) [-m METHOD]"""

from __future__ import annotations

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.clip import ffmpeg, vidinterp
from benchmarks.tables import table
from vidinterp._measure.whole_runs import timed

LENGTH, SCENE = 600, (3, 25)  # seconds
LOOKS = "null", "null", "noise=alls=12:allf=t", "eq=brightness=-0.25"
DVD_RATE = "-b:v", "5M", "-maxrate", "7M", "-bufsize", "1835k", "-qmin", "3"
CODING = "-c:v", "mpeg2video", *DVD_RATE, "-bf", "2", "-g", "15", "-aspect", "16:9"


def make_film(footage: Path, folder: Path) -> Path:
    """Scenes of random lengths, some grainy and some dark, with sound."""
    rng, clips, lines, length = np.random.default_rng(0), sorted(footage.iterdir()), [], 0
    while length < LENGTH:
        clip, seconds, look = rng.choice(clips), min(rng.integers(*SCENE), LENGTH - length), rng.choice(LOOKS)
        graph = f"scale=720:480,{look},loop=-1:250,setpts=N/25/TB"
        ffmpeg("-i", clip, "-an", "-vf", graph, "-r", 25, "-t", seconds, *CODING, folder / f"{length}.mkv")
        lines, length = [*lines, f"file {length}.mkv"], length + seconds
    (scenes := folder / "scenes.txt").write_text("\n".join(lines))
    inputs = "-f", "concat", "-i", scenes, "-f", "lavfi", "-i", f"anoisesrc=d={LENGTH}:r=48000"
    ffmpeg(*inputs, "-c:v", "copy", "-c:a", "ac3", "-ac", 2, "-f", "dvd", film := folder / "film.mpg")
    return film


def timed_report(*words: object) -> tuple[float, dict]:
    seconds, report = timed(vidinterp(*words, "--json", "--overwrite", "-q"))
    return seconds, json.loads(report)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("footage", type=Path)
    parser.add_argument("-m", "--method", default="median")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        words = "upscale", make_film(args.footage, Path(folder)), "-m", args.method
        timed_report(*words, "--duration", 0.2)  # compiles, the first time
        (waited, sample), (seconds, whole) = timed_report(*words, "--sample"), timed_report(*words)
        size = Path(whole["output"]).stat().st_size
    rows = (
        [name, part, actual, part / actual, limit]
        for name, part, actual, limit in (
            ("Estimated seconds", sample["estimated_seconds"], seconds, "0.8 to 1.2"),
            ("Estimated MB", sample["estimated_bytes"] / 1e6, size / 1e6, "0.8 to 1.2"),
            ("Seconds taken", waited, seconds, "at most 0.1"),
        )
    )
    table("Ten minutes of mixed scenes", ["", "Sample", "Whole", "Share", "Must be"], rows)


if __name__ == "__main__":
    main()
