"""The two ways in which the wear model departs from a linear, normal one."""

import numpy as np

from wearcast.arrays import Floats

_STEEPEST = 50.0  # wear speeds wear by this factor at most, so that a fitted growth cannot run away
_LEAST_VARIATION = 0.03  # of a gamma law; single precision cannot work out one that is nearer to normal


def straightened(wear: Floats, growth: Floats) -> tuple[Floats, Floats]:
    """Wear on the scale on which it gains evenly, if its rate is in proportion to `1 + growth * wear`.

    Also gives that factor, which is 1 below no wear.
    """
    factor = np.clip(1 + growth * wear, 1, _STEEPEST)
    worn = np.clip(wear, 0, (_STEEPEST - 1) / growth)
    return np.log1p(growth * worn) / growth + (wear - worn) / factor, factor


def bent(level: Floats, growth: Floats) -> Floats:
    """The inverse of `straightened`."""
    worn = np.clip(level, 0, np.log(_STEEPEST) / growth)
    gain = np.expm1(growth * worn)
    return gain / growth + (level - worn) * (1 + gain)


def normal_score(residual: Floats, variance: Floats, skew: Floats, error_sd: Floats) -> tuple[Floats, Floats]:
    """The normal score of a residual under a shifted gamma law, and its derivative by the residual.

    `skew` is half the law's third moment. Wear never falls, so its steps are skewed; a normal law would take the
    large ones for fast elements. The cube root of a gamma variable is nearly normal (Wilson and Hilferty).
    The lower tail is normal, and no sharper than the part of the residual that is a plain error, of `error_sd`.
    The skew is bounded by the share of the variance that this error leaves.
    """
    sd = np.sqrt(variance)
    knee = error_sd / sd
    variation = np.maximum(np.minimum(skew / (variance * sd), 1 - knee**2), _LEAST_VARIATION)
    ratio = 1 + variation / sd * residual
    held = np.maximum(ratio, knee)
    slope = np.exp(np.log(held) * (-2 / 3))
    return (slope * (ratio + 2 * held) - 3) / variation + variation / 3, slope / sd
