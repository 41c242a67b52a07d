"""Spoiled shots as the product measures them, beside what the network should answer, kept in files."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from training.material import save_examples
from training.restore.shots import COLUMNS, FRAMES, ROWS, Library
from training.restore.spoil import Spoiled, spoil
from training.tape import spoil as tape
from vidinterp._kernels.canvas import as_canvas
from vidinterp._methods.restore import features
from vidinterp._methods.restore.evidence import TRAITS, Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.guidance import GUIDES
from vidinterp._methods.restore.reference import Reference
from vidinterp._picture.taps import TAP_BITS, Axis, filter_taps

REACH = 3  # frames on either side
SIDE = 56  # blocks kept of each frame
ANSWERS = 16 + 8 + 4  # corrections to luma and chroma, and the noise in the block's own luma
EXAMPLE = np.dtype(
    [
        ("own", np.float16, (features.OWN, SIDE, SIDE)),
        ("guides", np.float16, (GUIDES, SIDE, SIDE)),
        ("theirs", np.float16, (2 * REACH, features.THEIRS, SIDE, SIDE)),
        ("answer", np.float16, (ANSWERS, SIDE, SIDE)),
        ("present", np.float32, 2 * REACH),
        ("traits", np.float32, TRAITS),
    ]
)
SHOTS_PER_FILE, FRAMES_PER_SHOT = 80, 3  # those are consecutive, and show the same place


def write_examples(path: Path, library: Library, seed: list[int], *, fields: bool, is_tape: bool) -> None:
    rng, shape = np.random.default_rng(seed), (ROWS // 2, COLUMNS // 2)
    frames = Frame(shape), *(Reference(shape) for _ in range(2 * REACH))
    evidence, examples = Evidence(frames[0], REACH, guided=is_tape), np.zeros(SHOTS_PER_FILE * FRAMES_PER_SHOT, EXAMPLE)
    places: Iterator[np.void] = iter(examples)
    spoiling = functools.partial(tape.spoil, held_back=library.held_back) if is_tape else spoil
    for _ in range(SHOTS_PER_FILE):
        spoiled = spoiling(library.shot(rng), rng, fields=fields)
        first, corner = rng.choice([0, 2, 3, 3, 3, 4, 4, 4, 5, 7]), rng.integers(np.array(shape) // 2 - SIDE + 1)
        pace = 2 if fields and rng.random() < 0.04 else 1  # one frame for each pair of fields
        reach = 0 if rng.random() < (0.03 if fields else 0.08) else pace
        for index in range(first, first + FRAMES_PER_SHOT):
            _measure(spoiled, index, reach, corner, frames, evidence, next(places), fields=fields)
    save_examples(path, examples)


def _measure(
    spoiled: Spoiled,
    index: int,
    pace: int,
    corner: np.ndarray,
    frames: tuple[Frame, *tuple[Reference, ...]],
    evidence: Evidence,
    out: np.void,
    *,
    fields: bool,
) -> None:
    """`pace` is the frames from one neighbour to the next, or 0 for none."""
    own, flipped, window = frames[0], fields and (spoiled.parity + index) % 2 == 1, {}
    for offset, frame in zip((0, *evidence.offsets), frames, strict=True):
        if 0 <= index + pace * offset < FRAMES and (pace or not offset):
            luma, *chroma = (each[index + pace * offset] for each in spoiled.planes)
            if spoiled.steps != (2, 2):
                chroma = [_resized(each, own.chroma.shape[1:]).clip(0, 255) for each in chroma]
            planes = [as_canvas(each.astype(np.float32)) for each in (luma, *chroma)]
            if isinstance(frame, Reference):
                frame.fill(planes, (8, 8), 0)
                window[offset] = Neighbour(frame, fields and pace * offset % 2 == 1)
            else:
                frame.fill(planes, (8, 8), 0, flipped=flipped)
    # Once a tape's colour has been moved up, its rows no longer belong to one field.
    chroma_row = 0 if fields and spoiled.steps[0] == 2 and not evidence.guidance else None
    evidence.gather(own, window, is_field=fields, chroma_row=chroma_row)
    upright = np.s_[:: -1 if flipped else 1]
    errors = [
        truth[index][upright] - _resized(plane, truth.shape[1:])
        for truth, plane in zip(spoiled.truth, own.planes, strict=True)
    ]
    noise = own.luma - spoiled.noiseless[index][upright]
    if fields:  # the other lines hold bwdif's errors too, which nobody wants back
        noise[1::2] = noise[::2]
    answer = np.concatenate([_in_blocks(each, len(each) // len(own.chroma[0])) for each in (*errors, noise)])
    top, left = answer.shape[1] - SIDE - corner[0] if flipped else corner[0], corner[1]
    part = np.s_[..., top : top + SIDE, left : left + SIDE]
    out["own"], out["answer"], out["traits"] = evidence.own[part], answer[part], evidence.traits
    out["present"] = evidence.present
    if evidence.guidance:
        out["guides"] = evidence.guidance.planes[part]
    bands = [evidence.theirs(row)[evidence.present] for row in range(0, answer.shape[1], features.BAND)]
    out["theirs"][evidence.present] = np.concatenate(bands, axis=2)[part]


@functools.cache
def _bicubic(length: int, wanted: int) -> np.ndarray:
    """The product's, as a matrix."""
    starts, weights = filter_taps("bicubic", Axis.spanning(length, wanted))
    matrix = np.zeros((wanted, length), np.float32)
    sources = (starts[:, None] + np.arange(weights.shape[1])).clip(0, length - 1)
    np.add.at(matrix, (np.arange(wanted)[:, None], sources), weights / (1 << TAP_BITS))
    return matrix


def _resized(plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return _bicubic(len(plane), shape[0]) @ plane.astype(np.float32) @ _bicubic(plane.shape[1], shape[1]).T


def _in_blocks(plane: np.ndarray, side: int) -> np.ndarray:
    rows, columns = len(plane) // side, plane.shape[1] // side
    return plane.reshape(rows, side, columns, side).transpose(1, 3, 0, 2).reshape(-1, rows, columns)
