"""The papers' common protocol: keep every other pixel, double, and compare."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib import pyplot

from vidinterp import double
from vidinterp._measure.scores import psnr

Pictures = dict[str, np.ndarray]


def restored(truth: np.ndarray, method: str, **params: float) -> np.ndarray:
    return double(truth[::2, ::2], method, params=params)


def score(picture: np.ndarray, truth: np.ndarray, border: int = 4) -> float:
    inner = np.s_[border : -border or None]
    return psnr(picture[inner, inner], truth[inner, inner])


def draw(path: Path, rows: list[Pictures]) -> None:
    figure, axes = pyplot.subplots(
        len(rows), len(rows[0]), figsize=(2.6 * len(rows[0]), 2.8 * len(rows)), squeeze=False, layout="constrained"
    )
    for row, pictures in zip(axes, rows, strict=True):
        for axis, (title, picture) in zip(row, pictures.items(), strict=True):
            axis.imshow(picture, cmap="gray", vmin=0, vmax=255, interpolation="nearest")
            axis.set_title(title)
            axis.set_axis_off()
    figure.savefig(path, dpi=100)
