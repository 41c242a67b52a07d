"""Fit the network to tallies. It takes minutes, so it keeps no checkpoints."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from vidinterp._media.fields.pairing_costs import FORMAT_VERSION, OUTPUTS, inputs

WIDTHS, BATCH, PEAK_RATE, DECAY = (48, 48), 256, 3e-3, 0.1
SPECKS, SPECK_SIZES = 64, (0.003, 0.1)  # of a batch; and their share of a frame
REVERSED = np.array([int(f"{bits:03b}"[::-1], 2) for bits in range(8)])


def _mirrored(examples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each as it is, with its fields exchanged, run backward, and both."""
    tallies, rows, news = examples["tally"], examples["row"], examples["news"]
    backward = tallies.swapaxes(-1, -2)
    ways = [
        (tallies, OUTPUTS[rows, news]),
        (tallies[..., ::-1, ::-1], OUTPUTS[1 - rows, news]),
        (backward, OUTPUTS[rows, REVERSED[news]]),
        (backward[..., ::-1, ::-1], OUTPUTS[1 - rows, REVERSED[news]]),
    ]
    return np.concatenate([each for each, _ in ways]), np.concatenate([each for _, each in ways])


def _given(tallies: np.ndarray) -> Tensor:
    return torch.from_numpy(inputs(tallies.astype(np.float32)))


def _with_specks(tallies: np.ndarray, stills: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Tallies add up, so a few of one's cells and all of a still one's are something small moving in a still scene."""
    shares = np.exp(rng.uniform(*np.log(SPECK_SIZES), (SPECKS, 1, 1, 1)))
    kept = (tallies[:SPECKS] * shares + rng.random(tallies[:SPECKS].shape)).astype(tallies.dtype)
    tallies[:SPECKS] = kept + stills[rng.integers(len(stills), size=SPECKS)]
    return tallies


def fit(examples: np.ndarray, held_back: np.ndarray, steps: int, out: Path) -> None:
    torch.manual_seed(0)
    rng, (tallies, answers) = np.random.default_rng(0), _mirrored(examples)
    stills = tallies[answers == OUTPUTS[0, 0b000]]
    sizes = tallies[0].size, *WIDTHS, int(OUTPUTS.max()) + 1
    layers = [nn.Linear(*sizes[index : index + 2]) for index in range(len(sizes) - 1)]
    network = nn.Sequential(*(part for layer in layers for part in (nn.ReLU(), layer)))
    # With each answer's frequency added, the network's own outputs are likelihoods, as the tracker needs.
    priors = torch.from_numpy(answers).bincount().log()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, PEAK_RATE, total_steps=steps, pct_start=0.1)

    def loss(tallies: np.ndarray, answers: np.ndarray) -> Tensor:
        return nn.functional.cross_entropy(network(_given(tallies)) + priors, torch.from_numpy(answers))

    for _ in range(steps):
        batch = rng.integers(len(tallies), size=BATCH)
        optimiser.zero_grad()
        loss(_with_specks(tallies[batch], stills, rng), answers[batch]).backward()
        optimiser.step()
        schedule.step()
    with torch.no_grad():
        print(f"cross-entropy held back: {loss(*_mirrored(held_back)):.4f}")
        arrays = {
            f"{name}{index}": array.half().numpy()
            for index, layer in enumerate(layers)
            for name, array in (("matrix", layer.weight), ("bias", layer.bias))
        }
    np.savez_compressed(out, allow_pickle=False, version=FORMAT_VERSION, **arrays)
