"""Weibull regression with proportional hazards, for censored and truncated lifetimes.

    H(t) = exp(a + x b) t^k        survival = exp(-H(t))

`t` is the age, `k` the shape and `x` the attributes. Given that a part was sound at its entry, a failure adds the log
of its density to the likelihood, a defect the log of its chance between two inspections, and a part that still runs
the log of its survival. Weak priors keep a fit to one or two failures finite. A forecast is averaged over
Laplace's approximation of the posterior, so that few failures give a wide band.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import roots_hermitenorm

from wearcast.arrays import Floats
from wearcast.fleet.failure_log import Lifetimes
from wearcast.fleet.rows import blanks
from wearcast.forecasting.contract import Arrays
from wearcast.forecasting.lifetimes.contract import LifePrediction, LifetimeScaling, Subjects
from wearcast.forecasting.summary import SummaryRow, Z
from wearcast.levels import LEVELS, MEDIAN, interpolate

# The mean and the standard deviation of the prior of log k. It leans to ageing, and holds 0.3 to 7 at 95%.
_SHAPE = (np.log(1.5), 0.8)
# Lives that all end at one age would drive the shape to infinity. At 50 they scatter by 2.5%.
_SHAPES = (np.log(0.05), np.log(50))
# The prior's standard deviation of `a`. It matters only if every part had failed by its first inspection.
_LEVEL = 5.0
# That of a log hazard ratio starts here, and is then learnt for each attribute in so many rounds (empirical Bayes).
_EFFECT, _ROUNDS = 0.5, 4
_NODES, _WEIGHTS = roots_hermitenorm(5)
# A forecast is worked out where the further hazard at the posterior's mode has these values.
_HAZARDS = np.geomspace(1e-6, 1e3, 37)
_BLOCK = 128  # elements at a time, so that the arrays of the quadrature stay in the cache
_EDGE = 1e-12  # keeps a chance short of 1, far beyond the last level
_NEW = 1e-12  # stands for age 0 under a logarithm
_GUMBEL_VARIANCE = np.pi**2 / 6  # of log H at a failure


@dataclass(frozen=True, eq=False)
class WeibullPredictor:
    mode: Floats  # log k, a, then b
    covariance: Floats
    spread: Floats  # for each attribute, the standard deviation of its effects

    @classmethod
    def fit(cls, subjects: Subjects) -> Self:
        lives = subjects.log.lifetimes
        lives, attribute = lives.take(lives.observed), subjects.attribute
        design = np.c_[np.ones(len(lives.series)), subjects.design[lives.series]]
        spread, mode = np.full(subjects.unknown.shape[1], _EFFECT), np.zeros(design.shape[1] + 1)
        mode[1] = np.log((lives.failed.sum() + 0.5) / ((lives.middle - lives.entry).sum() + 0.5))
        for _ in range(_ROUNDS if len(spread) else 1):
            precision = np.r_[_SHAPE[1], _LEVEL, spread[attribute]] ** -2.0
            mode, covariance = _posterior(mode, precision, lives, design)
            # MacKay's update, in which the first guess counts as one more effect.
            learnt = np.bincount(attribute, 1 - (np.diag(covariance) * precision)[2:], len(spread))
            spread = np.sqrt((np.bincount(attribute, mode[2:] ** 2, len(spread)) + _EFFECT**2) / (learnt + 1))
        return cls(mode, covariance, spread)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        return cls(arrays["mode"], arrays["covariance"], arrays["spread"])

    def arrays(self) -> Arrays:
        return vars(self)

    def predict(self, subjects: Subjects) -> LifePrediction:
        lives = subjects.log.lifetimes
        age, design = np.maximum(lives.sound[lives.present], _NEW), np.c_[np.ones(len(subjects)), subjects.design]
        level, cross = design @ self.mode[1:], design @ self.covariance[1:, 0]
        variance = ((design @ self.covariance[1:, 1:]) * design).sum(axis=1)
        whole = np.c_[age, level, cross, variance + subjects.unknown @ self.spread**2]
        life = np.vstack([self._quantiles(*whole[at : at + _BLOCK].T) for at in range(0, len(age), _BLOCK)])
        slope = np.exp(self.mode[0]) * np.log(age + life[:, MEDIAN])
        common = variance + 2 * slope * cross + slope**2 * self.covariance[0, 0]
        return LifePrediction(life, common / (common + _GUMBEL_VARIANCE), blanks(len(age)))

    def log_likelihood(self, lives: Lifetimes, design: Floats) -> Floats:
        """Of each of `lives`, whose attributes are in `design`, at the posterior's mode."""
        return _likelihood(self.mode[0], self.mode[1] + design @ self.mode[2:], lives)[0]

    def telling(self, scaling: LifetimeScaling) -> list[str]:
        return []

    def summary(self, scaling: LifetimeScaling) -> Iterator[SummaryRow]:
        shape, sd = np.exp(self.mode[0]), np.sqrt(np.diag(self.covariance))
        said = "above 1 the hazard rises with age, at 1 it is constant, and below 1 it falls"
        yield SummaryRow("weibull", "shape", *_band(self.mode[0], sd[0]), description=said)
        gradient = np.array([self.mode[1], -1]) / shape
        error = np.sqrt(gradient @ self.covariance[:2, :2] @ gradient)
        scale = _band(np.log(scaling.time) - self.mode[1] / shape, error)
        said = "the age by which 63% of average elements have had one"
        yield SummaryRow("weibull", "scale", *scale, scaling.time_unit or "time", said)
        effects = [(name, f"for each {sd:.3g} more of {name}") for name, (_, sd) in scaling.covariates.items()]
        effects += [
            (f"{name} = {label}", f"where {name} is {label or 'blank'}")
            for name, labels in scaling.labels
            for label in labels
        ]
        for (name, where), effect, error in zip(effects, self.mode[2:], sd[2:], strict=True):
            ratio, low, high = _band(effect, error)
            said = f"is {ratio:.2g} times as high" if abs(effect) > Z * error else "shows no clear change"
            yield SummaryRow("covariate", name, ratio, low, high, "hazard ratio", f"The hazard {said} {where}.")

    def _quantiles(self, age: Floats, level: Floats, cross: Floats, variance: Floats) -> Floats:
        """Gauss-Hermite quadrature over log k and log H(1), given their covariance and the latter's variance."""
        sd, shape, log_age = np.sqrt(self.covariance[0, 0]), np.exp(self.mode[0]), np.log(age)[:, None]
        # The log of the age to come over the present one.
        ratio = np.logaddexp(0, np.log(_HAZARDS) - level[:, None] - shape * log_age) / shape
        ratio = np.maximum(ratio, np.finfo(float).tiny)
        shapes = np.exp(self.mode[0] + sd * _NODES)[:, None, None]
        further = shapes * log_age + _log_expm1(shapes * ratio) + (level + _NODES[:, None] * cross / sd)[..., None]
        rest = np.sqrt(np.maximum(variance - (cross / sd) ** 2, 0))[:, None] * _NODES[:, None, None, None]
        hazard = np.exp(further.clip(-300, 300)) * np.exp(rest)
        weights = np.outer(_WEIGHTS, _WEIGHTS) / _WEIGHTS.sum() ** 2
        chance = np.tensordot(weights, -np.expm1(-hazard), 2)
        mixed = -np.log1p(-np.minimum(chance, 1 - _EDGE))
        # On Weibull paper the mixture is nearly straight.
        wanted = np.broadcast_to(np.log(-np.log1p(-LEVELS)), (len(age), len(LEVELS)))
        return np.exp(np.minimum(interpolate(wanted, np.log(mixed), log_age + _log_expm1(ratio)), 600))


def _posterior(start: Floats, precision: Floats, lives: Lifetimes, design: Floats) -> tuple[Floats, Floats]:
    """The mode, and the covariance from the curvature there."""
    prior = np.r_[_SHAPE[0], np.zeros(design.shape[1])]

    def cost(theta: Floats) -> tuple[float, Floats]:
        value, by_shape, by_level = _likelihood(theta[0], design @ theta[1:], lives)
        pull = precision * (theta - prior)
        return pull @ (theta - prior) / 2 - value.sum(), pull - np.r_[by_shape.sum(), by_level @ design]

    bounds = [_SHAPES, *[(None, None)] * design.shape[1]]
    mode = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-8}).x
    step, level = 1e-5, design @ mode[1:]
    (_, *up), (_, *down) = (_likelihood(mode[0] + sign * step, level, lives) for sign in (1, -1))
    shape, both = (np.array(down) - up) / (2 * step)
    own = np.subtract(*(_likelihood(mode[0], level + sign * step, lives)[2] for sign in (-1, 1))) / (2 * step)
    curvature = np.block([[shape.sum(), both @ design], [(both @ design)[:, None], design.T @ (own[:, None] * design)]])
    # Data can only narrow the prior.
    values, vectors = np.linalg.eigh(curvature)
    return mode, np.linalg.inv((vectors * values.clip(min=0)) @ vectors.T + np.diag(precision))


def _likelihood(log_shape: float, level: Floats, lives: Lifetimes) -> tuple[Floats, Floats, Floats]:
    """Each lifetime's log-likelihood, and its derivatives by log k and by `level`, which is a + x b."""
    shape, exact, found = np.exp(log_shape), lives.sound == lives.ended, lives.failed & (lives.sound < lives.ended)
    ages = np.array([lives.entry, lives.sound, np.where(found, lives.ended, lives.sound)])
    power = shape * np.log(np.maximum(ages, _NEW))
    hazard = np.where(ages > 0, np.exp(np.minimum(level + power, 200)), 0.0)
    (survived, gap), (survived_by_shape, gap_by_shape) = np.diff(hazard, axis=0), np.diff(hazard * power, axis=0)
    gap = np.maximum(gap, np.finfo(float).tiny)
    odds = found * np.exp(-gap) / -np.expm1(-gap)
    density = log_shape + level + power[1] * (1 - 1 / shape)
    return (
        exact * density + found * np.log(-np.expm1(-gap)) - survived,
        exact * (1 + power[1]) + odds * gap_by_shape - survived_by_shape,
        exact + odds * gap - survived,
    )


def _log_expm1(x: Floats) -> Floats:
    return x + np.log(-np.expm1(-x))


def _band(log_value: float, error: float) -> tuple[float, float, float]:
    value, low, high = np.exp(np.minimum(log_value + Z * error * np.array([0, -1, 1]), 600)).tolist()
    return value, low, high
