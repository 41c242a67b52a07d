"""Train the networks of `restore` and `restore-fast`: python -m training.restore FOLDER...

The same command goes on from where it stopped.
"""

from __future__ import annotations

import argparse
import functools
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch

from training.restore.descent import descend
from training.restore.examples import write_examples
from training.restore.network import LARGE, SMALL, Network, Size
from training.restore.shots import Library
from vidinterp._methods.restore.weights import read_weights

DATA = Path(__file__).parents[2] / "vidinterp" / "_methods" / "data"
SEED, KINDS = 2, ("fields", "frames", "tape-fields", "tape-frames")
HELD_BACK_FILES = 2


class Recipe(NamedTuple):
    files: int  # of examples, 150 to 220 MB each
    steps: int
    start: str | None = None  # the network that it begins as
    chroma_share: float = 0.45  # of the loss, beside luma's 1


RECIPES = {
    "fields": Recipe(22, 36_000),
    "frames": Recipe(22, 36_000),
    "tape-fields": Recipe(52, 72_000, start="fields"),
    "tape-frames": Recipe(22, 14_000, start="tape-fields"),
    "fast-frames": Recipe(44, 120_000, chroma_share=0.9),
    "fast-fields": Recipe(22, 36_000, start="fast-frames", chroma_share=0.9),
    "fast-tape-fields": Recipe(22, 24_000, start="fast-fields", chroma_share=0.6),
    "fast-tape-frames": Recipe(14, 10_000, start="fast-tape-fields", chroma_share=0.6),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="PNG photographs, and MP4 or MPEG-TS video")
    parser.add_argument("--only", choices=RECIPES, help="train one of the networks")
    parser.add_argument("--files", type=int, help="of examples")
    parser.add_argument("--steps", type=int)
    parser.add_argument("--work", type=Path, default=Path("training-work"), help="for examples and checkpoints")
    parser.add_argument("--out", type=Path, default=DATA)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    for folder in (args.work, args.out):
        folder.mkdir(parents=True, exist_ok=True)
    for name in [args.only] if args.only else RECIPES:
        recipe = RECIPES[name]
        held_back, files = _examples(name, args.folders, args.files or recipe.files, args.work)
        torch.manual_seed(0)
        network = _network(name, recipe.start)
        checkpoint, out = args.work / f"{name}.checkpoint", args.out / f"restore-{name}.npz"
        steps, fields = args.steps or recipe.steps, "fields" in name
        descend(network, files, held_back, steps, checkpoint, out, fields=fields, chroma_share=recipe.chroma_share)


def size_of(name: str) -> Size:
    return SMALL if "fast" in name else LARGE


def _network(name: str, start: str | None) -> Network:
    """It begins with the shipped weights of `start`."""
    network = Network(size_of(name), guided="tape" in name)
    if start:
        network.start_from(read_weights(f"restore-{start}"))
    return network


def _examples(name: str, folders: list[Path], count: int, work: Path) -> tuple[np.ndarray, list[np.ndarray]]:
    """Those held back, and the files to train on. They are made unless they are there."""
    library, kind = functools.lru_cache(1)(functools.partial(Library, folders)), name.removeprefix("fast-")
    write = functools.partial(write_examples, fields="fields" in name, is_tape="tape" in name)
    paths = [work / f"{name}-{number}.npy" for number in range(HELD_BACK_FILES + count)]
    for number, path in enumerate(paths):
        if not path.exists():
            is_held_back = number < HELD_BACK_FILES
            teacher = None if is_held_back or name == kind else _network(kind, kind)
            write(path, library(held_back=is_held_back), [SEED, KINDS.index(kind), number], size_of(name), teacher)
    files = [np.asarray(np.load(path, mmap_mode="r")) for path in paths]
    return np.concatenate(files[:HELD_BACK_FILES]), files[HELD_BACK_FILES:]


if __name__ == "__main__":
    main()
