"""Training cases as tensors, and a network's error on them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, Self

import torch
from torch import Tensor, nn

from wearcast.levels import LEVELS
from wearcast.neural.layers import Quantiles, as_quantiles, pinball

# Cases in one pass: few enough to stay in the processor's cache.
_CHUNK = 4096
# The place of the straight line among the guesses.
_LINE = 1
# Ends of the ranges of horizon, over the element's age, within which errors are of one size.
_RANGES = torch.tensor([0.03, 0.1, 0.3, 1, 3, 10, 30])


class CaseSet(Protocol):
    """What a trainer needs of its cases. Only the loss looks into them."""

    @property
    def size(self) -> int: ...

    def __iter__(self) -> Iterator[Tensor]: ...

    def take(self, rows: Tensor | slice) -> Self: ...

    def chunks(self, size: int = ...) -> Iterator[Self]: ...


class Cases(NamedTuple):
    """A row for each history and horizon. Targets are as `features.encode` gives them."""

    inputs: Tensor
    guessed: Tensor
    ratio: Tensor  # the horizon over the element's age
    true: Tensor
    reading: Tensor
    known: Tensor  # 1 where `true` counts, else 0: a real element's true wear is never seen
    weight: Tensor

    @property
    def size(self) -> int:
        return len(self.ratio)

    def take(self, rows: Tensor | slice) -> "Cases":
        return Cases(*(column[rows] for column in self))

    def chunks(self, size: int = _CHUNK) -> Iterator["Cases"]:
        for start in range(0, self.size, size):
            yield self.take(slice(start, start + size))


def joined(parts: Sequence[Cases]) -> Cases:
    return Cases(*(torch.cat(columns) for columns in zip(*parts, strict=True)))


def balanced(cases: Cases, like: Cases) -> Cases:
    """Divide each case's weight by the scatter of the cases `like` at its horizon.

    Otherwise the far horizons, whose errors are large whatever the network does, would drown the near ones,
    and no learning rate would suit both a tidy fleet and a noisy one.
    """
    miss, ranges = (like.reading - like.guessed[:, _LINE]) * like.weight, torch.bucketize(like.ratio, _RANGES)
    parts = [miss[ranges == number] for number in range(len(_RANGES) + 1)]
    scatter = torch.stack([_scatter(part if len(part) >= 20 else miss) for part in parts])
    return cases._replace(weight=cases.weight / scatter[torch.bucketize(cases.ratio, _RANGES)])


def _scatter(miss: Tensor) -> Tensor:
    return (miss - miss.median()).abs().mean() + 0.02


def answers(outputs: Tensor, guessed: Tensor) -> Quantiles:
    """A network's outputs as quantiles. A single output is a point: how far wear will be off the straight line."""
    if outputs.shape[-1] > 1:
        return as_quantiles(outputs, guessed)
    point = (outputs + guessed[..., _LINE, None]).expand(*outputs.shape[:-1], len(LEVELS))
    return Quantiles(point, point)


def total_error(network: nn.Module, cases: Cases) -> Tensor:
    """The weighted sum of pinball losses; for a single output, of half the squared errors."""
    outputs = network(cases.inputs)
    if outputs.shape[-1] == 1:
        miss = outputs[:, 0] + cases.guessed[:, _LINE] - torch.lerp(cases.reading, cases.true, cases.known)
        return ((miss * cases.weight) ** 2).sum() / 2
    true, reading = as_quantiles(outputs, cases.guessed)
    both = (pinball(reading, cases.reading) + cases.known * pinball(true, cases.true)) / (1 + cases.known)
    return (both * cases.weight).sum()


# The sum of a network's errors over some cases.
Loss = Callable[[nn.Module, Any], Tensor]


@torch.no_grad()
def mean_error(network: nn.Module, cases: CaseSet, loss: Loss = total_error) -> float:
    return sum(float(loss(network, chunk)) for chunk in cases.chunks()) / cases.size
