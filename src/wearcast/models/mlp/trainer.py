"""Training, an epoch at a time: early stopping on a control set, growth, and a stop on divergence."""

import math
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np
import torch
from pydantic import BaseModel
from torch import nn

from wearcast.errors import InputError
from wearcast.models.mlp.config import TrainingConfig
from wearcast.models.mlp.loss import CaseSet, Loss, mean_error, total_error
from wearcast.models.mlp.network import GrowingNetwork, Kind, hidden_sizes
from wearcast.models.mlp.optimizers import AdaptiveRate, make_optimizer
from wearcast.runtime.progress import check_stop

# A small set is cut into at least this many batches, or an epoch would teach next to nothing.
_FEWEST_BATCHES = 16
# A run has diverged when its error is this many times the first, or a weight is this large.
_WORST_ERROR, _LARGEST_WEIGHT = 20.0, 1e3
# The steps swing across the minimum when the error met on them is this many times that of the best mean weights.
# Clipping keeps such a run from diverging, and the jitter of its control error would pass for a gain from growth.
_SWING = 1.5
# The rules whose rate stays as it is given, and the factor on a default rate that proves too high for the data.
_FIXED_RATE, _CALMER = ("gd", "momentum"), 1 / 3
# A run that is cut off within this many spans of its patience may still be falling fast, which looks like a swing.
_FALLING = 4
UNSETTLED = "the error did not settle"


class Diverged(InputError):
    """The error or the weights ran away."""


class Epoch(NamedTuple):
    """The state after an epoch. Epoch 0 is the network before any step."""

    number: int
    loss: float
    control: float
    rate: float
    hidden: tuple[int, ...]


class Progress(BaseModel):
    """Where a run stands, apart from its weights."""

    history: list[Epoch]
    best: int = 0  # the epoch of the least control error
    mark: float  # the control error at the last real progress
    stalled: int = 0  # epochs since then
    before_growth: int | None = None  # what `best` was when the network last grew
    kind: Kind = "units"  # of that growth
    unpaid: int = 0  # growths in a row that did not pay
    stopped: str = ""  # why the run ended


class Trainer:
    """Trains a copy of `network`. `best` is the network with the least control error so far, the first included.

    Each epoch is judged by the mean of the weights over its steps, which is free of the batches' jitter.
    Its random numbers come from the seed and its number alone, so a resumed run repeats an unbroken one.
    """

    def __init__(
        self,
        network: nn.Module,
        train: CaseSet,
        control: CaseSet,
        config: TrainingConfig,
        seed: int,
        trained: bool = False,
        loss: Loss = total_error,
    ) -> None:
        self.train, self.control, self.config, self.seed, self.loss = train, control, config, seed, loss
        self.schedule = config.schedule(trained)
        self.network, self.best = deepcopy(network).requires_grad_(), deepcopy(network)
        self.smaller = self.best  # the best before the last growth
        first, error = mean_error(network, train, loss), mean_error(network, control, loss)
        start = Epoch(0, first, error, self.schedule.rate, hidden_sizes(network))
        self.progress = Progress(history=[start], mark=error)
        self._renew_optimizer(self.schedule.rate)

    @property
    def least(self) -> float:
        return self.progress.history[self.progress.best].control

    def _renew_optimizer(self, rate: float) -> None:
        """Start the optimizer afresh on the present network."""
        self.optimizer = make_optimizer(self.network.parameters(), self.config, rate)
        if isinstance(self.optimizer, AdaptiveRate):
            self.optimizer.review(mean_error(self.network, self.train, self.loss))

    def run(self) -> None:
        """Train to the end, with nobody watching."""
        while not self.progress.stopped:
            check_stop()
            self.epoch()

    def epoch(self) -> Epoch:
        """Pass over the training set once; then go on, lower the rate, grow, or set `progress.stopped`."""
        progress, last = self.progress, self.progress.history[-1]
        number = last.number + 1
        generator = seeded(self.seed, number)
        judged, loss = self._descend(generator)
        if isinstance(self.optimizer, AdaptiveRate) and not self.optimizer.review(
            loss := mean_error(judged, self.train, self.loss), judged.parameters()
        ):
            # An undone epoch is the optimizer's search for a rate, and no sign of a stall.
            progress.history.append(last._replace(number=number, rate=self._rate))
            # A search that found no rate would leave the first weights to pass for a trained model.
            if number >= self.schedule.epochs and last.loss == progress.history[0].loss:
                self._check(number, loss, last.control)
        else:
            error = mean_error(judged, self.control, self.loss)
            self._check(number, loss, error)
            progress.history.append(Epoch(number, loss, error, self._rate, hidden_sizes(judged)))
            if error < self.least:
                self.best, progress.best = judged, number
            progress.stalled += 1
            if error < progress.mark * (1 - self.config.tolerance):
                progress.mark, progress.stalled = error, 0
        if number >= self.schedule.epochs:
            swings = number >= _FALLING * self.schedule.patience and self._swings()
            progress.stopped = UNSETTLED if swings else "the last epoch was reached"
        elif progress.stalled >= self.schedule.patience:
            progress.stopped = self._calm() if self._swings() else self._grow(generator)
        return progress.history[-1]

    def _swings(self) -> bool:
        """Whether the latest steps were too long to come to rest."""
        if self.config.optimizer not in _FIXED_RATE:
            return False
        met = np.median([epoch.loss for epoch in self.progress.history[-self.schedule.patience :]])
        return bool(met > _SWING * mean_error(self.best, self.train, self.loss))

    def _calm(self) -> str:
        """Go on with shorter steps. A rate that the user gave is not changed: the reason to stop is returned."""
        if self.config.rate is not None:
            return UNSETTLED
        self._renew_optimizer(self._rate * _CALMER)
        self.progress.mark, self.progress.stalled = self.least, 0
        return ""

    @property
    def _rate(self) -> float:
        return float(self.optimizer.param_groups[0]["lr"])

    def _batches(self, generator: torch.Generator) -> Iterator[CaseSet]:
        count = self.train.size
        if self.config.batch is None or self.config.optimizer == "rprop":
            return iter([self.train])
        size = min(self.config.batch, math.ceil(count / _FEWEST_BATCHES))
        # Batches of one size: a short last one would make a wild step.
        size = math.ceil(count / math.ceil(count / size))
        return self.train.take(torch.randperm(count, generator=generator)).chunks(size)

    @torch.enable_grad()
    def _descend(self, generator: torch.Generator) -> tuple[nn.Module, float]:
        """Step through the batches. Returns the mean of the weights, and the mean error met on the way."""
        weights, mean, total = list(self.network.parameters()), deepcopy(self.network), 0.0
        means = [weight.data for weight in mean.parameters()]
        for steps, batch in enumerate(self._batches(generator), 1):
            self.optimizer.zero_grad()
            for chunk in batch.chunks():
                error = self.loss(self.network, chunk)
                (error / batch.size).backward()
                total += error.item()
            if self.config.clip:
                nn.utils.clip_grad_norm_(weights, self.config.clip)
            self.optimizer.step()
            for average, weight in zip(means, weights, strict=True):
                average.lerp_(weight.data, 1 / steps)
        return mean, total / self.train.size

    def _check(self, number: int, loss: float, error: float) -> None:
        first = self.progress.history[0].loss
        largest = float(torch.stack([weight.data.abs().max() for weight in self.network.parameters()]).max())
        # A first error near 0 is no yardstick: the weighted errors of a fair network are near 1.
        if not (loss < _WORST_ERROR * max(first, 1) and math.isfinite(error)):
            sign = f"the error went from {first:.3g} to {loss if math.isfinite(error) else error:.3g}"
        elif not largest < _LARGEST_WEIGHT:
            sign = f"a weight reached {largest:.3g}"
        else:
            return
        raise Diverged(
            f"training diverged in epoch {number}: {sign}; "
            f"give {self.config.optimizer} a smaller rate than {self.schedule.rate:g}"
        )

    def _grow(self, generator: torch.Generator) -> str:
        """Grow as last time if that paid; else undo it and try the other way. Returns a reason to stop, if any."""
        progress, limits, before = self.progress, self.config.growth, self.progress.before_growth
        kinds: list[Kind] = ["units", "layer"] if progress.kind == "units" else ["layer", "units"]
        if before is None or self.least < progress.history[before].control * (1 - limits.gain):
            progress.unpaid = 0
        else:
            self.best, progress.best, progress.unpaid = self.smaller, before, progress.unpaid + 1
            kinds = kinds[1:] if progress.unpaid == 1 else []
        network = deepcopy(self.best)
        if not limits.step or not isinstance(network, GrowingNetwork):
            return "the control error stalled"
        for kind in kinds:
            if network.grow(kind, limits, generator):
                self.smaller, progress.before_growth, progress.kind = self.best, progress.best, kind
                progress.mark, progress.stalled = self.least, 0
                self.network = network.requires_grad_()
                self._renew_optimizer(self._rate)
                return ""
        return "growth no longer paid" if progress.unpaid else "the network reached its greatest size"


def seeded(*keys: int) -> torch.Generator:
    """A stream of its own for each list of keys."""
    return torch.Generator().manual_seed(int(np.random.SeedSequence(keys).generate_state(1)[0]))
