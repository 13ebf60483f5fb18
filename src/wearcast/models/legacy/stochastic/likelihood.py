"""How likely a history is under the fitted wear model, and what it says of the element.

    reading(t) = g(a + r * (L(t) + G(t))) + e

`L(t)` is the clock: `t ** power`, each step of it weighted by `load ** load_exponent`. `G` is f2 less its
mean: its steps are independent, with variance `jitter ** 2` for each unit of the clock at the usual rate.
`r` is the element's own rate, lognormal; `a` is its scatter of initial value, about a mean that stands for
a run-in, and `e` the gauge's noise, both normal. `g(x) = (exp(growth * x) - 1) / growth` makes the rate rise
with the wear, as in a crack; it is `x` when `growth` is 0, and a logarithm when it is negative. Age and wear
are free of units. The likelihood takes `G` as normal; forecasts keep its skew.

Fast elements are often inspected or removed sooner. Unless `selection` allows for that, a fleet's old, slow
elements make the curve of all seem to flatten.

Arrays are laid out (points, settings, series), so that many settings are weighed in one pass.
"""

import math
from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
# The least scatter of any kind, which keeps the likelihood of exact readings finite.
_FLOOR = 1e-4
_TAIL = 1.645
_LOG_STEEPEST = 8.0
_STEEPEST = math.exp(_LOG_STEEPEST)


class ModelParams(NamedTuple):
    """The model's parameters, each (settings, 1)."""

    log_rate: Floats
    power: Floats
    spread: Floats  # standard deviation of log r
    jitter: Floats
    noise: Floats
    scatter: Floats  # standard deviation of a
    growth: Floats
    run_in: Floats
    load_exponent: Floats
    selection: Floats  # how log r goes with the log of the last age, in the fleet that was fitted
    coupling: Floats  # 1 if f2's scatter is in proportion to the element's rate, 0 if it is the same for all

    def variance(self, excess: Floats) -> Floats:
        """Of `G` over a unit of the clock, for an element whose log rate is `excess` above the usual."""
        return self.jitter**2 * np.exp(np.clip(2 * (self.coupling - 1) * excess, -30, 30))


class Observations(NamedTuple):
    """Histories padded on the left, each (points, 1, series), with what is known of the rates beforehand."""

    age: Floats
    wear: Floats
    weight: Floats
    load: Floats
    shift: Floats  # (series,): what group and covariates add to log r
    doubt: Floats  # (series,): the variance of that shift
    step: float  # the width of a grade, which adds a uniform error


class ElementPosterior(NamedTuple):
    """What a history says of its element, each (settings, series). Wear is on the scale before `g`."""

    log_rate: Floats  # the mode
    excess: Floats  # of that over the log rate expected of the element
    below: Floats  # standard deviations of log r on either side of it
    above: Floats
    level: Floats  # present wear is normal with mean `level + r * lean`
    lean: Floats
    level_sd: Floats
    pace: Floats  # the mean of load ** load_exponent so far


class _Pass(NamedTuple):
    """A Kalman pass. The deviance at rate r is `r ** 2 * ll - 2 * r * yl` and a constant."""

    yl: Floats
    ll: Floats
    level: Floats
    lean: Floats
    variance: Floats


def link(wear: Floats, growth: Floats) -> Floats:
    """The inverse of `inverse_link`."""
    return inverse_link(wear, -growth)


def inverse_link(wear: Floats, growth: Floats) -> Floats:
    """`g`. Below 0 it is straight, and so it is where it has grown so steep that no limit can lie further on."""
    if not np.any(growth):
        return wear
    size = np.maximum(np.abs(growth), 1e-6)
    worn = np.maximum(wear * size, 0)
    if np.all(growth >= 0):
        return _steepened(worn) / size + np.minimum(wear, 0)
    slowed = np.log1p(np.minimum(worn, _STEEPEST - 1)) + np.maximum((worn + 1) / _STEEPEST - 1, 0)
    return np.where(growth < 0, slowed, _steepened(worn)) / size + np.minimum(wear, 0)


def _steepened(x: Floats) -> Floats:
    inside = np.minimum(x, _LOG_STEEPEST)
    return np.expm1(inside) + (x - inside) * _STEEPEST


def seniority(records: Observations) -> Floats:
    return np.log(np.maximum(records.age[-1], 1e-9))


def clock_steps(age: Floats, load: Floats, settings: ModelParams) -> Floats:
    """How far the clock moves from each point to the next."""
    steps = np.diff(age**settings.power, axis=0, prepend=0)
    if np.any(settings.load_exponent):
        steps = steps * np.exp(np.clip(settings.load_exponent * np.log(np.maximum(load, 1e-3)), -12, 12))
    return steps


class MarginalLikelihood:
    """Records seen under each of some settings."""

    def __init__(self, records: Observations, settings: ModelParams) -> None:
        self.records, self.settings = records, settings
        self.steps = clock_steps(records.age, records.load, settings)
        self.clock = self.steps.cumsum(0)
        self.wear = link(records.wear, settings.growth) - settings.run_in * (records.age > 0)
        self.noise = settings.noise**2 + records.step**2 / 12 + _FLOOR**2
        worn = settings.growth * np.maximum(records.wear, 0)
        slope = np.where(worn < 0, np.exp(np.clip(worn, -_LOG_STEEPEST, 0)), np.minimum(1 + worn, _STEEPEST))
        self.precision = records.weight * slope**2 / self.noise
        self.mean = settings.log_rate + records.shift + settings.selection * seniority(records)
        self.variance = settings.spread**2 + records.doubt + _FLOOR**2

    def log_likelihood(self) -> Floats:
        """Of each series, (settings, series). The rate is integrated out by adaptive Gauss-Hermite quadrature."""
        mode, width = self._rough_mode()
        log_rate = mode + width * _NODES[:, None, None]
        rate = np.exp(np.minimum(log_rate, 40))
        deviance = self._deviance(rate) + (log_rate - self.mean) ** 2 / self.variance
        terms = _LOG_WEIGHTS[:, None, None] - deviance / 2
        top = terms.max(0)
        readings = (self.records.weight > 0).sum(0)
        scale = np.log(width**2 / self.variance) - readings * np.log(self.noise)
        return top + np.log(np.exp(terms - top).sum(0)) + scale / 2

    def belief(self) -> ElementPosterior:
        """Log r gets a split normal law: under a noisy gauge it is bounded above far more sharply than below."""
        mode, _ = self._rough_mode()
        run = self._filter(np.exp(mode))
        mode, width = self._mode(run, mode)

        def excess(log_rate: Floats) -> Floats:
            rate = np.exp(log_rate)
            return rate * (rate * run.ll - 2 * run.yl) + (log_rate - self.mean) ** 2 / self.variance

        least, sides = excess(mode), []
        for sign in (-1, 1):
            side = width
            for _ in range(3):
                rise = np.maximum(excess(mode + sign * _TAIL * side) - least, 1e-9)
                side = np.minimum(side * np.clip(_TAIL**2 / rise, 0.2, 5) ** 0.4, 2 * np.sqrt(self.variance))
            sides.append(side)
        bare = self.records.age[-1] ** self.settings.power
        pace = np.divide(self.clock[-1], bare, out=np.ones(mode.shape), where=bare > 0)
        level = run.level + self.settings.run_in
        return ElementPosterior(
            mode, mode - self.mean, sides[0], sides[1], level, run.lean, np.sqrt(run.variance), pace
        )

    def _unit(self, rate: Floats) -> Floats:
        return rate**2 * self.settings.variance(np.log(rate) - self.mean)

    def _rough_mode(self) -> tuple[Floats, Floats]:
        """The mode and width of log r, with the size of f2 taken from a first guess of the rate."""
        clock, wear = self.clock[-1], self.wear[-1]
        shown = np.maximum(wear, 0) ** 2
        blur = (self.noise + self.settings.scatter**2) / (shown + 1e-12) + self.settings.jitter**2 / (clock + 1e-12)
        seen = np.log((shown + 1e-24) / (clock**2 + 1e-24)) / 2
        guess = self.mean + (seen - self.mean) * self.variance / (self.variance + blur)
        return self._mode(self._filter(np.exp(guess)), guess)

    def _mode(self, run: _Pass, log_rate: Floats) -> tuple[Floats, Floats]:
        for _ in range(4):
            rate = np.exp(log_rate)
            pull = rate * (run.yl - rate * run.ll)
            curvature = rate**2 * run.ll + np.maximum(-pull, 0) + 1 / self.variance
            log_rate = log_rate + np.clip((pull - (log_rate - self.mean) / self.variance) / curvature, -1.5, 1)
        return log_rate, curvature**-0.5

    def _filter(self, rate: Floats) -> _Pass:
        """Filter the wear and the clock alike, so that the result holds for every rate."""
        unit = self._unit(rate)
        yl, ll, level, lag = np.zeros((4, *rate.shape))
        variance = self.settings.scatter**2
        for step, clock, wear, precision in zip(self.steps, self.clock, self.wear, self.precision, strict=True):
            variance = variance + unit * step
            shrink = 1 / (1 + variance * precision)
            weight, surprise, slope = precision * shrink, wear - level, clock - lag
            weighted, pulled = weight * surprise, weight * slope
            yl, ll = yl + weighted * slope, ll + pulled * slope
            level, lag, variance = level + variance * weighted, lag + variance * pulled, variance * shrink
        return _Pass(yl, ll, level, self.clock[-1] - lag, variance)

    def _deviance(self, rate: Floats) -> Floats:
        unit = self._unit(rate)
        total, mean = np.zeros((2, *rate.shape))
        variance = self.settings.scatter**2
        for step, clock, wear, precision in zip(self.steps, self.clock, self.wear, self.precision, strict=True):
            variance = variance + unit * step
            widening = 1 + variance * precision
            surprise = wear - rate * clock - mean
            weighted = precision / widening * surprise
            total += weighted * surprise + np.log(widening)
            mean, variance = mean + variance * weighted, variance / widening
        return total
