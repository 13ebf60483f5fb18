"""The two ways in which the wear model departs from a linear, normal one."""

from collections.abc import Callable

import numpy as np

from wearcast.arrays import Floats
from wearcast.models.stochastic.mixture import TINY

_Curve = Callable[[Floats, Floats], tuple[Floats, Floats]]

_STEEPEST = 50.0  # wear speeds or slows wear by this factor at most, so that a fitted growth cannot run away
_LEAST_VARIATION = 0.03  # of a gamma law; single precision cannot work out one that is nearer to normal


def straightened(wear: Floats, growth: Floats) -> tuple[Floats, Floats]:
    """Wear on the scale on which it gains evenly; and the factor on its rate, which is 1 below no wear.

    Above 0, `growth` makes that factor `1 + growth * wear`, as in a crack. Below 0 it makes it `exp(growth * wear)`,
    so that wear goes as the logarithm of time and never stops.
    """
    return _by_sign(wear, growth, _logarithm, _exponential)


def bent(level: Floats, growth: Floats) -> Floats:
    """The inverse of `straightened`."""
    return _by_sign(level, growth, _exponential, _logarithm)[0]


def _by_sign(values: Floats, growth: Floats, positive: _Curve, negative: _Curve) -> tuple[Floats, Floats]:
    size = np.abs(growth) + TINY
    if np.all(growth >= 0):
        return positive(values, size)
    (first, factor), (second, other) = positive(values, size), negative(values, size)
    return np.where(growth >= 0, first, second), np.where(growth >= 0, factor, other)


def _logarithm(values: Floats, size: Floats) -> tuple[Floats, Floats]:
    """A curve that starts with the slope 1 and flattens, and the reciprocal of its slope."""
    inside = np.clip(values, 0, (_STEEPEST - 1) / size)
    factor = 1 + size * inside
    return np.log1p(size * inside) / size + (values - inside) / factor, factor


def _exponential(values: Floats, size: Floats) -> tuple[Floats, Floats]:
    """The inverse of `_logarithm`, and the reciprocal of its slope."""
    inside = np.clip(values, 0, np.log(_STEEPEST) / size)
    gain = np.expm1(size * inside)
    return gain / size + (values - inside) * (1 + gain), 1 / (1 + gain)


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
