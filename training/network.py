"""The doubling network in PyTorch, and its export to the package's format."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

FORMAT_VERSION = 1
LEVELS_PER_UNIT = 32.0
STEEPEST_SLOPE = 0.99  # the kernel holds a slope as a 16-bit fraction


class Network(nn.Module):
    """A 5x5 layer, `depth` 3x3 layers, and a 3x3 layer to the four new pixels' corrections.

    The first layer's weights sum to zero and the answer to a flat picture is subtracted,
    so flat areas keep their level whatever was learned.
    """

    def __init__(self, channels: int, depth: int) -> None:
        super().__init__()
        widths = [1, *[channels] * (depth + 1), 4]
        self.weights = nn.ParameterList()
        for index, (inputs, outputs) in enumerate(pairwise(widths)):
            side = 3 if index else 5
            weight = torch.randn(outputs, inputs, side, side) / (side * inputs**0.5)
            if 0 < index <= depth:
                weight = 0.3 * weight + nn.init.dirac_(torch.empty_like(weight))
            self.weights.append(nn.Parameter(weight * (0.1 if index > depth else 1)))
        self.biases = nn.ParameterList(torch.zeros(channels) for _ in range(depth + 1))
        self.slopes = nn.ParameterList(torch.full((channels,), 0.4) for _ in range(depth + 1))
        self.reach = depth + 3

    def kernels(self) -> list[Tensor]:
        first, *rest = self.weights
        return [first - first.mean((2, 3), keepdim=True), *rest]

    def activations(self, levels: Tensor) -> list[Tensor]:
        """Every layer's output before its activation, for pictures in 8-bit levels."""
        x, outputs = (levels - 128) / LEVELS_PER_UNIT, []
        *hidden, last = self.kernels()
        for kernel, bias, slope in zip(hidden, self.biases, self.slopes, strict=True):
            x = x.contiguous(memory_format=torch.channels_last)
            outputs.append(functional.conv2d(x, kernel, bias))
            x = _LeakyUnit.apply(outputs[-1], slope.clamp(-STEEPEST_SLOPE, STEEPEST_SLOPE))
        return [*outputs, functional.conv2d(x, last)]

    def forward(self, levels: Tensor) -> Tensor:
        """Double pictures, losing `reach` source pixels on every side."""
        reach = self.reach
        flat = self.activations(torch.zeros(1, 1, 2 * reach + 1, 2 * reach + 1))[-1]
        correction = (self.activations(levels)[-1] - flat) * LEVELS_PER_UNIT
        return functional.pixel_shuffle(correction + levels[..., reach:-reach, reach:-reach], 2)

    @classmethod
    def read(cls, path: Path) -> Network:
        arrays = {name: torch.from_numpy(array) for name, array in np.load(path).items()}
        network = cls(len(arrays["bias0"]), sum(name.startswith("bias") for name in arrays) - 1)
        for kind, unit in (("weight", 1), ("bias", LEVELS_PER_UNIT), ("slope", 1)):
            for index, parameter in enumerate(getattr(network, "biases" if kind == "bias" else f"{kind}s")):
                parameter.data = arrays[f"{kind}{index}"] / unit
        return network

    @torch.no_grad()
    def export(self, path: Path) -> None:
        """Write the weights in 8-bit levels, with each channel's largest value for quantising."""
        noise = torch.Generator().manual_seed(0)
        harsh = [
            functional.interpolate(255.0 * torch.randint(2, (4, 1, 96, 96), generator=noise), scale_factor=grain)
            for grain in (1, 2, 3)
        ]
        peaks = zip(*([a.abs().amax((0, 2, 3)) for a in self.activations(h)] for h in harsh), strict=True)
        arrays: dict[str, Tensor] = {}
        for index, (kernel, peak) in enumerate(zip(self.kernels(), peaks, strict=True)):
            arrays[f"weight{index}"] = kernel
            arrays[f"peak{index}"] = torch.stack(peak).amax(0) * LEVELS_PER_UNIT
        for index, (bias, slope) in enumerate(zip(self.biases, self.slopes, strict=True)):
            arrays[f"bias{index}"] = bias * LEVELS_PER_UNIT
            arrays[f"slope{index}"] = slope.clamp(-STEEPEST_SLOPE, STEEPEST_SLOPE)
        contents = {name: np.ascontiguousarray(array.detach().numpy()) for name, array in arrays.items()}
        np.savez_compressed(path, allow_pickle=False, version=FORMAT_VERSION, **contents)


class _LeakyUnit(torch.autograd.Function):
    """PReLU with a backward pass that vectorises; PyTorch's own is slow on a CPU."""

    @staticmethod
    def forward(ctx, x: Tensor, slope: Tensor) -> Tensor:  # type: ignore[no-untyped-def]
        below, gain = x.clamp(max=0), (slope - 1).view(1, -1, 1, 1)
        ctx.save_for_backward(below, gain)
        return torch.addcmul(x, below, gain)

    @staticmethod
    def backward(ctx, grad: Tensor) -> tuple[Tensor, Tensor]:  # type: ignore[no-untyped-def,override]
        below, gain = ctx.saved_tensors
        return torch.addcmul(grad, grad * below.sign(), -gain), (grad * below).sum((0, 2, 3))
