"""Train the cadence's network: python -m training.cadence FOLDER... The same command keeps the examples it has made."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

import cv2
import numpy as np
import torch

from training.cadence.examples import write_examples
from training.cadence.fit import fit
from training.cadence.scenes import Library
from vidinterp._media.fields.pairing_costs import WEIGHTS
from vidinterp._methods.shipped import shipped_path

FILES, HELD_BACK, STEPS, SEED = 48, 2, 30_000, 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="PNG photographs, and MP4 or MPEG-TS video")
    parser.add_argument("--files", type=int, default=FILES, help=f"of examples, 8 MB each; {HELD_BACK} are held back")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--work", type=Path, default=Path("training-work"), help="for the examples")
    parser.add_argument("--out", type=Path, default=shipped_path(WEIGHTS))
    args = parser.parse_args()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    for folder in (args.work, args.out.parent):
        folder.mkdir(parents=True, exist_ok=True)
    library = functools.lru_cache(1)(functools.partial(Library, args.folders))
    paths = [args.work / f"cadence-{number}.npy" for number in range(args.files)]
    for number, path in enumerate(paths):
        if not path.exists():
            write_examples(path, library(held_back=number < HELD_BACK), [SEED, number])
    library.cache_clear()
    files = [np.load(path) for path in paths]
    fit(np.concatenate(files[HELD_BACK:]), np.concatenate(files[:HELD_BACK]), args.steps, args.out)


if __name__ == "__main__":
    main()
