"""Spoiled shots as the product measures them, beside what the network should answer, kept in files."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from training.material import save_examples
from training.restore.network import ANSWERS, LARGE, Network, Size
from training.restore.shots import COLUMNS, FRAMES, ROWS, Library, Random
from training.restore.spoil import Spoiled, spoil
from training.tape import spoil as tape
from vidinterp._kernels.canvas import as_canvas
from vidinterp._methods.restore import features
from vidinterp._methods.restore.evidence import TRAITS, Evidence, Neighbour
from vidinterp._methods.restore.frame import Frame
from vidinterp._methods.restore.guidance import GUIDES
from vidinterp._methods.restore.reference import Reference
from vidinterp._picture.taps import TAP_BITS, Axis, filter_taps

SIDE = 56  # blocks kept of each frame
SHOTS_PER_FILE, FRAMES_PER_SHOT = 80, 3  # those are consecutive, and show the same place
INPUTS = "own", "guides", "theirs", "present", "traits"
TEACHER_SHARE = 0.8


class Moment(NamedTuple):
    """Which part of a shot becomes examples."""

    first: int  # frame
    pace: int  # the frames from one neighbour to the next, or 0 for none
    corner: np.ndarray  # in blocks


class Measurer:
    """Turns shots into examples by the kernels of `restore`, or by the quicker ones of `restore-fast`."""

    def __init__(self, size: Size, *, fields: bool, is_tape: bool) -> None:
        shape, count = (ROWS // 2, COLUMNS // 2), 2 * size.reach
        self._frames = Frame(shape), *(Reference(shape) for _ in range(count))
        self._evidence = Evidence(self._frames[0], size.reach, guided=is_tape, fast=size != LARGE)
        self._fields = fields
        self._example = np.dtype(
            [
                ("own", np.float16, (features.OWN, SIDE, SIDE)),
                ("guides", np.float16, (GUIDES * is_tape, SIDE, SIDE)),
                ("theirs", np.float16, (count, features.THEIRS, SIDE, SIDE)),
                ("answer", np.float16, (ANSWERS, SIDE, SIDE)),
                ("present", np.float32, count),
                ("traits", np.float32, TRAITS),
            ]
        )

    def __call__(self, spoiled: Spoiled, moment: Moment) -> np.ndarray:
        examples = np.zeros(FRAMES_PER_SHOT, self._example)
        for index, out in enumerate(examples, moment.first):
            _measure(spoiled, index, moment.pace, moment.corner, self._frames, self._evidence, out, fields=self._fields)
        return examples


def write_examples(
    path: Path, library: Library, seed: list[int], size: Size, teacher: Network | None, *, fields: bool, is_tape: bool
) -> None:
    """A teacher's answers are mixed into the true ones. They leave out what no network can know."""
    rng, shots = np.random.default_rng(seed), []
    measure, measure_for_teacher = (Measurer(each, fields=fields, is_tape=is_tape) for each in (size, LARGE))
    spoiling = functools.partial(tape.spoil, held_back=library.held_back) if is_tape else spoil
    for _ in range(SHOTS_PER_FILE):
        spoiled, moment = spoiling(library.shot(rng), rng, fields=fields), _any_moment(rng, fields=fields)
        shots.append(examples := measure(spoiled, moment))
        if teacher:
            given = measure_for_teacher(spoiled, moment)
            with torch.no_grad():
                answers = teacher(*(torch.from_numpy(given[name].copy()) for name in INPUTS)).numpy()
            examples["answer"] += TEACHER_SHARE * (answers - examples["answer"])
    save_examples(path, np.concatenate(shots))


def _any_moment(rng: Random, *, fields: bool) -> Moment:
    first = rng.choice([0, 2, 3, 3, 3, 4, 4, 4, 5, 7])
    corner = rng.integers(np.array([ROWS, COLUMNS]) // 4 - SIDE + 1)
    pace = 2 if fields and rng.random() < 0.04 else 1  # one frame for each pair of fields
    return Moment(first, 0 if rng.random() < (0.03 if fields else 0.08) else pace, corner)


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
