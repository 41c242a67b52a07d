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
from training.restore.examples import SIDE
from training.restore.network import Network

BATCH, PATCH = 12, 28
PEAK_RATE, WARM_UP, STEADY_SHARE = 2.5e-3, 200, 0.3
CHECK_EVERY, AVERAGE_OVER = 2000, 300  # steps
STEPS_PER_BASIS = 50
TRAIT_JITTER = 0.06  # keeps the judge from telling the shots apart by their traits
ERROR_FLOORS = 1.0, 0.5  # squared levels of luma and chroma; keep flat patches from ruling the loss
CHROMA_SHARE, NOISE_SHARE = 0.45, 0.03


def batch(files: Sequence[np.ndarray], rng: np.random.Generator) -> list[Tensor]:
    columns: list[list[np.ndarray]] = [[] for _ in range(5)]
    for _ in range(BATCH):
        file = files[rng.integers(len(files))]
        index, (top, left) = rng.integers(len(file)), rng.integers(SIDE - PATCH + 1, size=2)
        part = np.s_[..., top : top + PATCH, left : left + PATCH]
        traits = file["traits"][index].copy()
        traits[:-2] += rng.normal(0, TRAIT_JITTER, len(traits) - 2)
        values = file["own"][index][part], file["theirs"][index][part], file["present"][index], traits
        for column, value in zip(columns, (*values, file["answer"][index][part]), strict=True):
            column.append(value)
    return [torch.from_numpy(np.stack(column)) for column in columns]


def squared_errors(result: Tensor, answer: Tensor) -> list[Tensor]:
    """Of luma, chroma and the noise, for each example. The outer blocks lack context, so they count less."""
    weights = torch.nn.functional.pad(torch.ones(answer.shape[2] - 2, answer.shape[3] - 2), (1, 1, 1, 1), value=0.15)
    errors = ((result - answer).square() * (weights / weights.mean())).mean((2, 3))
    return [part.mean(1) for part in errors.split([16, 8, 4], 1)]


def loss(network: Network, *example: Tensor) -> Tensor:
    luma, chroma, noise = squared_errors(network(*example[:-1]), example[-1])
    # Between squared error and its logarithm, which is what a mean of PSNRs rewards.
    roots = [(each + floor).pow(0.25) for each, floor in zip((luma, chroma, noise), (*ERROR_FLOORS, 1), strict=True)]
    return (roots[0] + CHROMA_SHARE * roots[1] + NOISE_SHARE * roots[2]).mean()


@torch.no_grad()
def validate(network: Network, examples: np.ndarray) -> np.ndarray:
    """Mean dB over bicubic, in luma and chroma."""
    gains = []
    for some in np.array_split(examples, len(examples) // 4):
        *inputs, answer = (
            torch.from_numpy(some[name].copy()) for name in ("own", "theirs", "present", "traits", "answer")
        )
        before, after = (squared_errors(each, answer.float())[:2] for each in (torch.zeros(()), network(*inputs)))
        gains.append(10 * ((torch.stack(before) + 1 / 12) / (torch.stack(after) + 1 / 12)).log10())
    return torch.cat(gains, 1).mean(1).numpy()


def descend(files: Sequence[np.ndarray], held_back: np.ndarray, steps: int, checkpoint: Path, out: Path) -> None:
    """The best weights so far are kept in `out`."""
    torch.manual_seed(0)
    network = Network()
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
        compiled(network, *batch(files, rng)).backward()
        optimiser.step(PEAK_RATE * min(step / WARM_UP, 1, (1.002 - step / steps) / (1 - STEADY_SHARE)))
        with torch.no_grad():
            torch._foreach_lerp_([*average.parameters()], [*network.parameters()], 1 / min(step, AVERAGE_OVER))
        if step % CHECK_EVERY == 0 or step == steps:
            luma, chroma = validate(average, held_back)
            if luma + CHROMA_SHARE * chroma > best:
                best = luma + CHROMA_SHARE * chroma
                average.export(out)
            torch.save((network, average, optimiser, rng, best), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            seconds = time.monotonic() - began
            print(
                f"{out.stem} step {step}: luma {luma:+.3f}, chroma {chroma:+.3f} dB held back, {seconds:.0f} s",
                flush=True,
            )
