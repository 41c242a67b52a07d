"""Fit each doubler's finishing filter: python -m training.fit_finish FOLDER"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np

from training.degrade import pairs
from vidinterp._kernels.canvas import as_canvas, new_canvas
from vidinterp._methods.method import Doubling, Method
from vidinterp._methods.table import METHODS, choose
from vidinterp._picture.finish import FITTED_TAPS
from vidinterp._picture.luma import doubling_step
from vidinterp._picture.taps import FINISH_TAPS

SEED = 2
ROUNDS = 4
ERROR_FLOOR = 1.0
HALF = FINISH_TAPS // 2


def doubled(method: Method, planes: np.ndarray) -> np.ndarray:
    rows, columns = planes.shape[1:]
    step, out = doubling_step(method, Doubling((rows, columns), 8)), new_canvas((2 * rows, 2 * columns), np.uint8)
    results = []
    for plane in planes:
        step(as_canvas(plane), out)
        results.append(out.astype(np.float32))
    return np.array(results)


def folded(picture: np.ndarray) -> np.ndarray:
    """Down the columns, the sum of each pair of samples that shares a tap, from the outside in."""
    count = len(picture) - FINISH_TAPS + 1
    return np.array([picture[k:][:count] + picture[FINISH_TAPS - 1 - k :][:count] for k in range(HALF)])


def fit(pictures: np.ndarray, truths: np.ndarray) -> tuple[np.ndarray, float]:
    """Gauss-Newton on the mean PSNR of a separable, symmetric filter whose taps sum to one."""
    half = np.array([0, 0, 0, 0.5], np.float32)
    for _ in range(ROUNDS + 1):
        normal, gradient, scores = np.zeros((HALF - 1, HALF - 1)), np.zeros(HALF - 1), []
        for picture, truth in zip(pictures, truths, strict=True):
            across = folded(np.tensordot(half, folded(picture), 1).T).transpose(0, 2, 1)
            down = folded(np.tensordot(half, folded(picture.T), 1).T)
            error = (truth[HALF : 1 - HALF, HALF : 1 - HALF] - np.tensordot(half, down, 1)).ravel()
            slopes = (across + down).reshape(HALF, -1)
            slopes, squared = slopes[:-1] - slopes[-1], np.mean(error**2)
            normal += slopes @ slopes.T / (squared + ERROR_FLOOR)
            gradient += slopes @ error / (squared + ERROR_FLOOR)
            scores.append(10 * np.log10(255**2 / squared))
        step = np.linalg.solve(normal, gradient)
        half += np.append(step, -step.sum()).astype(np.float32)
    return np.concatenate([half, half[::-1]]), float(np.mean(scores))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="grey PNG photographs and MPEG-TS video")
    small, truths = pairs(parser.parse_args().folder, SEED, validation=False, each=6)
    for position in (2, 16, 64, 10_000):
        _, score = fit(doubled(choose("inverse-gradient", {"position": position}), small), truths)
        print(f"inverse-gradient at position {position}: {score:.3f} dB")
    fitted = {}
    for method in (each for each in METHODS.values() if each.builder and each.finish == "fitted"):
        taps, score = fit(doubled(method, small), truths)
        fitted[method.name] = [round(float(tap), 4) for tap in taps]
        print(f"{method.name}: {score:.3f} dB with {fitted[method.name]}")
    lines = (f"  {json.dumps(name)}: {taps}" for name, taps in fitted.items())
    FITTED_TAPS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
