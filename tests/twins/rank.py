import math

import numpy as np

from tests.twins.lattice import neighbours, spread_out
from vidinterp._methods.rank_vectors import OBSERVATIONS, SAMPLES


def fill(picture, phase, steps, name, table):
    observation = OBSERVATIONS[name]
    samples = np.array([neighbours(picture, phase, *step) for step in steps], float)
    # In 24ths, so that a mean equal to a sample ties exactly.
    values = np.array([(24 * samples[list(each)]).mean(axis=0) for each in observation.elements])
    ranks, count = values.argsort(axis=0, kind="stable").argsort(axis=0), len(values)
    pattern = sum(
        (ranks[k] - (ranks[:k] < ranks[k]).sum(axis=0)) * math.perm(count - 1 - k, observation.ranked - 1 - k)
        for k in range(observation.ranked)
    )
    choices = np.sort([*values, np.median(values, axis=0)] if count % 2 == 0 else values, axis=0)
    picture[phase[0] :: 2, phase[1] :: 2] = np.rint(np.take_along_axis(choices, table[pattern][None], 0)[0] / 24)


def double(plane, model):
    picture = spread_out(plane)
    fill(picture, (1, 1), [(y + x, x - y) for y, x in SAMPLES], model.observation, model.tables[0])
    fill(picture, (0, 1), [(x, y) for y, x in SAMPLES], model.observation, model.tables[1])
    fill(picture, (1, 0), SAMPLES, model.observation, model.tables[1])
    return picture
