from itertools import product

import numpy as np

from tests.twins.lattice import neighbours, spread_out


def bicubic(plane):
    def down_the_columns(samples):
        padded, out = np.pad(samples, ((1, 2), (0, 0)), mode="edge"), np.repeat(samples, 2, axis=0)
        out[1::2] = sum(tap * padded[k : k + len(samples)] for k, tap in enumerate([-1, 9, 9, -1])) / 16
        return out

    return down_the_columns(down_the_columns(plane.astype(float)).T).T


def likeness(guide, phase, y, x, window, h):
    steps = list(product(range(-window, window + 1), repeat=2))
    weights = np.exp([-np.hypot(*step) for step in steps])
    squares = [(neighbours(guide, phase, y + v, x + u) - neighbours(guide, phase, v, u)) ** 2 for v, u in steps]
    return np.exp(-np.sqrt(np.tensordot((weights / weights.sum()) ** 2, squares, 1)) / h)


def double(plane, depth, radius, threshold, ridge, window=0, h=None):
    """The four-weight least squares as the paper writes it, in double precision."""
    unit = 2 ** (depth - 8)
    picture, guide = spread_out(plane) / unit, bicubic(plane) / unit
    diagonal, axial = [(-1, -1), (-1, 1), (1, -1), (1, 1)], [(-1, 0), (0, -1), (0, 1), (1, 0)]
    for phase, near in (((1, 1), diagonal), ((0, 1), axial), ((1, 0), axial)):
        covariance, cross, total = 0, 0, 0
        for y, x in product(range(-radius, radius + 1), repeat=2):
            is_known = y % 2 and x % 2 if near is diagonal else (y + x) % 2
            if is_known and np.hypot(y, x) < radius + 0.5:
                star = np.stack([neighbours(picture, phase, y + 2 * v, x + 2 * u) for v, u in near], axis=-1)
                mean = star.mean(axis=-1, keepdims=True)
                rest = neighbours(picture, phase, y, x)[..., None] - mean
                p = (likeness(guide, phase, y, x, window, h) if window else np.ones(plane.shape))[..., None, None]
                covariance = covariance + p * (star - mean)[..., None] * (star - mean)[..., None, :]
                cross, total = cross + p * ((star - mean) * rest)[..., None], total + p
        weights = 0.25 + np.linalg.solve(covariance / total + ridge * np.eye(4), cross / total)[..., 0]
        own = np.stack([neighbours(picture, phase, *step) for step in near], axis=-1)
        value = np.where(own.var(axis=-1) >= threshold, (weights * own).sum(axis=-1), own.mean(axis=-1))
        picture[phase[0] :: 2, phase[1] :: 2] = value.clip(0, (2**depth - 1) / unit)
    return picture * unit
