"""The distribution that the network gives: log(life + OFFSET) is logistic, given that the life is positive."""

import numpy as np
import torch
from scipy.special import expit, logit
from torch import Tensor
from torch.nn.functional import softplus

from wearcast.arrays import Floats

# In typical lives. Early on, the error of a life is a share of it; near the end it is a fixed amount of noise.
OFFSET = 0.1
# An untrained network says half a typical life, give or take a third. No band is narrower than about 1% of a life.
_FIRST_LOCATION, _FIRST_SCALE, _LEAST_SCALE = np.log(0.5 + OFFSET), 0.2, 0.003
# No log-likelihood is higher, so a loss that is counted from here is positive.
BEST = float(-np.log(4 * _LEAST_SCALE * OFFSET))


def parameters(outputs: Tensor) -> tuple[Tensor, Tensor]:
    """The location and the scale."""
    return outputs[..., 0] + _FIRST_LOCATION, _LEAST_SCALE + _FIRST_SCALE * outputs[..., 1].clamp(max=4).exp()


def log_likelihood(location: Tensor, scale: Tensor, low: Tensor, high: Tensor) -> Tensor:
    """Of a life between `low` and `high`. They are equal for a failure, and `high` is inf for one that is censored."""
    exact, between = low == high, (low < high) & high.isfinite()
    start, score = ((torch.log(life + OFFSET) - location) / scale for life in (torch.zeros_like(low), low))
    width = torch.where(between, torch.log1p((high - low) / (low + OFFSET)), 1.0) / scale
    density = -softplus(-score) - torch.log(scale * (low + OFFSET))
    within = torch.log(-torch.expm1(-width)) - softplus(-score - width)
    return softplus(start) - softplus(score) + exact * density + between * within


def chance_by(location: Floats, scale: Floats, life: Floats) -> Floats:
    return -np.expm1(_hazard(location, scale, 0 * life) - _hazard(location, scale, life))


def quantiles(location: Floats, scale: Floats, survived: Floats, levels: Floats) -> Floats:
    """Of the life that is left after the time `survived`, as (elements, levels)."""
    hazard = _hazard(location, scale, survived)[:, None] - np.log1p(-levels)
    score = hazard + np.log(-np.expm1(-hazard))
    return np.maximum(
        np.exp(np.minimum(location[:, None] + scale[:, None] * score, 600)) - OFFSET - survived[:, None], 0
    )


def stretched(levels: Floats, below: float, above: float) -> Floats:
    """The levels moved away from the median, by a factor on their log-odds for each side."""
    return expit(logit(levels) * np.where(levels < 0.5, below, above)).clip(1e-15, 1 - 1e-15)


def _hazard(location: Floats, scale: Floats, life: Floats) -> Floats:
    return np.logaddexp(0, (np.log(life + OFFSET) - location) / scale)
