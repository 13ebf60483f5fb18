"""How groups differ in their log rate and their log noise: two normal random effects, fitted alike.

Each series sends its group a normal message, and is itself judged by what the others say (expectation propagation).
A small group is thus drawn towards the fleet, and no series explains itself away.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from wearcast.arrays import Floats, Ints
from wearcast.models.stochastic.filter import Effects

# Equally likely standard deviations between groups, of the log rate and of the log noise.
_BETWEEN = np.array([np.linspace(0.15, 1.4, 12), np.geomspace(0.02, 1.2, 12)]).T[..., None]


class GroupEffects(NamedTuple):
    """Each field is (2, groups + 1), for the rate and the noise. The last column serves a series of no known group."""

    mean: Floats
    variance: Floats

    def on(self, group: Ints) -> Effects:
        known = np.where(group < self.mean.shape[1] - 1, group, -1)
        return Effects(self.mean[0, known], self.mean[1, known], self.variance[0, known])


class Messages(NamedTuple):
    """What each series says of its group's two effects: a precision, and the mean times it. Both are (2, series)."""

    group: Ints
    groups: int
    precision: Floats
    pull: Floats
    between: Floats  # (2, 1): the variance between groups

    @classmethod
    def none(cls, group: Ints, groups: int) -> Self:
        silent = np.zeros((2, len(group)))
        return cls(group, groups, silent, silent, (_BETWEEN**2).mean(0) * (groups > 0))

    def posterior(self) -> GroupEffects:
        variance = self.between / (1 + self.between * self._sums(self.precision))
        return GroupEffects(variance * self._sums(self.pull), variance)

    def others(self) -> tuple[Floats, Floats]:
        """The mean and variance of each series' effects, given the rest of its group."""
        precision, pull = (self._sums(own)[:, self.group] - own for own in (self.precision, self.pull))
        variance = self.between / (1 + self.between * precision)
        return variance * pull, variance

    def renewed(self, at: Floats, blurred: Floats, slope: Floats, curvature: Floats, centred: bool) -> Self:
        """From the derivatives of each series' log likelihood, taken `at` effects of the variance `blurred`.

        If `centred`, what all groups have in common is left to the fleet's own parameters.
        """
        grouped = self.group >= 0
        # Far from the mode the curvature may vanish, and the slope then keeps the step short.
        sums = np.max([self._sums(curvature), self._sums(slope**2) / 4, np.abs(self._sums(slope))], axis=0)
        curvature = (sums / np.maximum(self._sums(np.ones(slope.shape)), 1))[:, self.group]
        sharpening = grouped / np.maximum(1 - curvature * blurred, 1 / 10)
        precision, pull = curvature * sharpening, (curvature * at + slope) * sharpening

        # The evidence for each spread between groups, with their common mean integrated out under a unit prior.
        mass, total = self._sums(precision), self._sums(pull)
        shrink = 1 / (1 + _BETWEEN**2 * mass)
        common_precision = 1 + (shrink * mass).sum(-1, keepdims=True)
        common = (shrink * total).sum(-1, keepdims=True) / common_precision
        evidence = (_BETWEEN**2 * shrink * total**2 + np.log(shrink)).sum(-1, keepdims=True)
        chance = softmax((evidence + common**2 * common_precision - np.log(common_precision)) / 2, axis=0)
        pull = pull - centred * precision * (chance * common).sum(0)
        return self._replace(precision=precision, pull=pull, between=np.exp((chance * np.log(_BETWEEN**2)).sum(0)))

    def _sums(self, values: Floats) -> Floats:
        """Over each group. The last column, for the series of no group, is 0."""
        grouped = self.group >= 0
        return np.array([np.bincount(self.group[grouped], row[grouped], self.groups + 1) for row in values])
