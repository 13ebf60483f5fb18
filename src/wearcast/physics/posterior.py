"""Estimate the wear model from a fleet: the most likely settings, then draws that carry their uncertainty.

Settings are handled as standard scores of their priors, a row for each candidate.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize

from wearcast.arrays import Bools, Floats
from wearcast.physics.likelihood import Evidence, Records, Settings, bend, seniority

# Normal priors, in the order of Settings, for a fleet whose typical age and wear are 1. Those from the power
# to the scatter are of a logarithm. They matter only in a fleet of a few elements.
_CENTRES = np.array([0.0, *np.log([1.0, 0.22, 0.1, 0.03, 0.015]), 0.0, 0.0, 1.0, 0.0])
_WIDTHS = np.array([1.5, 0.4, 1.0, 1.2, 1.5, 1.6, 0.5, 0.25, 2.0, 0.5])
_GROWTH, _RUN_IN, _LOAD, _SELECTION = 6, 7, 8, 9
_PRICE = 4.0  # the gain in log posterior for which an extra setting is taken in
_FREEDOM = 6  # of the Student law from which candidates are drawn
_ROUNDS = 3
_NUDGE = 1e-5


class Peak(NamedTuple):
    """The most likely scores, which of the settings they stand for, and the log posterior there."""

    scores: Floats
    free: Bools
    height: float

    @property
    def settings(self) -> Settings:
        return settings_of(self.scores[None], self.free)


def settings_of(scores: Floats, free: Bools) -> Settings:
    """Settings that are not free are 0."""
    values = np.zeros((len(scores), len(free)))
    values[:, free] = np.clip(scores, -9, 6)
    values = _CENTRES + _WIDTHS * values
    values[:, 1:_GROWTH] = np.exp(values[:, 1:_GROWTH])
    return Settings(*(values * free).T[:, :, None])


def find_peak(records: Records) -> Peak:
    """The most likely settings. Load counts if it varies; each other extra must earn its place.

    A change of shape must also forecast better, since a likelihood can be won by merely fitting the scatter.
    """
    free = np.arange(len(_CENTRES)) < _GROWTH
    loads = records.load[records.weight > 0]
    free[_LOAD] = len(loads) > 0 and np.ptp(loads) > 1e-6
    best = _climb(records, np.zeros(free.sum()), free)
    if len(records.shift) < 3:
        return best
    for extra in (_SELECTION, _GROWTH, _RUN_IN):
        if extra == _SELECTION and np.ptp(seniority(records)) < 0.1:
            continue
        free, scores = best.free.copy(), np.zeros(len(free))
        scores[free], free[extra] = best.scores, True
        richer = _climb(records, scores[free], free)
        likelier = richer.height > best.height + _PRICE
        if likelier and (extra == _SELECTION or _miss(records, richer) < _miss(records, best)):
            best = richer
    return best


def draw_settings(records: Records, peak: Peak, count: int, rng: np.random.Generator) -> Settings:
    """Draws from the posterior, by importance sampling from a Student law that is refitted each round."""
    size = len(peak.scores)
    slopes = _slopes(records, peak.scores, peak.free)[1]
    centre, covariance = peak.scores, np.linalg.inv(slopes @ slopes.T + np.eye(size))
    tries = int(np.clip(2e5 / max(records.age.size, 1), 96, 768)) // 2
    for _ in range(_ROUNDS):
        half = rng.standard_normal((tries, size)) / np.sqrt(rng.chisquare(_FREEDOM, (tries, 1)) / _FREEDOM)
        steps = np.concatenate([half, -half])
        scores = centre + steps @ np.linalg.cholesky(covariance).T
        proposed = -(_FREEDOM + size) / 2 * np.log1p((steps**2).sum(1) / _FREEDOM)
        weights = _evened(_log_likelihoods(records, scores, peak.free).sum(1) - (scores**2).sum(1) / 2 - proposed)
        centre = weights @ scores
        covariance = 0.85 * (weights * (scores - centre).T) @ (scores - centre) + 0.15 * covariance
    chosen = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)
    draws = settings_of(scores[rng.permutation(chosen)], peak.free)
    if not peak.free[_SELECTION]:
        return draws
    # Selection only kept the shape honest. No element is forecast to wear slowly because it has been watched long.
    shifts = draws.selection * seniority(records)
    return draws._replace(
        log_rate=draws.log_rate + shifts.mean(1, keepdims=True),
        spread=np.hypot(draws.spread, shifts.std(1, keepdims=True)),
        selection=0 * draws.selection,
    )


def random_share(records: Records, peak: Peak) -> float:
    """The share of the mean rate that is f2, judged from the skew of the steps and shrunk towards 0.75."""
    product, square = Evidence(records, peak.settings).skew_moments()
    trust = 1 / 0.4**2
    return float(1 / np.clip((product + trust / 0.75) / (square + trust), 1 / 0.95, 10))


def _miss(records: Records, peak: Peak) -> float:
    """The mean error in forecasting each last reading from the earlier half of its history."""
    earlier = records._replace(weight=records.weight * (records.age <= 0.55 * records.age[-1]))
    belief = Evidence(earlier, peak.settings).belief()
    forecast = bend(belief.level + np.exp(belief.log_rate) * belief.lean, peak.settings.growth)
    return float(np.abs(forecast - records.wear[-1]).mean())


def _log_likelihoods(records: Records, scores: Floats, free: Bools) -> Floats:
    # A few settings at a time, so that the work stays in the processor's cache.
    most = max(1, 3000 // max(len(records.shift), 1))
    with np.errstate(all="ignore"):
        parts = [
            Evidence(records, settings_of(scores[start : start + most], free)).log_likelihood()
            for start in range(0, len(scores), most)
        ]
    return np.nan_to_num(np.concatenate(parts), nan=-1e30, neginf=-1e30)


def _slopes(records: Records, scores: Floats, free: Bools) -> tuple[Floats, Floats]:
    """Each series' log likelihood, and its derivative by each score."""
    values = _log_likelihoods(records, np.vstack([scores, scores + _NUDGE * np.eye(len(scores))]), free)
    return values[0], (values[1:] - values[0]) / _NUDGE


def _climb(records: Records, start: Floats, free: Bools) -> Peak:
    count = max(len(records.shift), 1)

    def cost(scores: Floats) -> tuple[float, Floats]:
        values, slopes = _slopes(records, scores, free)
        return (scores @ scores / 2 - values.sum()) / count, (scores - slopes.sum(1)) / count

    options = {"maxiter": 80, "maxfun": 120, "ftol": 2e-4 / count, "gtol": 0.02 / count, "maxcor": 20}
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=[(-8, 5)] * len(start), options=options)
    return Peak(best.x, free, -best.fun * count)


def _evened(log_weights: Floats) -> Floats:
    """Weights that sum to 1, flattened if need be until they are worth 25 draws: too few would feign certainty."""

    def weights(power: float) -> Floats:
        raw = np.exp(power * np.maximum(log_weights - log_weights.max(), -1e6))
        return raw / raw.sum()

    def surplus(power: float) -> float:
        return float(1 / (weights(power) ** 2).sum() - 25)

    return weights(1.0 if surplus(1.0) >= 0 else brentq(surplus, 0, 1))
