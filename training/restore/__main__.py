"""Train `restore`: python -m training.restore FOLDER... The same command goes on from where it stopped."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

import cv2
import numpy as np
import torch

from training.restore.descent import descend
from training.restore.examples import write_examples
from training.restore.shots import Library

DATA = Path(__file__).parents[2] / "vidinterp" / "_methods" / "data"
KINDS = "fields", "frames"
FILES, STEPS, SEED = 22, 36_000, 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="PNG photographs, and MP4 or MPEG-TS video")
    parser.add_argument("--only", choices=KINDS, help="train one of the two networks")
    parser.add_argument("--files", type=int, default=FILES, help="of examples, for each network; 200 MB each")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--work", type=Path, default=Path("training-work"), help="for examples and checkpoints")
    parser.add_argument("--out", type=Path, default=DATA)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    for folder in (args.work, args.out):
        folder.mkdir(parents=True, exist_ok=True)
    for kind in [args.only] if args.only else KINDS:
        library = functools.lru_cache(1)(functools.partial(Library, args.folders))
        paths = [args.work / f"{kind}-{number}.npy" for number in range(args.files + 1)]  # the first is held back
        for number, path in enumerate(paths):
            if not path.exists():
                write_examples(
                    path, library(held_back=not number), [SEED, KINDS.index(kind), number], fields=kind == "fields"
                )
        library.cache_clear()
        held_back, *files = (np.asarray(np.load(path, mmap_mode="r")) for path in paths)
        descend(
            files,
            held_back,
            args.steps,
            args.work / f"{kind}.checkpoint",
            args.out / f"restore-{kind}.npz",
            fields=kind == "fields",
        )


if __name__ == "__main__":
    main()
