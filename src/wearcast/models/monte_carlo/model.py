"""Nuclear practice: wear follows a two-parameter curve whose coefficients are normal among like elements.

The curve is a power of age, or an exponential where wear quickens and that fits better. Its coefficients (ln a, b)
are jointly normal, and a reading is the curve plus gauge noise.
An element's own readings update its coefficients, and draws of them give its life and its future wear.
The curve has no random part, so each element's future is as certain as its coefficients are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats.qmc import Sobol

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query
from wearcast.forecasting.summary import SummaryRow, Units, Z
from wearcast.levels import LEVELS, MEDIAN
from wearcast.models.monte_carlo.curves import FORMS, CurveForm, PowerCurve

_DRAWS = 1024  # a power of 2, as Sobol points need; enough to reach the level 0.001
_RANKS = np.rint(LEVELS * _DRAWS - 0.5).astype(int)
# What is assumed before any data, with age and wear of the order of 1: roughly straight wear, like elements within
# a factor of two or so, and a gauge good to a few per cent. Each weighs as much as a few observations.
_MEAN_SD = np.array([2.0, 0.35])
_SPREAD, _SPREAD_WEIGHT = np.array([0.4, 0.2]), 3
_NOISE, _NOISE_WEIGHT = 0.04**2, 1
_GROUP_WEIGHT = 3
# A larger sample, or more rounds, no longer moves the fit.
_FIT_SERIES, _FIT_READINGS, _FIT_ROUNDS = 3000, 30_000, 80
_NEWTON_STEPS = 25
# The share of elements whose wear must quicken for the exponential to be chosen.
_MOST = 0.75
# A Newton step is cut to this length, since the curve is far from linear in its coefficients.
_LONGEST_STEP = 0.7
# An element is unfamiliar when its coefficients lie this many standard deviations from the fleet's.
_FAR = 6
# An estimate and the ends of its interval, in standard errors.
_AROUND = Z * np.array([0, -1, 1])
_LOG_HUGE, _TINY = 60.0, 1e-300


@dataclass(frozen=True)
class _Readings:
    """The readings in service, flat."""

    form: CurveForm
    count: int
    series: np.ndarray
    age: Floats
    wear: Floats

    @classmethod
    def of(cls, form: CurveForm, histories: Histories) -> Self:
        worn = histories.age > 0
        return cls(form, len(histories), histories.series[worn], histories.age[worn], histories.wear[worn])

    def total(self, flat: Floats) -> Floats:
        return np.asarray(np.bincount(self.series, flat, self.count), float)

    def curve(self, coefficients: Floats) -> Floats:
        log_a, b = coefficients[self.series].T
        return np.exp(np.minimum(log_a + self.form.log_shape(b, self.age), _LOG_HUGE))

    def sensitivity(self, coefficients: Floats) -> Floats:
        """How the logarithm of the curve moves with b, at each reading."""
        return self.form.slope(coefficients[self.series, 1], self.age)

    def start(self, mean: Floats) -> Floats:
        """Coefficients to search from: the fleet's b, scaled to the element's own wear where it shows any."""
        fleet = self.curve(mean)
        ratio = self.total(fleet * self.wear) / np.maximum(self.total(fleet**2), 1e-300)
        return mean + np.column_stack([np.log(np.where(ratio > 0, ratio, 1)), np.zeros(self.count)])

    def newton(self, coefficients: Floats, mean: Floats, spread: Floats, noise: float) -> tuple[Floats, Floats]:
        """One damped Gauss-Newton step towards each posterior mode, and the covariance there (Laplace's method)."""
        curve, sensitivity, inverse = self.curve(coefficients), self.sensitivity(coefficients), np.linalg.inv(spread)
        miss = self.wear - curve
        # Below the curve, the exact second derivative is the larger one, and keeps falling readings from oscillating.
        weight, pull = curve * (curve + np.maximum(-miss, 0)) / noise, curve * miss / noise
        first, mixed, second = (self.total(weight * sensitivity**power) for power in range(3))
        covariance = _inverse(first + inverse[0, 0], mixed + inverse[0, 1], second + inverse[1, 1])
        slope = np.column_stack([self.total(pull), self.total(pull * sensitivity)])
        step = _times(covariance, slope - _times(inverse, coefficients - mean))
        return coefficients + step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1), covariance


@dataclass(frozen=True)
class MonteCarloPredictor:
    """The normal distribution of (ln a, b) among like elements, and the gauge's variance."""

    form: int  # its place in FORMS
    means: Floats  # a row for each group, then one for elements of no known group
    spread: Floats
    mean_error: Floats  # the covariance of the error in the fleet's mean
    noise: float
    seed: int

    @classmethod
    def prior(cls, form: int, seed: int) -> Self:
        """The prior."""
        scale = np.array([1, FORMS[form].scale])
        mean = np.array([[0, FORMS[form].straight]])
        return cls(form, mean, np.diag(_SPREAD * scale) ** 2, np.diag(_MEAN_SD * scale) ** 2, _NOISE, seed)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead, noisy = query.room, query.ahead, query.noisy
        form = FORMS[self.form]
        readings, mean, spread = _Readings.of(form, histories), self._mean(histories), self.spread + self.mean_error
        coefficients = readings.start(mean)
        for _ in range(_NEWTON_STEPS):
            coefficients, covariance = readings.newton(coefficients, mean, spread, self.noise + histories.step**2 / 12)
        age = histories.last_age
        # The curves turn about the last reading, so that keeping b in range does not move today's wear.
        pivot, (log_a, mode) = np.where(age > 0, age, 1)[:, None], coefficients.T[:, :, None]
        scores, root = _scores(self.seed), np.linalg.cholesky(covariance)
        turn = root[:, 1, :1] * scores[0] + root[:, 1, 1:] * scores[1]
        level = log_a + form.log_shape(mode, pivot) + root[:, 0, :1] * scores[0] + turn * form.slope(mode, pivot)
        b = np.clip(mode + turn, *form.bounds)
        log_a = level - form.log_shape(b, pivot)
        log_end = _quantiles(form.log_age(b, np.log(np.maximum(room, _TINY))[:, None] - log_a))
        life = np.where(log_end < _LOG_HUGE, np.exp(np.minimum(log_end, _LOG_HUGE)), np.inf) - age[:, None]
        wear = np.empty((*ahead.shape, len(LEVELS)))
        for column, later in enumerate((age[:, None] + ahead).T[:, :, None]):
            log_wear = np.minimum(log_a + form.log_shape(b, np.maximum(later, _TINY)), _LOG_HUGE)
            wear[:, column] = _quantiles(np.exp(log_wear) * (later > 0) + noisy * np.sqrt(self.noise) * scores[2])
        # To first order the life follows the curve's height at the limit, a share of which the fleet's mean sets.
        end = np.exp(np.clip(log_end[:, MEDIAN], -10, 10))
        direction = np.column_stack([np.ones(len(age)), form.slope(mode[:, 0], end)])
        own = _times(covariance, direction)
        borrowed, offset = _times(np.linalg.inv(spread), own), coefficients - mean
        shared = (borrowed * _times(self.mean_error, borrowed)).sum(axis=1) / (direction * own).sum(axis=1)
        distance = (offset * _times(np.linalg.inv(spread), offset)).sum(axis=1)
        return QuantilePrediction(
            np.where(room[:, None] > 0, np.maximum(life, 0), 0), wear, np.clip(shared, 0, 1), distance > _FAR**2
        )

    def arrays(self) -> Arrays:
        numbers = {"form": np.array([self.form]), "noise": np.array([self.noise])}
        return {"means": self.means, "spread": self.spread, "doubt": self.mean_error, **numbers}

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        """The mean's intervals are from its posterior. The fit gives none for the spreads or the noise."""
        form, scaling = FORMS[self.form], units.scaling
        matrix, shift = form.to_clock(scaling.time)
        log_a, b = matrix @ self.means[-1] + shift + [np.log(scaling.wear), 0]
        margins, spreads = (np.sqrt(np.diag(matrix @ part @ matrix.T)) for part in (self.mean_error, self.spread))
        power = isinstance(form, PowerCurve)
        a_unit, b_unit = (f"{units.rate}**b", "") if power else (units.rate, f"1/{units.time}")
        (a, a_low, a_high), (_, b_low, b_high) = np.exp(log_a + _AROUND * margins[0]), b + _AROUND * margins[1]
        yield SummaryRow("f1", "form", description=form.formula)
        yield SummaryRow("f1", "a", a, a_low, a_high, a_unit, "the median among elements")
        yield SummaryRow("f1", "b", b, b_low, b_high, b_unit, "the mean among elements")
        yield SummaryRow("f2", "form", description="none: each element follows its own curve exactly")
        # At one age, since ln a alone is the curve at the age 1, which may lie far outside the data.
        at_age = f"standard deviation among elements of ln(wear) at the age {scaling.time:.4g}"
        level = np.array([1, form.slope(self.means[-1, 1:], np.ones(1))[0]])
        yield SummaryRow("spread", "wear", np.sqrt(level @ self.spread @ level), description=at_age)
        yield SummaryRow("spread", "b", spreads[1], unit=b_unit, description="standard deviation among elements")
        noise = np.sqrt(self.noise) * scaling.wear
        yield SummaryRow("noise", "gauge", noise, unit=units.wear, description="standard deviation of a reading")
        heights = self.means[:, 0] + form.log_shape(self.means[:, 1], np.ones(1))
        for group, height in zip(scaling.groups, heights[:-1], strict=False):
            ratio = f"its wear over the fleet's, at the age {scaling.time:.4g}"
            yield SummaryRow("group", group, np.exp(height - heights[-1]), description=ratio)

    def refitted(self, histories: Histories) -> tuple[Self, float]:
        """The predictor fitted with this one as its prior, and the log likelihood of the readings under it.

        It is expectation-maximisation, with one Newton step for the elements in each round.
        """
        readings, count, rounding = _Readings.of(FORMS[self.form], histories), len(histories), histories.step**2 / 12
        groups = int(histories.group.max()) + 1
        predictor = replace(self, means=np.tile(self.means[-1], (groups + 1, 1)))
        coefficients = readings.start(predictor._mean(histories))
        for _ in range(_FIT_ROUNDS):
            coefficients, covariance = readings.newton(
                coefficients, predictor._mean(histories), predictor.spread, predictor.noise + rounding
            )
            inverse, prior = np.linalg.inv(predictor.spread), np.linalg.inv(self.mean_error)
            mean = np.linalg.solve(prior + count * inverse, prior @ self.means[-1] + inverse @ coefficients.sum(axis=0))
            means = np.tile(mean, (groups + 1, 1))
            known = histories.group >= 0
            weight = np.bincount(histories.group[known], minlength=groups) + _GROUP_WEIGHT
            for column, offsets in enumerate((coefficients - mean)[known].T):
                means[:-1, column] += np.bincount(histories.group[known], offsets, groups) / weight
            offset, unknown = coefficients - means[histories.group], covariance.sum(axis=0)
            spread = (_SPREAD_WEIGHT * self.spread + offset.T @ offset + unknown) / (_SPREAD_WEIGHT + count)
            mean_error = np.linalg.inv(prior + count * inverse - inverse @ unknown @ inverse)
            curve, sensitivity = readings.curve(coefficients), readings.sensitivity(coefficients)
            each = covariance[readings.series]
            curve_variance = curve**2 * (
                each[:, 0, 0] + 2 * sensitivity * each[:, 0, 1] + sensitivity**2 * each[:, 1, 1]
            )
            squares = max(float(((readings.wear - curve) ** 2 + curve_variance - rounding).sum()), 0)
            noise = (_NOISE_WEIGHT * _NOISE + squares) / (_NOISE_WEIGHT + len(curve))
            predictor = replace(predictor, means=means, spread=spread, mean_error=mean_error, noise=noise)
        misfit = ((readings.wear - curve) ** 2).sum() / (noise + rounding) + len(curve) * np.log(noise + rounding)
        misfit += (offset * _times(np.linalg.inv(spread), offset)).sum() + count * np.linalg.slogdet(spread)[1]
        return predictor, float(np.linalg.slogdet(covariance)[1].sum() - misfit) / 2

    def _mean(self, histories: Histories) -> Floats:
        # A group may be known to the scaling and still have had no element in the fit.
        return self.means[np.where(histories.group < len(self.means) - 1, histories.group, -1)]


class MonteCarlo(Forecaster):
    """A nonlinear mixed-effects model: a power or exponential curve with two normal coefficients for each element.

    Their distribution is fitted to the fleet by expectation-maximisation. An element's readings update it by
    Laplace's method, and quasi-random draws from the result give the forecast.
    """

    name = "monte-carlo"

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        if not len(histories):
            return MonteCarloPredictor.prior(0, self.seed)
        sample = histories.sample(int(np.clip(_FIT_READINGS / histories.counts.mean(), 100, _FIT_SERIES)))
        (power, likelihood), (exponential, rival) = (
            MonteCarloPredictor.prior(form, self.seed).refitted(sample) for form in (0, 1)
        )
        # On wear that is straight or slows, exponentials follow chance bends, and some level off short of the limit.
        quickening = ndtr(exponential.means[-1, 1] / np.sqrt(exponential.spread[1, 1]))
        return exponential if rival > likelihood and quickening > _MOST else power

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        form, noise = int(arrays["form"][0]), float(arrays["noise"][0])
        return MonteCarloPredictor(form, arrays["means"], arrays["spread"], arrays["doubt"], noise, self.seed)


@lru_cache(maxsize=8)
def _scores(seed: int) -> Floats:
    """Normal draws for ln a, b and the gauge. All elements share them, so none depends on its neighbours."""
    points = Sobol(3, seed=seed).random(_DRAWS)
    return ndtri((np.floor(points * _DRAWS) + 0.5) / _DRAWS).T.copy()


def _quantiles(draws: Floats) -> Floats:
    return np.sort(draws, axis=1)[:, _RANKS]


def _times(matrix: Floats, vectors: Floats) -> Floats:
    """Matrix times vector, row by row. BLAS would round differently as the number of rows changes."""
    return (matrix * vectors[:, None, :]).sum(axis=2)


def _inverse(first: Floats, mixed: Floats, second: Floats) -> Floats:
    """The inverses of symmetric 2 x 2 matrices, kept positive definite where rounding would not."""
    mixed = mixed * (1 - 1e-12)
    return np.array([[second, -mixed], [-mixed, first]]).transpose(2, 0, 1) / (first * second - mixed**2)[:, None, None]
