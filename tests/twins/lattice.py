import numpy as np


def neighbours(picture, phase, down, across):
    """For the pixels of one phase of a doubled picture, those a step away. Each phase repeats its own edge."""

    def indices(side, start):
        wanted = np.arange(0, side, 2) + start
        return np.clip(wanted // 2, 0, side // 2 - 1) * 2 + wanted % 2

    return picture[np.ix_(indices(picture.shape[0], phase[0] + down), indices(picture.shape[1], phase[1] + across))]


def spread_out(plane):
    picture = np.zeros(np.multiply(plane.shape, 2))
    picture[::2, ::2] = plane
    return picture
