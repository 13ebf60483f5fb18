"""What a fleet's own network reads: the element's history, and where the element stands in that fleet.

`features` is free of all scales. Here the fleet's scales are known, so age, wear, load, group and
covariates are inputs too.
"""

from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.neural.features import (
    GUESSES,
    HistoryFeatures,
    baseline_forecasts,
    encode,
    extract_features,
    horizon_inputs,
    past_of,
    symlog,
)

FLEET_GUESSES = GUESSES + 2

# Added to an element's wear, over the fleet's typical wear, to give its unit of wear.
_FLOOR = 0.1
# Added to the variance of each direction of the inputs before it is scaled to 1, lest noise be magnified.
_DAMPING = 0.3
# An input is far outside what was taught when beyond it by this much: a factor of 2 in age or wear.
_MARGIN = 0.7
# Peaks of tent-shaped inputs on the log of the horizon. A band's shape changes too fast near 0 for smooth ones alone.
_KNOTS = torch.linspace(-3.9, 3.3, 9)


class FleetProfile(NamedTuple):
    """The fleet's usual curve, wear = pace * age ** power, and its groups."""

    curve: Floats  # pace, power
    groups: Floats  # (groups + 1, 2): the shift of log pace, and its doubt; the last row is for any other group

    @classmethod
    def of(cls, histories: Histories) -> Self:
        """A rough fit, in which small groups are drawn towards the fleet."""
        worn = histories.keep((histories.age > 0) & (histories.wear > 0))
        series, weight = worn.series, worn.wear.clip(max=1) ** 2
        mass = np.bincount(series, weight, len(worn)) + 1e-12
        x, y = (
            log - (np.bincount(series, weight * log, len(worn)) / mass)[series] for log in np.log([worn.age, worn.wear])
        )
        power = np.clip(((weight * x * y).sum() + 0.02) / ((weight * x * x).sum() + 0.02), 0.1, 3)
        paces = np.log(histories.last_wear.clip(0.01) / histories.last_age**power)
        usual = np.median(paces) if len(paces) else 0.0
        grouped, count = histories.group >= 0, histories.group.max(initial=-1) + 2
        size, total = (np.bincount(histories.group[grouped], x, count) for x in (None, (paces - usual)[grouped]))
        return cls(np.array([np.exp(usual), power]), np.column_stack([total / (size + 2), (size + 2) ** -0.5]))

    def read(self, histories: Histories, ahead: Tensor) -> tuple[HistoryFeatures, Tensor, Tensor]:
        own = self.describe(histories)
        return own, *self.inputs(histories, own, ahead / own.time_unit[:, None])

    @staticmethod
    def describe(histories: Histories) -> HistoryFeatures:
        return extract_features(past_of(histories), 1.0, _FLOOR + histories.step / 2, histories.step)

    def inputs(self, histories: Histories, own: HistoryFeatures, ratio: Tensor) -> tuple[Tensor, Tensor]:
        """The raw inputs and the guesses at `ratio` (series, horizons). Two guesses follow the fleet's curve."""
        pace, power = (float(number) for number in self.curve)
        age = torch.from_numpy(histories.last_age).float()[:, None]
        usual_gain = pace * ((age + ratio * own.time_unit[:, None]) ** power - age**power)
        own_pace = (own.wear[:, None].clamp(min=0) + _FLOOR) / (pace * age**power + _FLOOR)
        by_fleet = torch.stack([encode(own.wear[:, None] + usual_gain * x, own, ratio) for x in (1, own_pace)], -1)
        alone = baseline_forecasts(own, ratio)
        fixed = torch.cat([self.standing(histories, own), symlog(own_pace - 1), own.inputs], -1)
        parts = [
            fixed[:, None].expand(-1, ratio.shape[1], -1),
            by_fleet - alone[..., 1:2],
            horizon_inputs(ratio, alone),
            (1 - ((ratio[..., None] + 0.02).log() - _KNOTS).abs() / (_KNOTS[1] - _KNOTS[0])).clamp(min=0),
        ]
        return torch.cat(parts, -1), torch.cat([alone, by_fleet], -1)

    def standing(self, histories: Histories, own: HistoryFeatures) -> Tensor:
        """The first inputs: age, wear, mean and last load, initial value, group and covariates."""
        log_load, served = np.log(histories.load.clip(0.01)), histories.counts > 0
        last_load = np.zeros(len(histories))
        last_load[served] = log_load[histories.offsets[1:][served] - 1]
        loads = [3 * np.log(mean_load(histories).clip(0.01)), 3 * last_load]
        group = self.groups[np.where(histories.group < len(self.groups) - 1, histories.group, -1)]
        rest = np.column_stack([*loads, np.arcsinh(histories.start) / 3, group, histories.covariates / 2])
        return torch.cat([torch.stack([own.time_unit, own.wear_unit], -1).log(), torch.from_numpy(rest).float()], -1)


def mean_load(histories: Histories) -> Floats:
    """Each element's load over its life so far; 1 for one that has not served."""
    series, age = histories.series, histories.last_age
    span = np.where(np.diff(series, prepend=-1) > 0, histories.age, np.diff(histories.age, prepend=0))
    return np.divide(np.bincount(series, span * histories.load, len(age)), age, out=np.ones(len(age)), where=age > 0)


class Whitening(NamedTuple):
    """Makes inputs uncorrelated and of one size, without which plain gradient descent crawls.

    Inputs are first held within the range that was taught, since a network's answer outside it is arbitrary.
    """

    low: Tensor
    high: Tensor
    mean: Tensor
    matrix: Tensor

    @classmethod
    def of(cls, inputs: Tensor) -> Self:
        mean = inputs.mean(0)
        scale = 1 / inputs.std(0, correction=0).clamp(min=0.05)
        standard = ((inputs - mean) * scale).double()
        variances, directions = torch.linalg.eigh(standard.T @ standard / len(inputs))
        matrix = directions * (variances + _DAMPING).rsqrt() @ directions.T
        return cls(inputs.amin(0), inputs.amax(0), mean, scale[:, None] * matrix.float())

    def widened(self, inputs: Tensor) -> Self:
        """The same map over a range that takes in `inputs`."""
        return self._replace(low=self.low.minimum(inputs.amin(0)), high=self.high.maximum(inputs.amax(0)))

    def __call__(self, inputs: Tensor) -> Tensor:
        return (inputs.clamp(self.low, self.high) - self.mean) @ self.matrix

    def far_outside(self, first: Tensor) -> Tensor:
        """Which rows of the first inputs lie well outside the range."""
        low, high = self.low[: first.shape[1]], self.high[: first.shape[1]]
        return ((first < low - _MARGIN) | (first > high + _MARGIN)).any(1)
