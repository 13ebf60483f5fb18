"""Quantile regression of the step to a later reading, by a committee of small sigmoid networks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn

from wearcast.arrays import Floats
from wearcast.fleet.cuts import Cuts
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.levels import MEDIAN, SCORES
from wearcast.models.learners.inputs import Described, Encoder
from wearcast.models.mlp.config import Growth, TrainingConfig
from wearcast.models.mlp.loss import Cases
from wearcast.models.mlp.trainer import Trainer, seeded
from wearcast.neural.layers import activate, new_layer, pinball, quantile_outputs, reading_quantiles
from wearcast.physics.crossing import first_crossing
from wearcast.runtime.parallel import one_thread

_FOLDS = 5  # each network of the committee is stopped early on a fold of the elements that it is not trained on
_TRAINING = TrainingConfig(hidden=(32, 32), optimizer="adam", rate=0.01, epochs=40, patience=4, growth=Growth(step=0))
_LASSO = 3e-4  # the price of each input's weights (group lasso), which switches off the inputs that say nothing


class Committee(nn.Module):
    """Sigmoid networks of one shape. Their weights are stacked, so that one product serves them all."""

    def __init__(self, weights: Sequence[Tensor], biases: Sequence[Tensor]) -> None:
        """For each layer, (networks, inputs, outputs) and (networks, 1, outputs)."""
        super().__init__()
        self.weights, self.biases = nn.ParameterList(weights), nn.ParameterList(biases)

    @classmethod
    def new(cls, sizes: Sequence[int], count: int, generator: torch.Generator) -> Self:
        weights = [
            torch.stack([new_layer(a, b, generator).weight.data.T for _ in range(count)]) for a, b in pairwise(sizes)
        ]
        return cls(weights, [torch.zeros(count, 1, size) for size in sizes[1:]])

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        layers = (arrays_under(arrays, f"{part}.").values() for part in ("weights", "biases"))
        return cls(*([torch.tensor(array) for array in part] for part in layers)).requires_grad_(False)

    def arrays(self) -> Arrays:
        return {key: weight.numpy() for key, weight in self.state_dict().items()}

    @property
    def hidden(self) -> tuple[int, ...]:
        """The units in each hidden layer of one network."""
        return tuple(weight.shape[-1] for weight in self.weights)[:-1]

    def forward(self, inputs: Tensor) -> Tensor:
        """From (..., inputs) to (..., networks, outputs). The cases run along memory, which is the fastest way."""
        values = inputs.flatten(0, -2).T.expand(len(self.weights[0]), -1, -1)
        for number, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            values = torch.baddbmm(bias.mT, weight.mT, activate(values) if number else values)
        return values.movedim(-1, 0).unflatten(0, inputs.shape[:-1])


@dataclass(frozen=True, eq=False)
class FleetNetworkPredictor:
    """It knows nothing but the fleet: no shape of wear, and no horizon longer than the records."""

    committee: Committee
    encoder: Encoder

    @classmethod
    def fit(cls, pairs: Cuts, seed: int = 0) -> Self:
        cuts = pairs.take(np.flatnonzero(~pairs.repaired))
        described, steps = Described.of(cuts.past), cuts.continued - cuts.past.last_wear
        encoder = Encoder.fit(described, cuts.ahead, steps)
        inputs, guessed = encoder.encode(described, cuts.ahead[:, None])
        target, known = encoder.target(steps), torch.zeros(len(steps))
        held = torch.from_numpy(cuts.element[:, None] % _FOLDS == np.arange(_FOLDS)).float()
        train = Cases(inputs[:, 0], guessed[:, 0], torch.from_numpy(cuts.ahead), target, target, known, 1 - held)
        sizes = [inputs.shape[-1], *_TRAINING.hidden, 1 + quantile_outputs(guessed.shape[-1])]
        with one_thread():
            committee = Committee.new(sizes, _FOLDS, seeded(seed, 0))
            trainer = Trainer(committee, train, train._replace(weight=held), _TRAINING, seed, loss=_loss)
            trainer.run()
        assert isinstance(trainer.best, Committee)
        return cls(trainer.best.requires_grad_(False), encoder)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        return cls(Committee.restore(arrays_under(arrays, "committee/")), Encoder(**arrays_under(arrays, "encoder/")))

    def arrays(self) -> Arrays:
        return prefixed(self.committee.arrays(), "committee/") | prefixed(self.encoder._asdict(), "encoder/")

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        weights = sum(weight.numel() for weight in self.committee.parameters())
        form = f"{len(self.committee.weights[0])} sigmoid networks, trained on this fleet's own pairs of readings"
        yield SummaryRow("network", "fleet network weights", weights, description=form)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        """Lives come from the curves of true wear, which go on at their mean rates past the longest horizon."""
        count, last = len(histories), histories.last_wear
        grid = np.geomspace(self.encoder.horizons[0], self.encoder.horizons[-1], 6)
        times = np.c_[np.tile(grid, (count, 1)), query.ahead.clip(grid[0], grid[-1])]
        read = self._steps(histories, times)
        true = _without_noise(read)
        curves = np.maximum.accumulate(true[:, : len(grid)], 1)
        rate = np.maximum(curves[:, -1], 0) / grid[-1]

        gap = (query.room - last)[:, None]
        excess = np.concatenate([np.zeros_like(curves[:, :1]), curves], 1) - gap[..., None]
        life = first_crossing(np.tile(np.r_[0, grid], (count, 1)), excess)
        with np.errstate(divide="ignore", invalid="ignore"):
            life = np.where(np.isfinite(life), life, grid[-1] - excess[:, -1] / rate)[:, ::-1]
        beyond = np.maximum(query.ahead - grid[-1], 0)[..., None] * rate[:, None]
        wear = last[:, None, None] + (read if query.noisy else true)[:, len(grid) :] + beyond
        return QuantilePrediction(np.maximum.accumulate(life, -1), wear, np.zeros(count), np.zeros(count, bool))

    @torch.no_grad()
    @one_thread()
    def _steps(self, histories: Histories, ahead: Floats) -> Floats:
        """Quantiles of the step to a reading, (series, times, levels), averaged over the committee."""
        described, columns = Described.of(histories), []
        for times in np.array_split(ahead, -(-ahead.shape[1] // 16), axis=1):
            inputs, guessed = self.encoder.encode(described, times)
            columns.append(_quantiles(self.committee(inputs), guessed).mean(0))
        return np.maximum.accumulate(self.encoder.steps(torch.cat(columns, 1)), -1)


def _quantiles(outputs: Tensor, guessed: Tensor) -> Tensor:
    """As (networks, ..., levels). The first output shifts them all, so a narrow band can lie far from every guess."""
    outputs = outputs.movedim(-2, 0)
    return outputs[..., :1] + reading_quantiles(outputs[..., 1:], guessed[None])


def _loss(committee: nn.Module, cases: Cases) -> Tensor:
    """The pinball loss. Training adds the lasso."""
    quantiles = _quantiles(committee(cases.inputs), cases.guessed)
    error = (pinball(quantiles, cases.reading) * cases.weight.T).sum()
    if not torch.is_grad_enabled():
        return error
    first = committee.get_parameter("weights.0")
    return error + _LASSO * cases.size * first.norm(dim=-1).sum()


def _without_noise(steps: Floats) -> Floats:
    """Take the later reading's noise out of the band in quadrature.

    Wear never falls, so a step below 0 at the first and shortest horizon is noise, of which half the variance is that
    of the later reading.
    """
    noise = np.maximum(steps[:, :1, [MEDIAN - 2]] / SCORES[MEDIAN - 2], 0) ** 2 / 2
    median = steps[..., [MEDIAN]]
    true = median + np.sign(SCORES) * np.sqrt(np.maximum((steps - median) ** 2 - noise * SCORES**2, 0))
    return np.maximum.accumulate(true, -1)
