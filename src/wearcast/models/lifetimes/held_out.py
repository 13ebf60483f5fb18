"""What a network's forecasts for elements that it was not trained on say of its bands, and of its use."""

import numpy as np
from scipy.special import logit, ndtri, stdtrit

from wearcast.arrays import Bools, Floats, Ints
from wearcast.forecasting.summary import COVERAGE

_TAIL = (1 - COVERAGE) / 2
# A band is narrowed only as far as the failures outweigh this many imagined ones that agree with it.
_DOUBT = 50
_STRETCHES = (0.5, 4.0)


def band_stretches(chance: Floats, failed: Bools, weight: Floats, failures: int) -> Floats:
    """The factors on the log-odds, below and above the median, by which 5% of held-out lives fall on each side.

    `chance` is the forecast's probability by the time that each case failed or was last seen. It is uniform for a
    calibrated model, and its true law is estimated by Kaplan and Meier's method. Student's t then allows for the
    number of `failures`, as the cases of one element are not independent.
    """
    order = np.lexsort([~failed, chance])
    at_risk = np.cumsum(weight[order][::-1])[::-1]
    below = 1 - np.cumprod(1 - (weight * failed)[order] / at_risk)
    tails = np.array([_TAIL, 1 - _TAIL])
    # A tail that censoring hides is left as it is.
    found = np.where(tails <= below[-1], chance[order][np.searchsorted(below, tails).clip(max=len(order) - 1)], tails)
    stretch = (logit(found) / logit(tails)).clip(*_STRETCHES)
    stretch = np.where(stretch < 1, 1 + (stretch - 1) * failures / (failures + _DOUBT), stretch)
    return stretch * stdtrit(failures - 1, _TAIL) / ndtri(_TAIL) * np.sqrt(1 + 1 / failures)


def mean_gain(gain: Floats, weight: Floats, element: Ints) -> tuple[float, float]:
    """The weighted mean of a gain over cases, and its standard error with whole elements as the draws."""
    mean = np.average(gain, weights=weight)
    return float(mean), float(np.linalg.norm(np.bincount(element, weight * (gain - mean))) / weight.sum())
