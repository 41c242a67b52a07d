"""Fit a network to the examples, with checkpoints to go on from."""

from __future__ import annotations

import copy
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.optimiser import Soap
from training.restore.examples import FRAMES_PER_SHOT, INPUTS, SIDE
from training.restore.network import Network

PAIRS, PATCH = 6, 28
PEAK_RATE, WARM_UP, STEADY_SHARE = 2.5e-3, 200, 0.3
CHECK_EVERY, AVERAGE_OVER = 1000, 300  # steps
STEPS_PER_BASIS = 50
TRAIT_JITTER = 0.06  # keeps the judge from telling the shots apart by their traits
ERROR_FLOORS = 1.0, 0.5  # squared levels of luma and chroma; keep flat patches from ruling the loss
NOISE_SHARE, FLICKER_SHARE = 0.03, 0.6


def batch(files: Sequence[np.ndarray], rng: np.random.Generator, *, fields: bool) -> list[Tensor]:
    """Pairs of consecutive frames. Of two fields, one is upside down."""
    columns: list[list[np.ndarray]] = [[] for _ in range(6)]
    for _ in range(PAIRS):
        file = files[rng.integers(len(files))]
        first = rng.integers(len(file) // FRAMES_PER_SHOT) * FRAMES_PER_SHOT + rng.integers(FRAMES_PER_SHOT - 1)
        row, left = rng.integers(SIDE - PATCH + 1, size=2)
        jitter = np.append(rng.normal(0, TRAIT_JITTER, file["traits"].shape[1] - 2), [0, 0]).astype(np.float32)
        for index, top in ((first, row), (first + 1, SIDE - PATCH - row if fields else row)):
            part = np.s_[index, ..., top : top + PATCH, left : left + PATCH]
            own, guides, theirs, answer = (file[name][part] for name in ("own", "guides", "theirs", "answer"))
            values = own, guides, theirs, file["present"][index], file["traits"][index] + jitter, answer
            for column, value in zip(columns, values, strict=True):
                column.append(value)
    return [torch.from_numpy(np.stack(column)) for column in columns]


def flicker(errors: Tensor, fields: bool) -> Tensor:
    """The squared change of luma's error within each pair. A still scene must not shimmer from field to field."""
    first, second = errors[:, :16, 1:-1, 1:-1].unflatten(1, (4, 4)).unflatten(0, (-1, 2)).unbind(1)
    return (first - (second.flip(1, 3) if fields else second)).square().flatten(1).mean(1)


def squared_errors(result: Tensor, answer: Tensor) -> list[Tensor]:
    """Of luma, chroma and the noise, for each example. The outer blocks lack context, so they count less."""
    weights = torch.nn.functional.pad(torch.ones(answer.shape[2] - 2, answer.shape[3] - 2), (1, 1, 1, 1), value=0.15)
    errors = ((result - answer).square() * (weights / weights.mean())).mean((2, 3))
    return [part.mean(1) for part in errors.split([16, 8, 4], 1)]


def loss(network: Network, fields: bool, chroma_share: float, *example: Tensor) -> Tensor:
    result, answer = network(*example[:-1]), example[-1]
    luma, chroma, noise = squared_errors(result, answer)
    # Between squared error and its logarithm, which is what a mean of PSNRs rewards.
    roots = [(each + floor).pow(0.25) for each, floor in zip((luma, chroma, noise), (*ERROR_FLOORS, 1), strict=True)]
    steady = (flicker(result - answer, fields) + ERROR_FLOORS[0]).pow(0.25).mean()
    return (roots[0] + chroma_share * roots[1] + NOISE_SHARE * roots[2]).mean() + FLICKER_SHARE * steady


@torch.no_grad()
def validate(network: Network, examples: np.ndarray, *, fields: bool) -> np.ndarray:
    """Mean dB over bicubic: in luma, chroma and steadiness."""
    gains = []
    for shot in examples.reshape(-1, FRAMES_PER_SHOT):
        *inputs, answer = (torch.from_numpy(shot[name][:2].copy()).float() for name in (*INPUTS, "answer"))
        before, after = (
            torch.stack(
                [each.mean() for each in (*squared_errors(result, answer)[:2], flicker(result - answer, fields))]
            )
            for result in (torch.zeros(()), network(*inputs))
        )
        gains.append(10 * ((before + 1 / 12) / (after + 1 / 12)).log10())
    return torch.stack(gains).mean(0).numpy()


def descend(
    network: Network,
    files: Sequence[np.ndarray],
    held_back: np.ndarray,
    steps: int,
    checkpoint: Path,
    out: Path,
    *,
    fields: bool,
    chroma_share: float,
) -> None:
    """`network` is the start, unless there is a checkpoint. The best weights so far are kept in `out`."""
    state = (
        network,
        copy.deepcopy(network),
        Soap(network.parameters(), STEPS_PER_BASIS),
        np.random.default_rng(0),
        -np.inf,
    )
    network, average, optimiser, rng, best = (
        torch.load(checkpoint, weights_only=False) if checkpoint.exists() else state
    )
    compiled, began = torch.compile(loss, dynamic=False), time.monotonic()
    for step in range(optimiser.steps + 1, steps + 1):
        compiled(network, fields, chroma_share, *batch(files, rng, fields=fields)).backward()
        optimiser.step(PEAK_RATE * min(step / WARM_UP, 1, (1.002 - step / steps) / (1 - STEADY_SHARE)))
        with torch.no_grad():
            torch._foreach_lerp_([*average.parameters()], [*network.parameters()], 1 / min(step, AVERAGE_OVER))
        if step % CHECK_EVERY == 0 or step == steps:
            luma, chroma, steady = validate(average, held_back, fields=fields)
            if (score := luma + chroma_share * chroma + FLICKER_SHARE * steady) > best:
                best = score
                average.export(out)
            torch.save((network, average, optimiser, rng, best), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            seconds = time.monotonic() - began
            gains = f"luma {luma:+.3f}, chroma {chroma:+.3f}, steadiness {steady:+.3f} dB held back"
            print(f"{out.stem} step {step}: {gains}, {seconds:.0f} s", flush=True)
