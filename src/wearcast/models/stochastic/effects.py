"""What an element's group and covariates say of its rate of wear."""

from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories

_SHARES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.995])


class MixedEffects(NamedTuple):
    """Shifts of the log rate. The last entry of the groups' arrays is for a group that the fit did not see."""

    groups: Floats
    group_doubts: Floats  # variances
    slopes: Floats
    slope_doubts: Floats  # a covariance matrix

    @classmethod
    def none(cls, covariates: int) -> Self:
        return cls(np.zeros(1), np.zeros(1), np.zeros(covariates), np.zeros((covariates, covariates)))

    @classmethod
    def fit(cls, histories: Histories, seen: Floats, blur: Floats, spread: float) -> Self:
        """A linear mixed model, in which a small group is drawn towards the whole fleet.

        `seen` is each element's own log rate less the fleet's, `blur` its variance, and `spread` the
        standard deviation of log rates before any is explained.
        """
        inputs, grouped = histories.covariates, histories.group >= 0
        count = histories.group.max(initial=-1) + 2
        group = np.where(grouped, histories.group, count - 1)
        effects, left = cls.none(inputs.shape[1]), spread**2
        for _ in range(4):
            weight = 1 / (blur + left)
            doubts = np.linalg.inv((weight * inputs.T) @ inputs + np.eye(inputs.shape[1]) / spread**2)
            by_group = effects.groups[np.minimum(group, len(effects.groups) - 1)]
            slopes = doubts @ (weight * inputs.T) @ (seen - by_group)
            rest = seen - inputs @ slopes
            unexplained = np.average(rest**2 - blur, weights=weight**2) + np.trace(doubts)
            total = float(np.clip(unexplained, spread**2 / 100, spread**2 * 2))
            shares = _SHARES if grouped.any() else [0.0]
            trials = [_by_group(group, grouped, count, rest, blur, total, share) for share in shares]
            _, means, variances, left = min(trials, key=lambda trial: trial[0])
            effects = cls(means, variances, slopes, doubts)
        return effects

    def on(self, histories: Histories) -> tuple[Floats, Floats]:
        """Each series' shift and its variance."""
        group = np.where(histories.group < len(self.groups) - 1, histories.group, -1)
        inputs = histories.covariates
        doubt = self.group_doubts[group] + (inputs @ self.slope_doubts * inputs).sum(1)
        return self.groups[group] + inputs @ self.slopes, doubt


def _by_group(
    group: np.ndarray, grouped: np.ndarray, count: int, rest: Floats, blur: Floats, total: float, share: float
) -> tuple[float, Floats, Floats, float]:
    """With `share` of the variance between groups: the deviance, their means and variances, and what is left."""
    between = total * share
    weight = 1 / (blur + total - between * grouped)
    mass, pull = (np.bincount(group, values * grouped, count) for values in (weight, weight * rest))
    variances = between / (1 + between * mass)
    deviance = (weight * rest**2 - np.log(weight)).sum() + (np.log1p(between * mass) - variances * pull**2).sum()
    return float(deviance), variances * pull, variances, total - between
