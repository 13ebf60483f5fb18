"""How a stack turns its members' quantiles into one forecast. Levels are on the last axis, and members on the first."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Bools, Floats
from wearcast.levels import LEVELS, MEDIAN, SCORES

# The share of the weight that is left out at each end. With three equal members this leaves their median.
_TRIM = 1 / 3
# One member alone may lengthen or shorten a tail so many times at most, in case it has run away.
_TAIL_FACTOR = 4.0


class Pool(NamedTuple):
    """Each field broadcasts against the quantiles that are pooled."""

    weights: Floats  # (members, ...), in any scale
    # What distances from the median are multiplied by, on the side of less wear and on the side of more.
    below: Floats | float = 1.0
    above: Floats | float = 1.0
    shown: Floats | float = 0.0  # from 0 to 1: how far sisters have gone the way, at horizons that a backtest tried

    def wear(self, quantiles: Floats) -> Floats:
        pooled = self._pooled(quantiles, self.weights / self.weights.sum(0))
        median = pooled[..., [MEDIAN]]
        return median + np.where(SCORES < 0, self.below, self.above) * (pooled - median)

    def life(self, lives: Floats) -> Floats:
        """Lives are pooled as the rates at which the gap to the limit is closed, in the order of the levels of wear.

        A backtest tries readings, and never a life, so the early tail of a life is not narrowed. Where no sister has
        shown the way, both tails lean to the cautious members. In the rule for the early tail, a member's weight
        counts against the heaviest member's alone. The late tail is that of the least hopeful third of the weight.
        """
        whole = self.shown * self.weights.sum(0) + (1 - self.shown) * self.weights.max(0)
        rates = 1 / np.maximum(lives[..., ::-1], 1e-100)
        rate = self._pooled(rates, self.weights / whole)
        median = rate[..., [MEDIAN]]
        # In proportion on the slow side, so that a wider band does not turn into no wear at all.
        usual, own = (np.minimum(each / np.maximum(median, 1e-100), 1) for each in (rate, rates))
        cautious = trimmed_mean(own, self.weights / self.weights.sum(0), 1 - _TRIM, 1)
        cautious = cautious.clip(usual, usual ** (1 / _TAIL_FACTOR))
        slow = median * (usual**self.shown * cautious ** (1 - self.shown)) ** self.below
        fast = median + np.maximum(self.above, 1) * (rate - median)
        rate = np.maximum.accumulate(np.where(SCORES < 0, slow, fast), -1)
        with np.errstate(divide="ignore"):
            return np.where(rate > 1e50, 0.0, 1 / rate)[..., ::-1]

    def _pooled(self, quantiles: Floats, tail_weights: Floats) -> Floats:
        pooled = trimmed_mean(quantiles, self.weights / self.weights.sum(0))
        median, tail = pooled[..., [MEDIAN]], pooled[..., MEDIAN + 1 :]
        longest = median + _TAIL_FACTOR * (tail - median)
        pooled[..., MEDIAN + 1 :] = np.maximum(tail, np.minimum(linear_pool_bound(quantiles, tail_weights), longest))
        return np.maximum.accumulate(pooled, -1)


def with_odds(weights: Floats, odds: Floats, has_prior: Bools) -> Floats:
    """Specialists' odds share out the weight of the members with a prior. The others keep what they have earned."""
    shifted = weights * odds
    shifted[has_prior] *= weights[has_prior].sum(0) / shifted[has_prior].sum(0)
    return shifted


def linear_pool_bound(quantiles: Floats, weights: Floats) -> Floats:
    """The rule for the dangerous tail: a risk is never less than any member's, times that member's weight.

    The linear opinion pool, which averages probabilities, gives at least that. So one member that sees a danger is
    not outvoted by two that do not. The result is the least wear that this allows at each level above the median.
    """
    risk = ((1 - LEVELS) / np.maximum(weights, 1e-9))[..., MEDIAN + 1 :]
    place = np.interp(ndtri(1 - risk.clip(max=1)), SCORES, np.arange(len(SCORES)))
    step = np.minimum(place.astype(int), len(SCORES) - 2)
    # Places in the flattened quantiles, which are several times as quick as `take_along_axis`.
    at = np.arange(0, quantiles.size, len(SCORES)).reshape(*quantiles.shape[:-1], 1) + step
    low, high = quantiles.take(at), quantiles.take(at + 1)
    return np.where(risk < 1, low + (place - step) * (high - low), -np.inf).max(0)


def trimmed_mean(values: Floats, weights: Floats, low: float = _TRIM, high: float = 1 - _TRIM) -> Floats:
    """With the members in order of value, the mean over their weight from `low` to `high`. It sums to 1."""
    total = np.zeros(1)
    for place, (value, weight) in enumerate(zip(values, weights, strict=True)):
        # Counting the weight below each member is faster than sorting so few. A tie goes to the earlier one.
        under = sum(
            weights[other] * (values[other] <= value if other < place else values[other] < value)
            for other in range(len(values))
            if other != place
        )
        inside = np.minimum(under + weight, high) - np.maximum(under, low)
        # Rounding must not let in a member that is left out, whose value may be vast.
        total = total + np.where(inside > 1e-9, inside, 0) * value
    return total / (high - low)
