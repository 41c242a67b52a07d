"""The cadence's tally, a cell at a time."""

import numpy as np

WINDOW = np.array([1, 6, 15, 20, 15, 6, 1]) / 32


def field_means(luma, top, left):
    lines = luma[top : top + 7, left : left + 8 : 2].mean(axis=1) * WINDOW
    return np.array([lines[::2].sum(), lines[1::2].sum()])


def tally(before, now):
    rows, columns = now.shape
    edge, counts = rows // 80 * 2, np.zeros((8, 11, 11), int)
    for top in range(edge, rows - edge - 7, 4):
        for left in range(0, columns - 7, 8):
            pairs = [field_means(luma, top, left) for luma in (before, now)]
            changes = pairs[1] - pairs[0]
            size = max(*np.abs(changes), 0.25)
            shares = [(lower - upper) / np.copysign(size, changes.sum()) for upper, lower in pairs]
            counts[min(int(np.log2(4 * size)), 7), *(5 + np.clip(round(4 * each), -5, 5) for each in shares)] += 1
    return counts
