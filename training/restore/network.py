"""The gate and the network of `restore` in PyTorch, and their export to the package's format."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from vidinterp._methods.restore import features as f
from vidinterp._methods.restore.evidence import TRAITS
from vidinterp._methods.restore.guidance import GUIDES
from vidinterp._methods.restore.weights import FORMAT_VERSION, Weights

JUDGE = 48
ANSWERS = 16 + 8 + 4  # corrections to luma and chroma, and the noise in the block's own luma
CUES = f.SIN_ACROSS - f.NEAR  # of a neighbour, that the gate reads
FUSED = 5 * f.LUMA + 2 * 2 + 3
UNIT = 8.0  # levels
GUIDE_UNIT = 4.0


class Size(NamedTuple):
    channels: int
    depth: int  # residual layers
    gate: int  # hidden units
    reach: int  # frames on either side


LARGE, SMALL = Size(32, 5, 12, 3), Size(16, 4, 8, 2)


class Network(nn.Module):
    """The gate weighs each neighbour's differences, and sums them by where their samples fell.

    Residual 3x3 layers then turn those sums into corrections to a bicubic doubling. A small
    judge reads the whole frame's traits, and sets the biases and gains of both.
    """

    def __init__(self, size: Size, *, guided: bool) -> None:
        super().__init__()
        channels, depth, gate, reach = size

        def weight(*shape: int, gain: float = 1) -> nn.Parameter:
            return nn.Parameter(torch.randn(shape) * gain / np.prod(shape[1:]) ** 0.5)

        self.judge_in, self.judge_bias = weight(JUDGE, TRAITS), nn.Parameter(torch.zeros(JUDGE))
        self.settings = [gate, channels, channels, channels * depth, channels]
        self.judge_out = weight(sum(self.settings), JUDGE, gain=0.05)
        self.usual = nn.Parameter(torch.zeros(sum(self.settings)))
        self.gate_theirs, self.gate_own = weight(gate, CUES, gain=0.7), weight(gate, 3, gain=0.4)
        self.gate_distance = nn.Parameter(torch.zeros(reach, gate))
        self.gate_out, self.gate_bias = weight(4, gate, gain=0.1), nn.Parameter(torch.full((4,), 0.7))
        self.first = weight(channels, f.OWN + FUSED + GUIDES * guided)
        self.layers = nn.ParameterList(weight(channels, channels, 3, 3, gain=0.4) for _ in range(depth))
        self.slopes = nn.ParameterList(torch.full((channels,), 0.2) for _ in range(depth))
        self.last = weight(ANSWERS, channels, 3, 3, gain=0.05)

    def forward(self, own: Tensor, guides: Tensor, theirs: Tensor, present: Tensor, traits: Tensor) -> Tensor:
        judged = functional.relu(traits @ self.judge_in.T + self.judge_bias)
        gate, first_gain, first_bias, biases, last_gain = (judged @ self.judge_out.T + self.usual).split(
            self.settings, 1
        )
        count, _, rows, columns = own.shape
        own = own.flatten(2).float()
        inputs = self._fuse(own, theirs.flatten(3).float(), present, gate)
        if self.first.shape[1] > inputs.shape[1]:
            inputs = torch.cat([inputs, guides.flatten(2).float() / GUIDE_UNIT], 1)
        x = inputs.mT @ (self.first * (1 + first_gain[..., None])).mT + first_bias[:, None]
        x = x.view(count, rows, columns, -1).permute(0, 3, 1, 2)
        for layer, slope, bias in zip(self.layers, self.slopes, biases.chunk(len(self.layers), 1), strict=True):
            y = functional.conv2d(x, layer, padding=1) + bias[..., None, None]
            x = x + torch.where(y > 0, y, y * slope[:, None, None])
        return functional.conv2d(x * (1 + last_gain[..., None, None]), self.last, padding=1) * UNIT

    def _fuse(self, own: Tensor, theirs: Tensor, present: Tensor, bias: Tensor) -> Tensor:
        present = present[..., None]
        mismatch = (theirs[:, :, f.WIDE] * present).sum(1) / present.sum(1).clamp(min=1)
        shared = _mixed(self.gate_own, torch.cat([own[:, f.CONTRAST :], mismatch[:, None]], 1)) + bias[..., None]
        distance = self.gate_distance.repeat(2, 1)
        hidden = _mixed(self.gate_theirs, theirs[:, :, f.NEAR : f.SIN_ACROSS]) + shared[:, None] + distance[..., None]
        gates = _rectified(_mixed(self.gate_out, _rectified(hidden)) + self.gate_bias[:, None]).square()
        plain, down, across, colour = (gates * present[..., None]).unbind(2)
        cos_across, cos_down, cos_chroma, sin_across, sin_down = theirs[:, :, f.COS_ACROSS :].unbind(2)
        luma, chroma = theirs[:, :, : f.LUMA], theirs[:, :, f.LUMA : f.SAMPLES]
        between_rows, between_columns = down * (1 - cos_down), across * (1 - cos_across)
        doubts = [1 / (1 + each.sum(1, keepdim=True)) for each in (plain, between_rows, between_columns, colour)]
        sums = [
            (weights[:, :, None] * samples).sum(1) * doubts[doubt] / UNIT
            for weights, samples, doubt in (
                (plain, luma, 0),
                (between_rows, luma, 1),
                (down * sin_down, luma, 1),
                (between_columns, luma, 2),
                (across * sin_across, luma, 2),
                (colour, chroma, 3),
                (colour * cos_chroma, chroma, 3),
            )
        ]
        return torch.cat([own[:, : f.SAMPLES] / UNIT, own[:, f.SAMPLES :] / 4, *sums, *doubts[:2], doubts[3]], 1)

    @torch.no_grad()
    def start_from(self, weights: Weights) -> None:
        """The inverse of `export`. Inputs that those weights lack begin with none."""
        arrays = {name: torch.from_numpy(array) for name, array in weights._asdict().items()}
        first, count = arrays.pop("first"), weights.first.shape[1]
        arrays["first"] = functional.pad(first * _input_units()[:count], (0, self.first.shape[1] - count))
        arrays["last"] = arrays["last"] / UNIT
        for name in ("layers", "slopes"):
            arrays |= {f"{name}.{index}": each for index, each in enumerate(arrays.pop(name))}
        self.load_state_dict(arrays)

    @torch.no_grad()
    def export(self, path: Path) -> None:
        """In levels, so that the kernels need no units."""
        arrays = {name: value.clone() for name, value in self.named_parameters() if "." not in name}
        arrays |= {
            "first": self.first / _input_units()[: self.first.shape[1]],
            "layers": torch.stack([*self.layers]),
            "slopes": torch.stack([*self.slopes]),
            "last": self.last * UNIT,
        }
        contents = {name: array.numpy() for name, array in arrays.items()}
        with path.with_suffix(".part").open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, version=FORMAT_VERSION, **contents)
        path.with_suffix(".part").replace(path)


def _input_units() -> Tensor:
    """What `forward` divides each of the first layer's inputs by."""
    own = [UNIT] * f.SAMPLES + [4.0] * (f.OWN - f.SAMPLES)
    return torch.tensor(own + [UNIT] * (FUSED - 3) + [1.0] * 3 + [GUIDE_UNIT] * GUIDES)


def _mixed(weight: Tensor, planes: Tensor) -> Tensor:
    """`weight @ planes`, without the transposes that PyTorch would make for it."""
    flat = planes.flatten(0, -3)
    return torch.bmm(weight.expand(len(flat), -1, -1), flat).unflatten(0, planes.shape[:-2])


def _rectified(x: Tensor) -> Tensor:
    """The compiler stores a mask for ReLU's backward pass, with a loop that is slower than all the layers."""
    return (x + x.abs()) / 2
