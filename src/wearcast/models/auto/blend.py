"""How `auto` mixes two forecasts, and how much it then widens or narrows the band."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats
from wearcast.levels import MEDIAN, SCORES

# How far each level of wear belongs to the dangerous tail: from the 75% to the 95%.
_TAIL = np.interp(SCORES, [0.67, 1.64], [0, 1])
_ERROR_CORRELATION = 0.75  # the correlation taken between the two models' errors


class Blend(NamedTuple):
    """Each field is one number, or an array with a last axis of length 1."""

    weight: Floats | float  # of the wear model; the rest is the network's
    # What distances from the median are multiplied by, on the side of less wear and on the side of more.
    below: Floats | float = 1.0
    above: Floats | float = 1.0
    # The wear model knows of no knee to come. At 1, it may not pull in the network's dangerous tail.
    guard: Floats | float = 0.0

    def towards(self, other: "Blend", share: Floats) -> "Blend":
        return Blend(*(mine + share[..., None] * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))

    def faded(self, kept: Floats) -> "Blend":
        """With only that share of the widening or narrowing."""
        return self._replace(below=1.0, above=1.0).towards(self, kept)

    def wear(self, network: Floats, model: Floats) -> Floats:
        """From the two models' quantiles of wear, on the last axis."""
        mixed = self.mixed(network, model)
        median = mixed[..., MEDIAN, None]
        return np.maximum.accumulate(median + np.where(SCORES < 0, self._below, self.above) * (mixed - median), -1)

    def life(self, network: Floats, model: Floats) -> Floats:
        """The same for lives, by way of the rate at which the gap to the limit is closed."""
        rate = self.mixed(*(1 / np.maximum(life[..., ::-1], 1e-100) for life in (network, model)))
        median = rate[..., MEDIAN, None]
        # In proportion on the slow side, so that a wider band does not turn into no wear at all.
        slow = median * (rate / np.maximum(median, 1e-100)) ** self._below
        rate = np.maximum.accumulate(np.where(SCORES < 0, slow, median + self.above * (rate - median)), -1)
        with np.errstate(divide="ignore"):
            return np.where(rate > 1e50, 0.0, 1 / rate)[..., ::-1]

    @property
    def _below(self) -> Floats:
        """Two errors partly cancel, so a mix errs less than its mean width says. Only the safe side is let to gain."""
        return self.below * np.sqrt(1 - 2 * self.weight * (1 - self.weight) * (1 - _ERROR_CORRELATION))

    def mixed(self, network: Floats, model: Floats) -> Floats:
        """The mix before any widening or narrowing."""
        mixed = (1 - self.weight) * network + self.weight * _clip_to_band(model, network)
        return mixed + self.guard * _TAIL * np.maximum(network - mixed, 0)


def _clip_to_band(model: Floats, network: Floats) -> Floats:
    """The wear model's quantiles, held near the network's: a fitted growth can run away, and would swamp any mix.

    Its median stays inside the network's 80% band, and its tails at most twice as long beyond that.
    """
    low, median, high = (network[..., level, None] for level in (MEDIAN - 2, MEDIAN, MEDIAN + 2))
    offset = network - median
    return np.clip(model, low + offset + np.minimum(offset, 0), high + offset + np.maximum(offset, 0))
