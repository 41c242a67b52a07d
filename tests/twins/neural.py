import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vidinterp._methods.neural_weights import read_network


def corrections(levels, layers):
    x = levels[None] - 128
    for layer in layers:
        windows = sliding_window_view(x, layer.weight.shape[2:], axis=(1, 2))
        x = np.einsum("oiyx,irsyx->ors", layer.weight, windows, optimize=True) + layer.bias[:, None, None]
        if layer is not layers[-1]:
            x = np.where(x > 0, x, x * layer.slope[:, None, None])
    return x


def double(plane, depth, name):
    """In double precision, unrounded."""
    layers, unit = read_network(name), 2 ** (depth - 8)
    reach = len(layers) + 1
    flat = corrections(np.zeros((2 * reach + 1,) * 2), layers)
    four = plane + unit * (corrections(np.pad(plane / unit, reach, mode="edge"), layers) - flat)
    doubled = four.reshape(2, 2, *plane.shape).transpose(2, 0, 3, 1).reshape(np.multiply(plane.shape, 2))
    return doubled.clip(0, 2**depth - 1)
