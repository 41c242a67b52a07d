"""Train the diagnosis of tapes: python -m training.tape FOLDER... The same command goes on from its examples."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

import cv2
import numpy as np
import torch

from training.restore.shots import Library
from training.tape.fit import fit
from training.tape.recordings import write_examples
from vidinterp._media.repairs.diagnosis import WEIGHTS
from vidinterp._methods.shipped import shipped_path

FILES, SEED = 44, 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="PNG photographs, and MP4 or MPEG-TS video")
    parser.add_argument("--files", type=int, default=FILES, help="of examples")
    parser.add_argument("--work", type=Path, default=Path("training-work"), help="for the examples")
    parser.add_argument("--out", type=Path, default=shipped_path(WEIGHTS))
    args = parser.parse_args()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    args.work.mkdir(parents=True, exist_ok=True)
    library = functools.lru_cache(1)(functools.partial(Library, args.folders))
    paths = [args.work / f"diagnosis-{number}.npy" for number in range(args.files + 1)]  # the first is held back
    for number, path in enumerate(paths):
        if not path.exists():
            write_examples(path, library(held_back=not number), [SEED, number])
    held_back, *files = map(np.load, paths)
    fit(np.concatenate(files), held_back, args.out)


if __name__ == "__main__":
    main()
