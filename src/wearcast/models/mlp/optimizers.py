"""Mityushov's four optimizers, and Adam as a reference.

With w a weight, g the error's gradient and r the learning rate:

    gd        w -= r * g
    momentum  v = m * v + g;  w -= r * v
    adaptive  as gd; after an epoch r grows if the error fell, else r shrinks and the epoch is undone
    rprop     w -= s * sign(g), with a step s for each weight, first r. While g keeps its sign, s grows by 1.2;
              when the sign changes, s is halved and the weight rests for one step
"""

import math
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor
from torch.optim.adam import adam

from wearcast.models.mlp.config import Adaptive, TrainingConfig

# A step of 1 already drives a sigmoid across most of its range.
_RPROP_STEPS = (1e-6, 1.0)
# Torch's defaults, which its function does not fill in.
_ADAM: dict[str, Any] = {
    "beta1": 0.9,
    "beta2": 0.999,
    "eps": 1e-8,
    "weight_decay": 0,
    "amsgrad": False,
    "maximize": False,
}


class AdaptiveRate(torch.optim.SGD):
    """Gradient descent whose steps stand only if `review` finds the error no higher."""

    def __init__(self, weights: Iterable[Tensor], rate: float, factors: Adaptive) -> None:
        super().__init__(weights, lr=rate)
        self.factors = factors

    @torch.no_grad()
    def review(self, error: float, judged: Iterable[Tensor] | None = None) -> bool:
        """Keep or undo the steps since the last review, and say which. The first review only notes the start.

        `judged` are the weights that have this error, if not the present ones. A later undoing returns to them: from
        any worse weights, no short step could win the error back, and the rate would shrink for ever.
        """
        (group,) = self.param_groups
        first = "error" not in group
        kept = first or (math.isfinite(error) and error <= group["error"])
        for weight, measured in zip(group["params"], judged or group["params"], strict=True):
            if kept:
                self.state[weight]["kept"] = measured.clone()
            else:
                weight.copy_(self.state[weight]["kept"])
        if kept:
            group["error"] = error
        if not first:
            group["lr"] *= self.factors.grow if kept else self.factors.shrink
        return kept


class Adam:
    """Torch's Adam at its usual settings, through its fused function.

    Its class `torch.optim.Adam` loads torch's compiler, which would add over a second to most default forecasts.
    """

    def __init__(self, weights: Iterable[Tensor], rate: float) -> None:
        self.weights, self.param_groups = list(weights), [{"lr": rate}]
        self.state = {
            number: {
                "exp_avg": torch.zeros_like(weight),
                "exp_avg_sq": torch.zeros_like(weight),
                "step": torch.zeros(()),
            }
            for number, weight in enumerate(self.weights)
        }

    def zero_grad(self) -> None:
        for weight in self.weights:
            weight.grad = None

    @torch.no_grad()
    def step(self) -> None:
        gradients = [torch.zeros_like(weight) if weight.grad is None else weight.grad for weight in self.weights]
        means, squares, steps = (
            [self.state[number][name] for number in range(len(self.weights))]
            for name in ("exp_avg", "exp_avg_sq", "step")
        )
        adam(self.weights, gradients, means, squares, [], steps, fused=True, lr=self.param_groups[0]["lr"], **_ADAM)

    def state_dict(self) -> dict[str, Any]:
        return {"state": self.state, "param_groups": self.param_groups}

    def load_state_dict(self, saved: dict[str, Any]) -> None:
        self.state, self.param_groups = self.state | saved["state"], saved["param_groups"]


def make_optimizer(weights: Iterable[Tensor], config: TrainingConfig, rate: float) -> torch.optim.Optimizer | Adam:
    match config.optimizer:
        case "gd":
            return torch.optim.SGD(weights, lr=rate)
        case "momentum":
            return torch.optim.SGD(weights, lr=rate, momentum=config.momentum)
        case "adaptive":
            return AdaptiveRate(weights, rate, config.adaptive)
        case "rprop":
            return torch.optim.Rprop(weights, lr=rate, step_sizes=_RPROP_STEPS)
        case "adam":
            return Adam(weights, rate)
