"""What a learner reads of an element: figures of its history, its attributes, and the horizon."""

from typing import NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wearcast.arrays import Floats, Ints
from wearcast.fleet.histories import MOST_LABELS, Histories
from wearcast.forecasting.attributes.coding import normal_scores, rank_knots
from wearcast.neural.features import POINTS, symexp, symlog

# Age, wear and the reading itself are also cut into stretches at these normal scores, each with an input that rises
# across it (piecewise linear encoding). Without that, a small network misses a change that is confined to one stretch.
_EDGES = np.linspace(-2.2, 2.2, 11)
# Steps count in proportion up to about so many mean steps, and by their logarithm beyond. A logarithm throughout
# would slight the large steps of far horizons, and lives would come out too long.
_LINEAR = 4.0


class Described(NamedTuple):
    """Series as a learner sees them, before a horizon is named."""

    numbers: Floats  # (series, figures); NaN where a history is too short for one, or a covariate is blank
    labels: Ints  # (series, 1 + text covariates): the group, and then each label
    offsets: Floats  # (series, guesses): simple forecasts of the step are `offsets + rates * horizon`
    rates: Floats
    pace: Floats  # (series,): a time on the clock of the covariates, over the same on the calendar

    @classmethod
    def of(cls, histories: Histories) -> Self:
        age, wear, weight, _ = histories.padded(POINTS)
        read, now, last = weight > 0, age[:, -1], wear[:, -1]
        count = np.maximum(read.sum(1), 1)
        mean_age, mean_wear = age.sum(1) / count, wear.sum(1) / count
        centred = (age - mean_age[:, None]) * read
        steps = np.where(read[:, :-1], np.diff(wear), np.nan)
        moved = np.nan_to_num(steps) != 0
        first_age = np.where(read, age, now[:, None]).min(1)
        with np.errstate(divide="ignore", invalid="ignore"):
            mean_rate, slope = last / now, (centred * wear).sum(1) / (centred**2).sum(1)
            last_rate = steps[:, -1] / (now - age[:, -2])
            roughness = np.nansum(np.abs(steps), 1) / (count - 1)
        off_line = mean_wear + slope * (now - mean_age) - last
        unchanged = now - np.where(moved, age[:, 1:], first_age[:, None]).max(1)
        figures = [now, last, last + histories.start, histories.start, histories.counts, now - first_age, unchanged]
        figures += [mean_rate, slope, last_rate, steps[:, -1], steps[:, -2], off_line, roughness]
        figures += [np.where(read, wear, last[:, None]).max(1) - last, histories.former_rates()]
        # Inspections follow the calendar, and so may the wear, whatever clock the covariates have given the ages.
        pace = histories.paces()
        figures += [pace, now / pace]
        numbers, labels = np.column_stack(figures), histories.group[:, None]
        if given := histories.attributes:
            numbers, labels = np.c_[numbers, given.numbers, given.related.latest], np.c_[labels, given.labels]
        # No change; the fleet's usual rate, which is 1; the mean rate so far; the fitted line; and the mean level.
        none = np.zeros(len(now))
        guesses = [(none, none), (none, none + 1), (none, mean_rate), (off_line, slope), (mean_wear - last, none)]
        offsets, rates = np.nan_to_num(guesses, posinf=0, neginf=0).transpose(1, 2, 0)
        return cls(np.where(np.isfinite(numbers), numbers, np.nan), labels, offsets, rates, pace)


class Encoder(NamedTuple):
    """Numbers are coded by rank, with a flag for a blank, and labels one-hot. Saved models hold the fields' names."""

    knots: Floats  # of each figure
    blanks: Ints  # the figures that were ever blank
    labels: Ints  # (inputs, 2): the column and the label that each one-hot input stands for
    step: Floats  # (1,): the mean size of a step, which is the unit of the network's outputs
    horizons: Floats  # the shortest, the median and the longest in training

    @classmethod
    def fit(cls, described: Described, ahead: Floats, steps: Floats) -> Self:
        labels = []
        for column, codes in enumerate(described.labels.T):
            counts = np.bincount(codes + 1)[1:]
            labels += [(column, code) for code in np.argsort(-counts, kind="stable")[:MOST_LABELS] if counts[code]]
        knots, blanks = rank_knots(described.numbers), np.isnan(described.numbers).any(0)
        step, horizons = np.abs(steps).mean() or 1.0, np.quantile(ahead, [0.005, 0.5, 0.995])
        return cls(knots, np.flatnonzero(blanks), np.array(labels, int).reshape(-1, 2), np.array([step]), horizons)

    def encode(self, described: Described, ahead: Floats) -> tuple[Tensor, Tensor]:
        """The inputs and the guesses at the times `ahead` (series, horizons), each with a further last axis."""
        numbers, labels, offsets, rates, pace = described
        one_hot = labels[:, self.labels[:, 0]] == self.labels[:, 1]
        scores = normal_scores(numbers, self.knots)
        stretches = 2 * ((scores[:, :3, None] - _EDGES[:-1]) / np.diff(_EDGES)).clip(0, 1) - 1
        own = torch.from_numpy(
            np.c_[scores, np.hstack(stretches.swapaxes(0, 1)), np.isnan(numbers[:, self.blanks]), one_hot]
        )
        horizon = torch.from_numpy(np.log(np.stack([ahead, ahead / pace[:, None]], -1) / self.horizons[1])).float()
        inputs = torch.cat([own.float()[:, None].expand(*ahead.shape, -1), horizon], -1)
        return inputs, self.target(offsets[:, None] + rates[:, None] * ahead[..., None])

    def target(self, steps: Floats) -> Tensor:
        return _LINEAR * symlog(torch.from_numpy(steps / self.step / _LINEAR)).float()

    def steps(self, targets: Tensor) -> Floats:
        """The inverse of `target`."""
        return symexp(targets / _LINEAR).double().numpy() * _LINEAR * self.step
