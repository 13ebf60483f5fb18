"""The feed-forward network of sigmoid units, and the reading of its outputs as quantiles."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import torch
from torch import Tensor, nn

from wearcast.levels import LEVELS, MEDIAN, SCORES

_LEVELS = torch.tensor(LEVELS, dtype=torch.float32)
_GAPS = len(LEVELS) - 1
# Maps the widths of the gaps between levels, in normal scores, to each level's distance from the median.
_SUMS = (torch.arange(_GAPS)[:, None] < torch.arange(len(LEVELS))).float()
_SUMS = (_SUMS - _SUMS[:, MEDIAN, None]) * torch.tensor(SCORES, dtype=torch.float32).diff()[:, None]
# Plain pinball loss barely notices the outer levels, on which safety rests.
_LEVEL_WEIGHTS = torch.tensor(SCORES**2 / 4, dtype=torch.float32).exp()


class SigmoidNetwork(nn.Module):
    """Sigmoid hidden layers and a linear output.

    The units are centred: 4 * sigmoid(x) - 2 has slope 1 at 0 and passes through it. That is the same family
    of functions as with the plain sigmoid, and it trains many times faster.
    """

    def __init__(self, sizes: Sequence[int], generator: torch.Generator | None = None) -> None:
        """`sizes` counts the inputs, the units of each hidden layer, and the outputs."""
        super().__init__()
        self.layers = nn.ModuleList(new_layer(a, b, generator) for a, b in pairwise(sizes))

    def forward(self, inputs: Tensor) -> Tensor:
        *hidden, output = self.layers
        for layer in hidden:
            inputs = activate(layer(inputs))
        return output(inputs)


def activate(x: Tensor) -> Tensor:
    if torch.is_grad_enabled():
        return 4 * torch.sigmoid(x) - 2
    return x.sigmoid_().mul_(4).sub_(2)


def new_layer(inputs: int, outputs: int, generator: torch.Generator | None = None) -> nn.Linear:
    """A layer whose first weights come from `generator`, leaving the global random state alone."""
    layer = nn.Linear(inputs, outputs, device="meta")
    layer.weight = nn.Parameter(torch.randn(outputs, inputs, generator=generator) / inputs**0.5)
    layer.bias = nn.Parameter(torch.zeros(outputs))
    return layer


class Quantiles(NamedTuple):
    """Targets at LEVELS on the last axis, in rising order by construction."""

    true: Tensor
    reading: Tensor


def quantile_outputs(guesses: int) -> int:
    """How many outputs `as_quantiles` needs."""
    return guesses + 4 + 2 * _GAPS


def as_quantiles(outputs: Tensor, guessed: Tensor) -> Quantiles:
    """The median is a blend of the guesses plus a shift; positive gaps lead from it to the other levels."""
    true, reading = _medians_and_gaps(outputs, guessed)
    return Quantiles(_at_levels(*true), _at_levels(*reading))


def reading_quantiles(outputs: Tensor, guessed: Tensor) -> Tensor:
    """The `reading` of `as_quantiles` alone."""
    return _at_levels(*_medians_and_gaps(outputs, guessed)[1])


def _medians_and_gaps(outputs: Tensor, guessed: Tensor) -> tuple[tuple[Tensor, Tensor], tuple[Tensor, Tensor]]:
    """Of true wear and of a reading. The logarithms of the gaps are on the first axis."""
    # Work along a short last axis is several times slower than along the cases.
    outputs, guessed = outputs.movedim(-1, 0).contiguous(), guessed.movedim(-1, 0).contiguous()
    blend, scalars, true_gaps, reading_gaps = outputs.split([len(guessed), 4, _GAPS, _GAPS])
    shift, width, reading_shift, reading_width = scalars.unbind()
    weights, width = blend.clamp(-20, 20).exp(), width - 1.5
    spread = width.clamp(-8, 1).exp()
    median = (weights * guessed).sum(0) / weights.sum(0) + shift * spread
    gaps = width.add(true_gaps, alpha=0.5)
    return (median, gaps), (median + reading_shift * spread / 4, gaps.add(reading_width + reading_gaps, alpha=0.5))


def _at_levels(median: Tensor, log_gaps: Tensor) -> Tensor:
    return (median + torch.tensordot(_SUMS.T, log_gaps.clamp(-12, 2).exp(), 1)).movedim(0, -1)


def pinball(quantiles: Tensor, target: Tensor) -> Tensor:
    """Each case's pinball loss, averaged over LEVELS with more weight on the tails."""
    miss = target[..., None] - quantiles
    return ((_LEVELS - (miss < 0).float()) * miss * _LEVEL_WEIGHTS).mean(-1)
