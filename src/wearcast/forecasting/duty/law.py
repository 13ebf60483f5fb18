"""The duty law: how much equivalent operating time passes in a unit of time.

    pace = (k(load) + time_per_start * starts in a unit of time) * exp(sum of slope * score)

`k` is `(load / rated_load) ** exponent`, or the user's table. A covariate's score is its distance from the fleet's
usual value. That of a temperature is taken on the scale `-1 / (R T)`, in kelvin, so that its slope is the activation
energy of Arrhenius' law in kJ/mol. That of a quantity with a long tail is taken on the scale `log(median + x)`.
"""

import re
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from wearcast.arrays import Bools, Floats
from wearcast.config import Config
from wearcast.fleet.given_duty import GivenDuty
from wearcast.physics.constants import GAS_CONSTANT, ZERO_CELSIUS

# Where a coefficient comes from. The fleet tells it well, tells it weakly, says nothing of it, or shows less wear
# under the harder duty; or else the criteria give it.
Source = Literal["fitted", "weak", "unknown", "contrary", "given"]
Degrees = Literal["°C", "K", "°F"]

# A part at no load still ages a little, which keeps its readings in order on the clock.
LEAST_FACTOR = 1e-3
# Starts are never taken for all the wear, since a start would then be worth unlimited time.
MOST_START_SHARE = 0.98
# Bounds a power of e, far beyond any real duty, so that a wild value cannot overflow.
_STEEPEST = 20.0
_DRAWS = 64

_DIFFERENCE = re.compile(r"Δ|∆|delta|diff|перепад|разн|різн", re.IGNORECASE)
_DEGREES: dict[Degrees, re.Pattern[str]] = {
    "°F": re.compile(r"fahrenheit|℉|(°|º|deg\w*?)[ _.]*f\b|(^t|temp\w*?)[ _,(\[]+f[)\]]?$", re.IGNORECASE),
    "K": re.compile(r"kelvin|кельвин|(^t|temp\w*?|темп\w*?)[ _,(\[°]+[kк][)\]]?$", re.IGNORECASE),
    "°C": re.compile(
        r"celsius|centigrade|цельс|℃|(°|º|deg\w*?|град\w*?)[ _.]*[cс]\b|^t[ _,(\[]+[cс][)\]]?$"
        r"|temperatur|(?<![a-z])temp(?![a-z])|температур",
        re.IGNORECASE,
    ),
}


class Term(Config):
    """One coefficient of the law, with the values of its variable that the fit saw."""

    value: float
    sd: float
    source: Source
    usual: float
    low: float
    high: float
    scatter: float = 0.0  # of a load or a rate of starts from one interval to the next, as a share of it

    @property
    def usable(self) -> bool:
        """Whether it can give the pace under another duty."""
        return self.source not in ("unknown", "contrary")


class LoadTerm(Term):
    """`value` is the exponent."""

    rated: float
    table: dict[float, float] = {}  # noqa: RUF012

    def factor(self, load: Floats, exponent: float) -> Floats:
        """`k`. A table is level beyond its ends."""
        if self.table:
            loads = sorted(self.table)
            return np.maximum(np.interp(load, loads, [self.table[point] for point in loads]), LEAST_FACTOR)
        return np.maximum(bounded_exp(exponent * self.score(load)), LEAST_FACTOR)

    def score(self, load: Floats) -> Floats:
        return np.log(np.maximum(load / self.rated, LEAST_FACTOR))

    def of_score(self, score: Floats) -> Floats:
        return self.rated * np.exp(score)


class StartsTerm(Term):
    """`value` is the share of wear that starts cause at their usual rate, where `k` is 1.

    The share is bounded and its error is near normal, which is not so of the time that a start is worth.
    """

    running_total: bool = False  # set only by release 0.2.0, which could not read totals

    def time_per_start(self, share: Floats | float) -> Floats:
        return np.divide(share, (1 - share) * (self.usual or 1.0))


class CovariateTerm(Term):
    """`value` is the slope of the log pace against the score."""

    degrees: Degrees | None = None
    median: float | None = None  # of the positive values, for a covariate that acts by a power law

    def score(self, values: Floats) -> Floats:
        """0 where the value is unknown."""
        if self.median:
            return np.nan_to_num(np.log((self.median + np.maximum(values, 0)) / (self.median + self.usual)))
        if self.degrees is None:
            return np.nan_to_num(values - self.usual)
        usual, own = (np.maximum(in_kelvin(x, self.degrees), 1.0) for x in (np.array(self.usual), values))
        return np.nan_to_num((1 / usual - 1 / own) / GAS_CONSTANT)

    def warming(self, values: Floats, kelvins: float) -> Floats:
        """What these kelvins add to the score; 0 unless this is a temperature whose law is known."""
        if self.degrees is None or not self.usable:
            return np.zeros(len(values))
        values = np.nan_to_num(values, nan=self.usual)
        return self.score(values + kelvins * (1.8 if self.degrees == "°F" else 1.0)) - self.score(values)


class Regime(NamedTuple):
    """A steady duty, or the mean of a changing one. Each field has an entry for each series."""

    factor: Floats  # k, at the law's own exponent
    score: Floats  # the log of the load, by which an error in the exponent is multiplied
    starts: Floats  # in a unit of time


class WhatIf(NamedTuple):
    """A change to the future duty of every series."""

    load: float = 1.0  # a factor, as is `starts`
    starts: float = 1.0
    kelvins: float = 0.0  # added to every temperature


class DutyLaw(Config):
    """One parameter's law. Learnt in `fit` and saved with the model."""

    load: LoadTerm | None = None
    starts: StartsTerm | None = None
    covariates: dict[str, CovariateTerm] = {}  # noqa: RUF012
    given: GivenDuty | None = None
    correlation: list[list[float]]  # of the errors, in the order of `terms`
    usual_pace: float = 1.0  # divides the pace, so that the clock shows the typical element its calendar age
    # What the fit found beside the law, on the scale of Histories: variances of an element's log rate, of a reading,
    # and of the random part over a unit of wear.
    rate_variance: float = 1.0
    reading_variance: float = 0.0
    path_variance: float = 0.0
    what_if: WhatIf = Field(default=WhatIf(), exclude=True)  # never saved

    @property
    def terms(self) -> list[Term | None]:
        return [self.load, self.starts, *self.covariates.values()]

    @property
    def coefficients(self) -> Floats:
        """The exponent, the share of starts and the slopes; 0 for a term that the law lacks."""
        return np.array([term.value if term else 0.0 for term in self.terms])

    def draws(self) -> Floats:
        """(coefficients, draws), spread evenly over their joint normal distribution.

        No draw has the sign opposite to its estimate, so a harder duty shortens every quantile of life.
        """
        values, sds = self.coefficients[:, None], np.array([[term.sd if term else 0.0] for term in self.terms])
        draws = values + sds * (np.linalg.cholesky(self.correlation) @ _normal_scores(2 + len(values))[2:])
        draws = np.where(values < 0, np.minimum(draws, 0), np.maximum(draws, 0))
        draws[1] = np.minimum(draws[1], max(values[1, 0], MOST_START_SHARE))
        return draws

    def scattered(self, regime: Regime, load: Floats, starts: Floats) -> Regime:
        """Draws of a duty that is only estimated, as (series, draws).

        `load` and `starts` give each series' standard error, in units of the scatter between intervals.
        """
        scatters = [term.scatter if term else 0.0 for term in (self.load, self.starts)]
        errors = zip((load, starts), scatters, _normal_scores(2), strict=True)
        factors = (np.exp(np.outer(error * scatter, scores)) for error, scatter, scores in errors)
        return self.scaled(Regime(*(field[:, None] for field in regime)), *factors)

    def scaled(self, regime: Regime, load: Floats | float, starts: Floats | float) -> Regime:
        """The regime with its load and its starts multiplied by these."""
        factor = regime.factor
        if self.load:
            # From the regime's own factor, which for a mean is not that of any one load.
            at, exponent = self.load.of_score(regime.score), self.load.value
            factor = factor * self.load.factor(at * load, exponent) / self.load.factor(at, exponent)
        return Regime(factor, regime.score + np.log(load), regime.starts * starts)

    def regime(self, load: Floats, starts: Floats) -> Regime:
        if self.load is None:
            return Regime(np.ones(len(load)), np.zeros(len(load)), starts)
        return Regime(self.load.factor(load, self.load.value), self.load.score(load), starts)

    def pace(self, regime: Regime, coefficients: Floats | None = None) -> Floats:
        """`k + time_per_start * starts`, as (series, draws) under (coefficients, draws), or else as (series,)."""
        if coefficients is None:
            return self.pace(regime, self.coefficients[:, None])[:, 0]
        factor, score, starts = (field if field.ndim > 1 else field[:, None] for field in regime)
        running = factor * bounded_exp(score * (coefficients[0] - self.coefficients[0]))
        return running + starts * self.starts.time_per_start(coefficients[1]) if self.starts else running

    def own_weight(self, wear: Floats, served: Bools) -> Floats:
        return shrinkage_weight(wear, served, self.rate_variance, self.reading_variance, self.path_variance)


def shrinkage_weight(wear: Floats, served: Bools, rate: float, reading: float, path: float) -> Floats:
    """From 0 to 1: how far a series' rate is known from its own readings, and not from its sisters'.

    This is the weight of a normal random effect, for a rate taken as the wear over the age. The last three arguments
    are the variances of an element's log rate, of a reading, and of the random part over a unit of wear.
    """
    signal = rate * wear**2
    return np.where(served, signal / (signal + reading + path * np.abs(wear) + 1e-300), 0.0)


def degrees_of(header: str) -> Degrees | None:
    """The unit of a column of temperatures, by its header. A temperature with no unit is taken to be in Celsius."""
    if _DIFFERENCE.search(header):
        return None
    return next((unit for unit, pattern in _DEGREES.items() if pattern.search(header.strip())), None)


def in_kelvin(values: Floats, degrees: Degrees) -> Floats:
    if degrees == "K":
        return values
    return (values if degrees == "°C" else (values - 32) / 1.8) + ZERO_CELSIUS


def bounded_exp(power: Floats) -> Floats:
    return np.exp(np.clip(power, -_STEEPEST, _STEEPEST))


@cache
def _normal_scores(count: int) -> Floats:
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(count, scramble=False).random(_DRAWS).T + 0.5 / _DRAWS)
