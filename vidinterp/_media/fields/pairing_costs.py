"""What a frame and the one before say of their four fields: the cost of each pairing of those into pictures.

A pairing is three bits: whether the last frame's second field began a new picture, this one's first, and its
second. The evidence is its cost in each field order.

A small network reads the cells' tally, since fixed thresholds take titles and noise for combing.

Format 1 of its weights is a NumPy .npz archive of `version`, and `matrix0`, `bias0` and so on for each layer.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from vidinterp._kernels.canvas import Array
from vidinterp._media.fields.cells import Cells, is_combed, tally
from vidinterp._methods.shipped import read_shipped

Evidence = Sequence[Sequence[float]]  # by the first field's parity, then by the pairing
NO_EVIDENCE: Evidence = ((0.0,) * 8,) * 2
WEIGHTS, FORMAT_VERSION, LAYERS = "cadence", 1, 3
NOTHING_NEW, WHOLE_FRAMES, ALL_NEW = 0b000, 0b010, 0b111
# The network's output for each pairing. Where neither frame holds two pictures, there is no field order.
OUTPUTS = np.array([range(8), [0, 8, 2, 9, 10, 11, 12, 13]])
MOST_CELLS = 13_000  # a PAL frame's, the largest that it has learned from
# In natural logarithms of the odds. Its errors repeat from frame to frame, so slight odds must not add up.
SLIGHT, MOST = 1.0, 4.0
UNSEEN = 4.0  # allowed to whole frames besides, unless they comb visibly; noise only ever speaks against them
STOOD = 1.0  # for a new picture that is the same as the last, as in a cartoon on twos
FITS = 0.3  # a pairing that costs less is as likely as any
SURE_OF_MOTION = 1.0, 2.5  # as the cost of there being nothing new rises through these, the evidence comes to count
VISIBLE_OCTAVE, HALF_SURE = 4, 3  # so many cells that changed by four levels give half the evidence
_REPEATS = np.array(
    [[(bits ^ seen).bit_count() if seen & bits == seen else np.inf for seen in range(8)] for bits in range(8)]
)


class Comparison(NamedTuple):
    evidence: Evidence = NO_EVIDENCE
    motion: int = 0  # the cells that changed visibly, each weighed by how much

    @property
    def shows_motion(self) -> bool:
        """Beyond noise."""
        return self.evidence[0][NOTHING_NEW] > MOST / 2


NOT_COMPARED = Comparison()


def pairing(last_new_second: bool | Array, new_first: bool | Array, new_second: Array) -> Array:
    return np.asarray(4 * last_new_second + 2 * new_first + new_second)


def may_hold_two_pictures(evidence: Evidence) -> bool:
    return any(costs[bits] < FITS for costs in evidence for bits in (0b001, 0b011, 0b101, 0b111))


def holds_two_pictures(evidence: Evidence) -> bool:
    """Whether the frame's second field surely begins a new picture."""
    return all(costs[bits] > MOST / 2 for costs in evidence for bits in (0b000, 0b010, 0b100, 0b110))


def inputs(tallies: Array) -> Array:
    counts = tallies.reshape(*tallies.shape[:-3], -1)
    scaled: Array = np.log1p(counts * np.minimum(1, MOST_CELLS / counts.sum(axis=-1, keepdims=True))) / 4
    return scaled


@cache
def _layers() -> list[tuple[Array, Array]]:
    """In double precision, so that the BLAS at hand does not show in a verdict."""
    arrays = read_shipped(WEIGHTS, FORMAT_VERSION)
    return [(arrays[f"matrix{index}"].astype(float), arrays[f"bias{index}"].astype(float)) for index in range(LAYERS)]


def compare(before: Cells, now: Cells, *, doubts_video: bool = False) -> Comparison:
    """`doubts_video` lets even weak evidence count against video, for a file that is mostly whole frames."""
    counts = tally(before, now)
    if not (visible := int(counts[VISIBLE_OCTAVE:].sum())):
        return Comparison()
    values = inputs(counts)
    for matrix, bias in _layers():
        values = matrix @ np.maximum(values, 0) + bias
    costs = values.max() - SLIGHT - values[OUTPUTS]
    if 0 < costs[0, WHOLE_FRAMES] < UNSEEN + MOST and not is_combed(now, now, before, now):
        costs[:, WHOLE_FRAMES] -= UNSEEN
    costs = (costs.clip(0, MOST)[:, None] + STOOD * _REPEATS).min(axis=2) * visible / (visible + HALF_SURE)
    # Where it is unsure that anything moved, the network sees fewer pictures than there are. That is no evidence.
    weights = np.full(8, np.interp(costs[0, NOTHING_NEW], SURE_OF_MOTION, (0, 1)))
    if doubts_video:
        weights[ALL_NEW] = 1
    costs *= weights
    by_octave = counts[VISIBLE_OCTAVE:].sum(axis=(1, 2))
    return Comparison(costs.round(3).tolist(), int(by_octave @ 2 ** np.arange(len(by_octave))))
