"""What a reading is expected to save: the value of information, by preposterior analysis (Raiffa and Schlaifer).

    value = cost(p) - E cost(p given the reading)        cost(p) = min(replacing, failing * p)

`p` is the risk by the next overhaul. The normal scores of the reading and of the wear at that overhaul are taken as
jointly normal, so their correlation says all that the reading can tell, and the expectation has a closed form.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from wearcast.arrays import Floats, Ints
from wearcast.forecasting.forecast import Forecast

# Spreads are measured from the median to this level on the side of more wear, since that side holds the risk.
_TAIL = 0.025
_EDGE = 1e-12  # keeps probabilities and correlations off the ends, where normal scores are infinite
_FAR_SCORE = 40.0  # the normal distribution function is 0 or 1 beyond this, to the last bit


class Tradeoff(NamedTuple):
    """For each element, the choice between replacing it and running it to the next overhaul."""

    chance: Floats  # of a limit by then
    threshold: Floats  # the chance above which it is replaced
    stake: Floats  # what replacing it gives up. A failure counts as `stake / threshold`, which is the break-even

    def take(self, rows: Ints) -> Self:
        return type(self)(*(field[rows] for field in self))

    def outcomes(self, correlation: Floats) -> tuple[Floats, Floats]:
        """After a reading: the chance that the element is replaced, and that it is kept and reaches a limit."""
        correlation = np.clip(correlation, _EDGE, 1 - _EDGE)
        score, bound = (ndtri(np.clip(p, _EDGE, 1 - _EDGE)) for p in (self.chance, self.threshold))
        # The reading's normal score at which the risk given it equals the threshold.
        critical = ((np.sqrt(1 - correlation**2) * bound - score) / correlation).clip(-_FAR_SCORE, _FAR_SCORE)
        return ndtr(-critical), _both_below(score, critical, -correlation).clip(0, self.chance)

    def information_value(self, correlation: Floats) -> Floats:
        replaced, failed = self.outcomes(correlation)
        threshold = np.maximum(self.threshold, _EDGE)
        saved = np.minimum(self.chance / threshold, 1) - replaced - failed / threshold
        return self.stake * np.maximum(saved, 0)


def reading_correlation(forecast: Forecast, read_at: Floats, until: Floats) -> Floats:
    """For each series, the correlation of a reading at one time with the true wear at a later one.

    A reading's correlation with the true wear at its own time is the ratio of their spreads. That wear's correlation
    with the later wear is 1 if only a steady rate is unknown, and the ratio of their spreads if all further wear is
    new chance. Real wear is between the two, so their geometric mean is taken. A model without a band gives 0.
    """
    levels, falls = [_TAIL, 0.5, 1 - _TAIL], forecast.fleet.direction < 0
    true = np.diff(forecast.value_quantiles(levels, np.column_stack([read_at, until]), noise=False))
    read = np.diff(forecast.value_quantiles(levels, read_at))
    then, later, shown = (np.where(falls, half[:, 0], half[:, 1]) for half in (true[:, 0], true[:, 1], read))

    def ratio(whole: Floats) -> Floats:
        return np.divide(then, np.maximum(whole, then), out=np.zeros(len(then)), where=then > 0)

    # With neither an initial value nor a reading there are no values, and a reading would tell all that is known.
    of_wear, fleet = np.where(np.isnan(then), 1.0, ratio(shown) * np.sqrt(ratio(later))), forecast.fleet
    # Signals show what has happened by then, all of it new chance. Age alone leaves nothing to read.
    passed = np.divide(read_at, until, out=np.zeros(len(then)), where=until > 0)
    return np.where(fleet.limitless, fleet.has_signals * np.sqrt(passed), of_wear)


def _both_below(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The bivariate normal distribution function, from Owen's T function (Owen, 1956)."""
    first, second = (np.where(score == 0, _EDGE, score) for score in (first, second))
    rest = np.sqrt(1 - correlation**2)
    wedges = sum(owens_t(a, (b - correlation * a) / (a * rest)) for a, b in ((first, second), (second, first)))
    return (ndtr(first) + ndtr(second) - (first * second < 0)) / 2 - wedges
