"""Planes for the tests to work on."""

import numpy as np

AWKWARD_SHAPES = [(1, 1), (1, 70), (70, 1), (2, 3), (17, 63), (9, 64), (20, 65), (33, 131)]
DEPTHS = [8, 10, 16]


def hard_planes(depth, shapes=AWKWARD_SHAPES):
    """Seeded full-range noise, faint noise and extremes, at sizes around the vector widths."""
    rng = np.random.default_rng(depth)
    peak, dtype = 2**depth - 1, np.uint8 if depth == 8 else np.uint16
    for shape in shapes:
        yield rng.integers(0, peak + 1, shape).astype(dtype)
        yield (peak - rng.integers(0, 9 << depth - 8, shape)).astype(dtype)
        yield (rng.integers(0, 2, shape) * peak).astype(dtype)


def scene(rows, columns, shift=0.0, seed=0):
    """Overlapping discs with crisp, smooth edges, moved `shift` pixels to the right."""
    rng = np.random.default_rng(seed)
    y, x = np.mgrid[:rows, :columns].astype(np.float32)
    picture = 90 + 60 * y / rows
    for _ in range(24):
        down, across = rng.uniform(0, rows), rng.uniform(0, columns)
        apart = (x - across - shift + columns / 2) % columns - columns / 2
        inside = np.clip(rng.uniform(0.05, 0.2) * rows - np.hypot(y - down, apart), 0, 1)
        picture += inside * (rng.uniform(30, 220) - picture)
    return np.rint(picture).astype(np.uint8)


def psnr(first, second):
    return 10 * np.log10(255**2 / max(np.mean((first.astype(float) - second) ** 2), 1e-10))
