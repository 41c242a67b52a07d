"""Train the networks: python -m training.train_neural FOLDER"""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.degrade import HALF, pairs
from training.network import Network
from training.optimiser import Soap

DATA = Path(__file__).parent.parent / "vidinterp" / "_methods" / "data"
RECIPES = {"neural": (8, 4, 80_000, 16_000), "neural-hq": (16, 8, 70_000, 0)}  # channels, depth, steps, then polish
SEED = 1
BATCH, PATCH = 8, 40
PEAK_RATE, POLISH_RATE = 3e-3, 1e-3
ERROR_FLOOR = 4.0  # squared levels; keeps nearly flat patches from ruling the loss

Pairs = tuple[np.ndarray, np.ndarray]
Material = tuple[Pairs, Pairs, Pairs]  # the usual mix, the pairs held back, and the extremes


def batch(data: Pairs, reach: int, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    inputs, truths = [], []
    for index in rng.integers(len(data[0]), size=BATCH):
        y, x = rng.integers(reach, HALF - PATCH - reach + 1, size=2)
        small = data[0][index, y - reach : y + PATCH + reach, x - reach : x + PATCH + reach]
        truth = data[1][index, 2 * y : 2 * (y + PATCH), 2 * x : 2 * (x + PATCH)]
        turns, mirror = rng.integers(4), rng.choice([-1, 1])
        inputs.append(np.rot90(small, turns)[::mirror])
        truths.append(np.rot90(truth, turns)[::mirror])
    return _tensor(np.stack(inputs)), _tensor(np.stack(truths))


def _tensor(planes: np.ndarray) -> Tensor:
    return torch.from_numpy(planes).float().unsqueeze(1)


@torch.no_grad()
def validate(network: Network, data: Pairs) -> float:
    edge = 24  # the same pixels for every depth
    cut = edge - 2 * network.reach
    scores = []
    for small, truth in zip(*data, strict=True):
        error = network(_tensor(small[None]))[..., cut:-cut, cut:-cut] - _tensor(truth[None, edge:-edge, edge:-edge])
        scores.append(10 * np.log10(255**2 / (error.square().mean().item() + 1 / 12)))
    return float(np.mean(scores))


def train(channels: int, depth: int, steps: int, polish: int, material: Material, path: Path) -> None:
    usual, held_back, extremes = material
    torch.manual_seed(SEED)
    descend(Network(channels, depth), steps, PEAK_RATE, usual, held_back, path)
    if polish:
        both = np.concatenate([usual[0], extremes[0]]), np.concatenate([usual[1], extremes[1]])
        before = dict(np.load(path))
        descend(Network.read(path), polish, POLISH_RATE, both, held_back, path)
        # Half way between the two keeps most of what each is better at.
        halfway = {name: (before[name] + after) / 2 for name, after in np.load(path).items() if name != "version"}
        np.savez_compressed(path, **before | halfway)


def descend(network: Network, steps: int, rate: float, data: Pairs, held_back: Pairs, path: Path) -> None:
    rng = np.random.default_rng(SEED)
    optimiser = Soap(network.parameters())
    began = time.monotonic()
    for step in range(1, steps + 1):
        small, truth = batch(data, network.reach, rng)
        errors = (network(small) - truth).square().mean((1, 2, 3))
        # Between squared error and its logarithm, which is what a mean of PSNRs rewards.
        (errors + ERROR_FLOOR).pow(0.25).mean().backward()
        optimiser.step(rate * min(step / 200, 1.002 - step / steps))
        if step % (steps // 10) == 0:
            score, seconds = validate(network, held_back), time.monotonic() - began
            print(f"{path.stem} step {step}: {score:.3f} dB held back, {seconds:.0f} s", flush=True)
    network.export(path)


def load_material(folder: Path, cache: Path) -> Material:
    if not cache.exists():
        usual, held_back = pairs(folder, SEED, validation=False, each=90), pairs(folder, SEED, validation=True, each=24)
        np.savez(cache, *usual, *held_back, *pairs(folder, SEED + 2, validation=False, each=60, extremes=True))
    arrays = list(np.load(cache).values())
    return (arrays[0], arrays[1]), (arrays[2], arrays[3]), (arrays[4], arrays[5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="grey PNG photographs and MPEG-TS video")
    parser.add_argument("--only", choices=RECIPES, help="train one of the two networks")
    parser.add_argument("--shape", nargs=3, type=int, metavar=("CHANNELS", "DEPTH", "STEPS"))
    parser.add_argument("--out", type=Path, default=DATA)
    parser.add_argument("--cache", type=Path, default=Path("training-pairs.npz"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    material = load_material(args.folder, args.cache)
    recipes = {"trial-{}x{}".format(*args.shape): (*args.shape, 0)} if args.shape else RECIPES
    for name, recipe in recipes.items():
        if args.only in (None, name):
            train(*recipe, material, args.out / f"{name}.npz")


if __name__ == "__main__":
    main()
