"""The rank paper's Figure 4: errors on the quincunx lattice as the observation vector grows."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib import pyplot

from benchmarks.papers.protocol import Pictures, restored, score
from benchmarks.tables import table
from vidinterp._kernels.phases import BELOW, RIGHT
from vidinterp._methods.rank import fill_quincunx
from vidinterp._methods.rank_model import RankModel
from vidinterp._methods.rank_vectors import LOSSES, OBSERVATIONS, SAMPLES
from vidinterp._rank_training.counting import Tally

BORDER = 4
FILTERS = "linear", "median", "weighted median", "rank"
DISTANCES = np.hypot(*np.transpose(SAMPLES))


def at_missing(picture: np.ndarray, step: tuple[int, int] = (0, 0)) -> np.ndarray:
    inner = np.roll(picture, np.negative(step), (0, 1))[BORDER:-BORDER, BORDER:-BORDER]
    return inner[np.indices(inner.shape).sum(axis=0) % 2 == 1].astype(np.float32)


def gathered(pictures: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The sixteen samples around each missing pixel, and its true value."""
    *samples, truth = (np.concatenate([at_missing(each, step) for each in pictures]) for step in (*SAMPLES, (0, 0)))
    return np.array(samples), truth


def weighted_median(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Arce's, in which a negative weight negates its sample. Samples are taken from their local mean."""
    mean = values[:4].mean(axis=0)
    signed = np.sign(weights)[:, None] * (values - mean)
    order = np.argsort(signed, axis=0)
    middle = (np.cumsum(np.abs(weights).astype(np.float32)[order], axis=0) < np.abs(weights).sum() / 2).sum(axis=0)
    return mean + np.take_along_axis(signed, np.take_along_axis(order, middle[None], 0), 0)[0]


def baselines(name: str, samples: np.ndarray, lessons: tuple[np.ndarray, np.ndarray]) -> list[np.ndarray]:
    count, elements = OBSERVATIONS[name].samples, OBSERVATIONS[name].elements
    values = np.array([samples[list(each)].mean(axis=0) for each in elements])
    if len(elements) == count:
        weights = np.linalg.lstsq(lessons[0][:count].T, lessons[1], rcond=None)[0]  # Wiener's
    else:
        weights = np.array([1 / DISTANCES[list(each)].mean() for each in elements])
    return [
        np.average(samples[:count], 0, 1 / DISTANCES[:count]),
        np.median(values, axis=0),
        weighted_median(values, weights),
    ]


def by_rank(name: str, loss: str, training: list[np.ndarray], pictures: list[np.ndarray]) -> np.ndarray:
    tally = Tally(name, loss)
    for picture in training:
        for phase in (RIGHT, BELOW):
            tally.add(picture, picture, phase, SAMPLES)
    model = RankModel(name, np.array([tally.table()] * 2))
    return np.concatenate([at_missing(fill_quincunx(picture, model)) for picture in pictures])


def run(pictures: Pictures, training: list[np.ndarray], out: Path) -> None:
    tests, lessons = list(pictures.values()), gathered([each[:256, :256] for each in training])
    (samples, truth), errors = gathered(tests), {loss: {} for loss in LOSSES}
    for name in OBSERVATIONS:
        plain = baselines(name, samples, lessons)
        for loss, power in LOSSES.items():
            estimates = [*plain, by_rank(name, loss, training, tests)]
            errors[loss][name] = [float(np.mean(np.abs(np.rint(each) - truth) ** power)) for each in estimates]
    head = ["Vector", *(f"{loss.upper()}, {each}" if each == "linear" else each for loss in LOSSES for each in FILTERS)]
    table(
        "rank: errors at the missing pixels",
        head,
        ([name, *errors["mse"][name], *errors["mae"][name]] for name in OBSERVATIONS),
    )
    gains = (score(restored(each, "rank"), each) - score(restored(each, "bilinear"), each) for each in tests)
    table("rank: doubling with the shipped table", ["", *map(str.title, pictures)], [["dB over bilinear", *gains]])
    figure, axes = pyplot.subplots(2, 2, figsize=(9, 6), layout="constrained")
    for row, loss in zip(axes, LOSSES, strict=True):
        for axis, extended in zip(row, (False, True), strict=True):
            names = [name for name in OBSERVATIONS if ("+" in name) == extended]
            axis.plot(names, [errors[loss][name] for name in names], "o-", label=FILTERS)
            axis.set(xlabel="samples + means" if extended else "samples", ylabel=loss.upper())
    axes[0, 0].legend()
    figure.savefig(out / "rank-curves.png", dpi=90)
