"""Fit the ensemble that tells tape from other sources and gives its equaliser."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.tape.responses import FREQUENCIES
from training.tape.spoil import ideal_equaliser
from vidinterp._media.repairs.diagnosis import FORMAT_VERSION, LAYERS, LEAST_ODDS, REACH, TAPS, diagnose, standardised

MEMBERS, HIDDEN, STEPS, BATCH = 6, 96, 7000, 128
PEAK_RATE, DECAY, TRAIT_NOISE = 4e-3, 0.15, 0.08
DETAIL = 1 / (FREQUENCIES**2 + 0.03**2)  # a picture's power
DETAIL /= DETAIL.sum()
NOISE_SHARE = 0.02  # a wrong gain costs something even where no picture is left
ERROR_FLOOR = 0.004  # what no equaliser can give back
DIGITAL_SHARE = 0.15  # of the equaliser's error; digital video gets it only as DV, or by mistake
TURNS = np.exp(2j * np.pi * np.outer(np.arange(-REACH, REACH + 1), FREQUENCIES))  # from taps to their response


def errors_left(responses: Tensor, equalisers: Tensor, ideal: Tensor) -> Tensor:
    weights = torch.from_numpy(DETAIL).float() * (responses.abs().square() + NOISE_SHARE)
    return (weights * torch.view_as_real(equalisers - ideal).square().sum(-1)).sum(-1) + ERROR_FLOOR


def fit(examples: np.ndarray, held_back: np.ndarray, out: Path) -> None:
    torch.manual_seed(0)
    mean, spread = examples["traits"].mean(0), examples["traits"].std(0) + 1e-3
    traits = torch.from_numpy(standardised(examples["traits"], mean, spread))
    is_tape, responses = (torch.from_numpy(examples[name].copy()) for name in ("is_tape", "response"))
    ideal, turns = torch.from_numpy(ideal_equaliser(examples["response"])), torch.from_numpy(TURNS).cfloat()
    sizes = [traits.shape[1], *[HIDDEN] * (LAYERS - 1), TAPS]
    scales = [1.0] * (LAYERS - 1) + [0.02]
    matrices = [(torch.randn(MEMBERS, sizes[n], sizes[n + 1]) * scales[n] / sizes[n] ** 0.5) for n in range(LAYERS)]
    biases = [torch.zeros(MEMBERS, 1, size) for size in sizes[1:]]
    units = torch.tensor([1.0] + [0.1] * (TAPS - 1))  # taps are far smaller than odds
    optimiser = torch.optim.AdamW([each.requires_grad_() for each in matrices + biases], weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, PEAK_RATE, total_steps=STEPS, pct_start=0.1)
    for _ in range(STEPS):
        chosen = torch.randint(len(traits), (MEMBERS, BATCH))
        values = traits[chosen] + TRAIT_NOISE * torch.randn(MEMBERS, BATCH, sizes[0])
        for layer, (matrix, bias) in enumerate(zip(matrices, biases, strict=True)):
            values = values @ matrix + bias
            values = values.relu() if layer < LAYERS - 1 else values * units
        equalisers = 1 + functional.pad(values[..., 1:], (1, 1)).diff().cfloat() @ turns
        left = errors_left(responses[chosen], equalisers, ideal[chosen])
        verdict = functional.binary_cross_entropy_with_logits(values[..., 0], is_tape[chosen].float())
        shares = torch.where(is_tape[chosen], 1.0, DIGITAL_SHARE)
        optimiser.zero_grad()
        ((shares * (left / ERROR_FLOOR).sqrt()).mean() + verdict).backward()
        optimiser.step()
        schedule.step()
    weights = {"mean": mean, "spread": spread}
    for layer, (matrix, bias) in enumerate(zip(matrices, biases, strict=True)):
        unit = units if layer == LAYERS - 1 else 1
        weights[f"matrix{layer}"], weights[f"bias{layer}"] = (
            (each * unit).detach().half().numpy() for each in (matrix, bias)
        )
    for name, part in (("trained on", examples[::10]), ("held back", held_back)):
        print(f"{name}: {_summary(part, weights)}")
    np.savez_compressed(out, allow_pickle=False, version=FORMAT_VERSION, **weights)


def _summary(examples: np.ndarray, weights: dict[str, np.ndarray]) -> str:
    odds, taps = map(np.array, zip(*(diagnose(each, weights) for each in examples["traits"]), strict=True))
    tapes, responses = examples["is_tape"], examples["response"]
    before, after = (
        errors_left(*map(torch.from_numpy, (responses.copy(), equalisers, ideal_equaliser(responses)))).numpy()
        for equalisers in (np.ones_like(responses), taps @ TURNS)
    )
    taken = odds > LEAST_ODDS
    gains = 10 * np.log10(before / after)[tapes]
    return (
        f"{taken[tapes].mean():.1%} of tapes and {taken[~tapes].mean():.1%} of the rest are taken for tape; "
        f"the equaliser gains {gains.mean():.2f} of {np.mean(10 * np.log10(before / ERROR_FLOOR)[tapes]):.2f} dB, "
        f"and loses over 0.5 dB on {np.mean(gains < -0.5):.1%}"
    )
