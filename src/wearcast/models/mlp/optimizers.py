"""The paper's four optimizers, and Adam as a reference.

With w a weight, g the error's gradient and r the learning rate:

    gd        w -= r * g
    momentum  v = m * v + g;  w -= r * v
    adaptive  as gd; after an epoch r grows if the error fell, else r shrinks and the epoch is undone
    rprop     w -= s * sign(g), with a step s for each weight, first r. While g keeps its sign, s grows by 1.2;
              when the sign changes, s is halved and the weight rests for one step
"""

import math
from collections.abc import Iterable

import torch
from torch import Tensor

from wearcast.models.mlp.config import Adaptive, TrainingConfig

# A step of 1 already drives a sigmoid across most of its range.
_RPROP_STEPS = (1e-6, 1.0)


class AdaptiveRate(torch.optim.SGD):
    """Gradient descent whose steps stand only if `review` finds the error no higher."""

    def __init__(self, weights: Iterable[Tensor], rate: float, factors: Adaptive) -> None:
        super().__init__(weights, lr=rate)
        self.factors = factors

    @torch.no_grad()
    def review(self, error: float) -> bool:
        """Keep or undo the steps since the last review, and say which. The first review only notes the start."""
        (group,) = self.param_groups
        first = "error" not in group
        kept = first or (math.isfinite(error) and error <= group["error"])
        for weight in group["params"]:
            if kept:
                self.state[weight]["kept"] = weight.clone()
            else:
                weight.copy_(self.state[weight]["kept"])
        if kept:
            group["error"] = error
        if not first:
            group["lr"] *= self.factors.grow if kept else self.factors.shrink
        return kept


def make_optimizer(weights: Iterable[Tensor], config: TrainingConfig, rate: float) -> torch.optim.Optimizer:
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
            return torch.optim.Adam(weights, lr=rate)
