"""How `auto` averages two forecasts quantile by quantile, and how much it then widens or narrows the band."""

from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.levels import LEVELS, MEDIAN, SCORES

# How far each level of wear belongs to the dangerous tail: from the 75% to the 95%.
TAIL = np.interp(SCORES, [0.67, 1.64], [0, 1])
_ERROR_CORRELATION = 0.75  # of the two models' errors, as format 1 takes it
# For each level, the network's level that caps a fitted curve: its 90% caps the median, and its 99% the 95%.
_CAPPING_LEVEL = np.minimum(np.arange(len(LEVELS)) + 2, len(LEVELS) - 1).clip(min=MEDIAN + 2)


class Blend(NamedTuple):
    """Each field is one number, or an array with a last axis of length 1."""

    weight: Floats | float  # of the wear model; the rest is the network's
    # What distances from the median are multiplied by, on the side of less wear and on the side of more.
    below: Floats | float = 1.0
    above: Floats | float = 1.0
    guard: Floats | float = 0.0  # at 1, the dangerous tail is the worse of the two models' and not their average
    # The wear model's `Assessment` of the series at hand.
    register: Floats | float = 0.0
    outlying: Floats | float = 0.0

    def towards(self, other: "Blend", share: Floats) -> Self:
        pairs = zip(self, other, strict=True)
        return type(self)(*(mine + share[..., None] * (theirs - mine) for mine, theirs in pairs))

    def faded(self, kept: Floats) -> Self:
        """With only that share of the calibration. A dangerous tail that proved too short stays as it was widened."""
        return self._replace(below=1.0, above=np.maximum(self.above, 1.0)).towards(self, kept)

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
        slow = median * np.minimum(rate / np.maximum(median, 1e-100), 1) ** self._below
        rate = np.maximum.accumulate(np.where(SCORES < 0, slow, median + self.above * (rate - median)), -1)
        with np.errstate(divide="ignore"):
            return np.where(rate > 1e50, 0.0, 1 / rate)[..., ::-1]

    @property
    def _below(self) -> Floats | float:
        return self.below

    def mixed(self, network: Floats, model: Floats) -> Floats:
        """The average before any widening or narrowing.

        A fitted growth can run away, and would swamp any average. So the wear model is capped near the network's
        band, and the cap recedes to nothing as its weight, or the probability of its register form, goes to 1.
        A fitted curve knows of no knee, so where it is the milder its weight is squared; 1 still wins outright.
        The network draws an element that stands out back to its sisters, so there the average is no milder than
        the wear model.
        """
        # Only a clear verdict counts: any element has some chance of a rise that no reading shows yet.
        verdict = np.clip(2 * self.outlying - 1, 0, 1)
        median, doubt = network[..., MEDIAN, None], (1 - self.weight) * (1 - np.maximum(self.register, verdict))
        capped = np.minimum(model, median + (network[..., _CAPPING_LEVEL] - median + 1e-12) / (doubt + 1e-100))
        trust = np.where(capped > network, 1, np.maximum(self.weight, self.register))
        mixed = network + self.weight * trust * (capped - network)
        mixed = mixed + self.guard * TAIL * (np.maximum(network, capped) - mixed)
        return mixed + verdict * np.maximum(capped - mixed, 0)


class FirstGenerationBlend(Blend):
    """The average of models saved in format 1, which must keep their numbers."""

    def faded(self, kept: Floats) -> Self:
        return self._replace(below=1.0, above=1.0).towards(self, kept)

    @property
    def _below(self) -> Floats:
        """The scale of the low-wear half of the band.

        A weighted mean of two errors of unit variance and correlation rho has the standard deviation
        sqrt(1 - 2 w (1 - w) (1 - rho)). The high-wear half is not reduced, for safety.
        """
        return self.below * np.sqrt(1 - 2 * self.weight * (1 - self.weight) * (1 - _ERROR_CORRELATION))

    def mixed(self, network: Floats, model: Floats) -> Floats:
        """The wear model's median is held inside the network's 80% band, and its tails at most twice as long beyond."""
        low, median, high = (network[..., level, None] for level in (MEDIAN - 2, MEDIAN, MEDIAN + 2))
        offset = network - median
        held = np.clip(model, low + offset + np.minimum(offset, 0), high + offset + np.maximum(offset, 0))
        mixed = (1 - self.weight) * network + self.weight * held
        return mixed + self.guard * TAIL * np.maximum(network - mixed, 0)
