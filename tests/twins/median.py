import numpy as np


def double(plane, depth, t1=4, t2=3, truncate=True):
    t1, t2 = t1 << depth - 8, t2 << depth - 8

    def mean(*values):
        exact = sum(values) / len(values)
        return np.floor(exact) if truncate else np.rint(exact)

    def median(*values):
        return mean(*np.sort(values, axis=0)[1:3])

    padded = np.pad(plane.astype(float), 1, mode="edge")
    a, b, c, d = padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]
    rules = [
        np.ptp([a, b, c, d], axis=0) < t1,
        (abs(a - d) > t2) & (abs(a - d) > 8 * abs(b - c)),
        (abs(b - c) > t2) & (abs(b - c) > 8 * abs(a - d)),
    ]
    centres = np.select(rules, [mean(a, b, c, d), mean(b, c), mean(a, d)], median(a, b, c, d))
    defined = np.any(rules, axis=0)
    steep = ~defined & (abs(a - d) > t1) & (abs(b - c) > t1)

    def between(a, b, before, after, along):
        x1, x2, both = centres[before], centres[after], defined[before] & defined[after]
        rules = [
            along[before] | along[after],
            ~both & (abs(a - b) < t1),
            both & (abs(a - b) > t2) & (abs(a - b) > abs(x1 - x2)),
            both & (abs(x1 - x2) > t2) & (abs(x1 - x2) > abs(a - b)),
        ]
        return np.select(rules, [mean(a, b), mean(a, b), mean(x1, x2), mean(a, b)], median(a, b, x1, x2))

    here, above, left = np.s_[1:, 1:], np.s_[:-1, 1:], np.s_[1:, :-1]
    out = np.empty(np.multiply(plane.shape, 2), plane.dtype)
    out[::2, ::2] = plane
    out[1::2, 1::2] = centres[here]
    out[::2, 1::2] = between(a[here], b[here], above, here, steep & ((a - d) * (b - c) > 0))
    out[1::2, ::2] = between(a[here], c[here], left, here, steep & ((a - d) * (b - c) < 0))
    return out
