"""The smoothing paper's three cases: no noise, impulse noise and Gaussian noise."""

from __future__ import annotations

from pathlib import Path
from statistics import fmean

import numpy as np
from skimage import transform

from benchmarks.papers.protocol import Pictures, draw
from benchmarks.tables import table
from vidinterp import double, resize

METHODS = "bilinear", "spline", "smooth-mean", "smooth-median", "smooth-probability"
PAPER = {
    "None": (106.94, 106.94, 21.57, 22.50, 21.58),
    "5% impulse": (157.17, 188.48, 29.62, 25.94, 26.24),
    "Gaussian, 10 dB": (153.85, 175.60, 25.78, 26.73, 25.74),
}


def noisy(small: np.ndarray, kind: str, rng: np.random.Generator) -> np.ndarray:
    if "impulse" in kind:
        return np.where(rng.random(small.shape) < 0.05, 255 * rng.integers(2, size=small.shape), small).astype(np.uint8)
    sigma = 255 / 10**0.5 if "Gaussian" in kind else 0  # a PSNR of 10 dB, before clipping
    return np.rint(small + rng.normal(0, sigma, small.shape)).clip(0, 255).astype(np.uint8)


def enlarged(small: np.ndarray, method: str) -> np.ndarray:
    """All with centres aligned, as the halving was."""
    if method == "spline":
        return transform.rescale(small, 2, order=3, mode="edge", preserve_range=True)
    return (
        resize(small, (2 * small.shape[1], 2 * len(small)), method) if method == "bilinear" else double(small, method)
    )


def run(pictures: Pictures, out: Path) -> None:
    rng, rows, shown = np.random.default_rng(0), [], []
    for kind, paper in PAPER.items():
        smalls = {
            name: noisy(resize(truth, (truth.shape[1] // 2, len(truth) // 2), "bicubic"), kind, rng)
            for name, truth in pictures.items()
        }
        errors = (
            fmean(
                np.mean((enlarged(smalls[name], method) - truth.astype(float)) ** 2) for name, truth in pictures.items()
            )
            for method in METHODS
        )
        rows += [[f"{kind}: paper", *paper], [f"{kind}: ours", *errors]]
        shown.append({method: enlarged(smalls["cameraman"], method) for method in METHODS})
    table("Smoothing: mean squared error", ["Noise", *METHODS], rows, 1)
    draw(out / "noise.png", shown)
