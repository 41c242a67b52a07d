"""The inverse-gradient paper: its lead over bicubic, the position factor, and Canny edges."""

from __future__ import annotations

from pathlib import Path
from statistics import fmean

import numpy as np
from skimage.feature import canny

from benchmarks.papers.protocol import Pictures, draw, restored, score
from benchmarks.tables import table
from vidinterp import resize

PAPER_BICUBIC, PAPER_OWN = 28.07, 30.57  # the means of its Table I
POSITIONS = 1, 2, 4, 16, 64, 256, 10_000


def contestants(truth: np.ndarray) -> Pictures:
    """An ordinary resize aligns centres, which against dropped pixels is half a pixel out."""
    shifted = resize(truth[::2, ::2], truth.shape[::-1], "bicubic")
    return {
        "bicubic, shifted": shifted,
        "bicubic, aligned": restored(truth, "bicubic"),
        "inverse-gradient": restored(truth, "inverse-gradient"),
    }


def edge_agreement(picture: np.ndarray, truth: np.ndarray) -> float:
    found, true = canny(picture), canny(truth)
    return float(2 * (found & true).sum() / (found.sum() + true.sum()))


def run(pictures: Pictures, out: Path) -> None:
    made = {name: contestants(truth) for name, truth in pictures.items()}
    names = list(made["lena"])
    rows = [[name.title(), *(score(each, pictures[name]) for each in made[name].values())] for name in pictures]
    means = [fmean(column) for column in list(zip(*rows, strict=True))[1:]]
    edges = [f"{fmean(edge_agreement(made[name][each], pictures[name]) for name in pictures):.3f}" for each in names]
    rows += [
        ["Mean", *means],
        ["Paper's mean, on its own ten", PAPER_BICUBIC, "", PAPER_OWN],
        ["Canny edges in place (F1)", *edges],
    ]
    table("inverse-gradient: PSNR", ["", *names], rows)
    sweep = (
        fmean(score(restored(truth, "inverse-gradient", position=p), truth) for truth in pictures.values())
        for p in POSITIONS
    )
    table("inverse-gradient: the position factor", ["P", *map(str, POSITIONS)], [["Mean PSNR", *sweep]])
    shown = {"original": pictures["cameraman"]} | made["cameraman"]
    draw(out / "canny.png", [{name: 255 * canny(picture) for name, picture in shown.items()}])
