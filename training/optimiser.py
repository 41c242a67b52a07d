"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of each layer's gradient covariances."""

from __future__ import annotations

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM, MEMORY = 0.95, 0.99
STEPS_PER_BASIS = 20


class Soap:
    """Neighbouring pixels are so alike that plain Adam crawls; this whitens them away."""

    def __init__(self, parameters: Iterable[Tensor], steps_per_basis: int = STEPS_PER_BASIS) -> None:
        self.layers = [_Layer(parameter) for parameter in parameters]
        self.steps, self.steps_per_basis = 0, steps_per_basis

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.steps += 1
        unbiased = rate * (1 - MEMORY**self.steps) ** 0.5 / (1 - MOMENTUM**self.steps)
        for layer in self.layers:
            layer.update(unbiased, new_basis=self.steps % self.steps_per_basis == 1)


class _Layer:
    def __init__(self, parameter: Tensor) -> None:
        self.parameter = parameter
        self.mean = torch.zeros(len(parameter), parameter[0].numel())
        self.variance = torch.zeros_like(self.mean)
        self.covariances = [torch.zeros(side, side) for side in self.mean.shape]
        self.bases = [torch.eye(side) for side in self.mean.shape]

    def update(self, rate: float, *, new_basis: bool) -> None:
        assert self.parameter.grad is not None
        grad = self.parameter.grad.reshape(self.mean.shape)
        self.parameter.grad = None
        self.covariances[0].lerp_(grad @ grad.T, 1 - MEMORY)
        self.covariances[1].lerp_(grad.T @ grad, 1 - MEMORY)
        if new_basis:
            bases = [_eigenvectors(covariance) for covariance in self.covariances]
            left, right = ((new.T @ old) ** 2 for new, old in zip(bases, self.bases, strict=True))
            self.variance, self.bases = left @ self.variance @ right.T, bases
        left, right = self.bases
        self.mean.lerp_(grad, 1 - MOMENTUM)
        self.variance.lerp_((left.T @ grad @ right) ** 2, 1 - MEMORY)
        step = left @ (left.T @ self.mean @ right / (self.variance.sqrt() + 1e-12)) @ right.T
        self.parameter -= rate * step.view(self.parameter.shape)


def _eigenvectors(covariance: Tensor) -> Tensor:
    # A slight ramp on the diagonal separates repeated eigenvalues, on which the solver can fail.
    ramp = torch.linspace(1e-9, 1e-8, len(covariance)).diag()
    return torch.linalg.eigh(covariance.double() / (covariance.trace() + 1e-30) + ramp)[1].float()
