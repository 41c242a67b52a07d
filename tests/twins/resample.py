import numpy as np


def resample(plane, down, across, depth, out_depth):
    """The same taps in floating point, unrounded."""

    def along_columns(samples, taps):
        rows = np.clip(taps.starts[:, None] + np.arange(taps.weights.shape[1]), 0, len(samples) - 1)
        weights = taps.weights / taps.weights.sum(axis=1, keepdims=True)
        return np.einsum("ok,okx->ox", weights, samples[rows])

    middle = along_columns(plane.astype(float), down)
    if depth == 16:  # no room for overshoot between the passes
        middle = middle.clip(0, 65535)
    return (along_columns(middle.T, across).T * 2.0 ** (out_depth - depth)).clip(0, 2**out_depth - 1)
