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

from training.restore.descent import descend, teach
from training.restore.examples import write_examples
from training.restore.network import LARGE, MEDIUM, SMALL, Network, Size
from training.restore.shots import Library
from vidinterp._methods.restore.weights import read_weights

DATA = Path(__file__).parents[2] / "vidinterp" / "_methods" / "data"
FILES, SEED = 22, 2


class Recipe(NamedTuple):
    examples: str
    size: Size
    steps: int
    start: str | None = None  # the shipped weights that it begins with
    chroma_share: float = 0.45  # of the loss, beside luma's 1


EXAMPLES = "fields", "frames", "tape-fields", "tape-frames"
RECIPES = {
    "fields": Recipe("fields", LARGE, 36_000),
    "frames": Recipe("frames", LARGE, 36_000),
    "tape-fields": Recipe("tape-fields", LARGE, 37_000, start="restore-fields"),
    "tape-frames": Recipe("tape-frames", LARGE, 9_000, start="restore-tape-fields"),
    "fast-fields": Recipe("fields", SMALL, 21_000, chroma_share=0.9),
    # Discs have half as many whole frames as fields, and their fine detail needs the width.
    "fast-frames": Recipe("frames", MEDIUM, 14_000, chroma_share=0.9),
    "fast-tape-fields": Recipe("tape-fields", SMALL, 11_000, start="restore-fast-fields"),
    "fast-tape-frames": Recipe("tape-frames", SMALL, 6_000, start="restore-fast-tape-fields"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="PNG photographs, and MP4 or MPEG-TS video")
    parser.add_argument("--only", choices=RECIPES, help="train one of the networks")
    parser.add_argument("--files", type=int, default=FILES, help="of examples, for each network; 220 MB each")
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
        held_back, *files = _examples(recipe.examples, args.folders, args.files, args.work)
        torch.manual_seed(0)
        network = Network(recipe.size, guided="tape" in name)
        if recipe.start:
            network.start_from(read_weights(recipe.start))
        if recipe.size != LARGE:
            teacher = Network(LARGE, guided="tape" in name)
            teacher.start_from(read_weights(f"restore-{recipe.examples}"))
            for examples in files:
                teach(teacher, examples)
        checkpoint, out = args.work / f"{name}.checkpoint", args.out / f"restore-{name}.npz"
        steps, fields = args.steps or recipe.steps, "fields" in name
        descend(network, files, held_back, steps, checkpoint, out, fields=fields, chroma_share=recipe.chroma_share)


def _examples(name: str, folders: list[Path], count: int, work: Path) -> list[np.ndarray]:
    """Made unless they are there. The first is held back."""
    library = functools.lru_cache(1)(functools.partial(Library, folders))
    paths = [work / f"{name}-{number}.npy" for number in range(count + 1)]
    for number, path in enumerate(paths):
        if not path.exists():
            seed = [SEED, EXAMPLES.index(name), number]
            write_examples(path, library(held_back=not number), seed, fields="fields" in name, is_tape="tape" in name)
    # Copy on write, so that teaching leaves the files as they are.
    return [np.asarray(np.load(path, mmap_mode="c")) for path in paths]


if __name__ == "__main__":
    main()
