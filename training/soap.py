"""SOAP (Vyas and others, 2024): Adam in the eigenbases of each weight matrix's gradients.

It suits inputs as strongly correlated as ours. Torch's nearest optimiser, Muon, works in bfloat16, which many
processors can only emulate, far more slowly.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.95, 0.99
_SAMPLE_EVERY, _REFRESH_EVERY = 4, 40  # steps


class Soap:
    def __init__(self, parameters: Iterable[Tensor], decay: float) -> None:
        self.states = [_State(parameter) for parameter in parameters]
        self.decay, self.steps = decay, 0

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.steps += 1
        early = self.steps <= _REFRESH_EVERY
        for state in self.states:
            gradient = state.parameter.grad
            if gradient is None:
                continue
            if state.bases and (early or self.steps % _SAMPLE_EVERY == 0):
                state.moments[0].addmm_(gradient, gradient.T, beta=0.97)
                state.moments[1].addmm_(gradient.T, gradient, beta=0.97)
                if self.steps % (_SAMPLE_EVERY if early else _REFRESH_EVERY) == 0:
                    state.refresh()
            turned = state.turn(gradient)
            state.mean.lerp_(turned, 1 - _MOMENTUM)
            state.square.lerp_(turned**2, 1 - _MEMORY)
            size = (state.square / (1 - _MEMORY**self.steps)).sqrt_().add_(1e-9)
            update = state.turn_back((state.mean / size).clamp_(-3, 3))
            state.parameter.mul_(1 - rate * self.decay).sub_(update, alpha=rate / (1 - _MOMENTUM**self.steps))


class _State:
    """Adam's averages for one parameter, in its present bases. A vector has none."""

    def __init__(self, parameter: Tensor) -> None:
        self.parameter = parameter
        self.mean, self.square = torch.zeros_like(parameter), torch.zeros_like(parameter)
        self.bases = [torch.eye(size) for size in parameter.shape] if parameter.ndim == 2 else []
        self.moments = [1e-12 * basis for basis in self.bases]

    def turn(self, x: Tensor) -> Tensor:
        return self.bases[0].T @ x @ self.bases[1] if self.bases else x

    def turn_back(self, x: Tensor) -> Tensor:
        return self.bases[0] @ x @ self.bases[1].T if self.bases else x

    def refresh(self) -> None:
        bases = [torch.linalg.eigh(m / m.trace() + 1e-7 * torch.eye(len(m))).eigenvectors for m in self.moments]
        rows, columns = bases[0].T @ self.bases[0], self.bases[1].T @ bases[1]
        self.mean, self.square, self.bases = rows @ self.mean @ columns, rows**2 @ self.square @ columns**2, bases
