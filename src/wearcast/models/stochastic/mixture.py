"""A mixture of normal laws of an element's wear and rate, and the steps of a Kalman filter on it."""

from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Floats

TINY = 1e-15  # keeps a weight or a variance that has vanished from dividing by zero


def single(values: Floats) -> Floats:
    """In single precision, in which the filter is twice as fast."""
    return values.astype(np.float32, copy=False)


class Mixture(NamedTuple):
    """Components run along the first axis.

    In each, wear is `level + lean * (true rate - rate)`, give or take an error that is independent of the rate. In
    this form no step subtracts one variance from another, so exact readings lose no precision.
    """

    weight: Floats
    outlying: Floats  # the probability that an element of this component stands out from its sisters
    level: Floats
    level_variance: Floats  # of that independent error
    lean: Floats
    rate: Floats
    rate_variance: Floats

    @property
    def wear_variance(self) -> Floats:
        return self.level_variance + self.lean**2 * self.rate_variance

    def take(self, components: slice) -> Self:
        return type(self)(*(field[components] for field in self))

    def whole(self) -> Self:
        """With every field at the full shape."""
        return type(self)(*np.broadcast_arrays(*self))

    def joined(self, other: "Mixture") -> Self:
        return type(self)(*(np.concatenate(pair) for pair in zip(self.whole(), other.whole(), strict=True)))

    def merged(self) -> Self:
        """The one normal law that has the same mean and covariance. The first axis is summed away."""
        weight = self.weight.sum(0)
        share = self.weight / weight

        def mean(values: Floats) -> Floats:
            return np.einsum("c...,c...->...", share, values)

        level, rate = mean(self.level), mean(self.rate)
        above, faster = self.level - level, self.rate - rate
        rate_variance = mean(self.rate_variance + faster**2) + TINY**2
        lean = mean(self.lean * self.rate_variance + above * faster) / rate_variance
        rest = self.level_variance + (self.lean - lean) ** 2 * self.rate_variance + (above - lean * faster) ** 2
        return type(self)(weight, mean(self.outlying), level, mean(rest), lean, rate, rate_variance)

    def merged_with(self, other: "Mixture") -> Self:
        """Each component merged with its counterpart."""
        pairs = zip(self.whole(), other.whole(), strict=True)
        return type(self)(*(np.stack(pair) for pair in pairs)).merged()

    def advanced(self, span: Floats, f2_variance: Floats, change: Floats | float, change_variance: Floats) -> Self:
        """After `span` of the clock, in which the rate changes once, at a time that is uniform over the span."""
        half, rate_variance = span / 2, self.rate_variance + change_variance
        lean = self.lean + half
        kept = lean * self.rate_variance / rate_variance
        timing = (change**2 + change_variance) * (span**2 / 12)
        return self._replace(
            level=self.level + self.rate * span + change * half,
            level_variance=self.level_variance + f2_variance + lean * kept * change_variance + timing,
            lean=kept + half,
            rate=self.rate + change,
            rate_variance=rate_variance,
        )

    def observed(self, wear: Floats, noise_variance: Floats) -> tuple[Self, Floats, Floats]:
        """Each component after a reading, with its weight unchanged; and the reading's residual and its variance."""
        given_rate, along = self.level_variance + noise_variance, self.lean * self.rate_variance
        residual, variance = wear - self.level, given_rate + self.lean * along
        pull, kept = residual / variance, noise_variance / given_rate
        posterior = self._replace(
            level=self.level + pull * (self.level_variance + self.lean * along),
            level_variance=self.level_variance * kept,
            lean=self.lean * kept,
            rate=self.rate + pull * along,
            rate_variance=self.rate_variance * given_rate / variance,
        )
        return posterior, residual, variance
