from itertools import product

import numpy as np


def mean(samples):
    return samples.mean(axis=0)


def median(samples):
    return np.median(samples, axis=0)


def probability(samples, weight=1.5):
    deviations = samples - samples.mean(axis=0)
    spread = np.abs(deviations).mean(axis=0)
    chances = np.exp(-(deviations**2) / (2 * np.where(spread > 0, spread, 1) ** 2))
    chances[0] *= weight
    return (chances * samples).sum(axis=0) / chances.sum(axis=0)


def double(plane, smooth):
    rows, columns = plane.shape
    padded, out = np.pad(plane.astype(float), 1, mode="edge"), np.empty((2 * rows, 2 * columns))
    for down, across in product((-1, 1), repeat=2):
        samples = [padded[1 + y :, 1 + x :][:rows, :columns] for y, x in product((0, down), (0, across))]
        out[(down + 1) // 2 :: 2, (across + 1) // 2 :: 2] = smooth(np.array(samples))
    return out
