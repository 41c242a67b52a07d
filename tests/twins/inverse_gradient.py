import numpy as np


def double(plane, position):
    """Unrounded: the kernel works in float32 and is within half a level of this, plus its own error."""
    rows, columns = plane.shape
    padded = np.pad(plane.astype(float), 1, mode="edge")

    def at(down, across):
        return padded[1 + down : 1 + down + rows, 1 + across : 1 + across + columns]

    a, b, c, d = at(0, 0), at(0, 1), at(1, 0), at(1, 1)
    total = abs(a - d) + abs(b - c)
    weight = np.divide(abs(b - c), total, out=np.full_like(total, 0.5), where=total > 0)
    near = 0.5 / (1 + 2 / position)
    out = np.empty((2 * rows, 2 * columns))
    out[::2, ::2] = a
    out[1::2, 1::2] = (weight * (a + d) + (1 - weight) * (b + c)) / 2
    out[::2, 1::2] = near * (a + b) + near / position * (at(-1, 0) + at(-1, 1) + c + d)
    out[1::2, ::2] = near * (a + c) + near / position * (at(0, -1) + at(1, -1) + b + d)
    return out
