"""Print each paper's figures beside ours, and draw the pictures: python -m benchmarks.papers FOLDER"""

from __future__ import annotations

import argparse
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image

from benchmarks.papers import inverse_gradient, psnr_tables, rank, smoothing

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="holds bike, boat, cameraman, cap, lena, peppers and plane, as grey PNG")
parser.add_argument("--train", type=Path, help="PNG pictures to train the rank filters on; by default, FOLDER/../train")
parser.add_argument("--out", type=Path, default=Path("paper-figures"), help="the folder for the drawings")
args = parser.parse_args()
matplotlib.use("agg")
args.out.mkdir(parents=True, exist_ok=True)


def pictures_in(folder: Path) -> dict[str, np.ndarray]:
    if not (paths := sorted(folder.glob("*.png"))):
        parser.error(f"{folder} holds no PNG pictures")
    return {path.stem: np.asarray(Image.open(path).convert("L")) for path in paths}


pictures, training = pictures_in(args.folder), pictures_in(args.train or args.folder.parent / "train")
psnr_tables.run(pictures, args.out)
inverse_gradient.run(pictures, args.out)
smoothing.run(pictures, args.out)
rank.run(pictures, list(training.values()), args.out)
