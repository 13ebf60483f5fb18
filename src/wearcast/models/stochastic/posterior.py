"""Estimate the wear model from a fleet: the most likely settings, then draws that carry their uncertainty.

Settings are handled as standard scores of their priors, a row for each candidate.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize

from wearcast.arrays import Bools, Floats
from wearcast.models.stochastic.likelihood import MarginalLikelihood, ModelParams, Observations, inverse_link, seniority

# Normal priors, in the order of Settings, for a fleet whose typical age and wear are 1. Those from the power
# to the scatter are of a logarithm. They matter only in a fleet of a few elements.
_CENTRES = np.array([0.0, *np.log([1.0, 0.22, 0.1, 0.03, 0.015]), 0.0, 0.0, 1.0, 0.0])
_WIDTHS = np.array([1.5, 0.4, 1.0, 1.2, 1.5, 1.6, 0.5, 0.25, 2.0, 0.5])
_RATE, _POWER, _JITTER, _SCATTER, _GROWTH, _RUN_IN, _LOAD, _SELECTION = 0, 1, 3, 5, 6, 7, 8, 9
_PRICE = 4.0  # the gain in log posterior for which an extra setting is taken in
_CHOOSING = 300  # about as many series choose the form; all then set its values
_FREEDOM = 6  # of the Student law from which candidates are drawn
_ROUNDS = 3
_DOUBT_OF_FORM = 1.15  # the form was chosen on the same data, so its posterior alone is too sure
_NUDGE = 1e-5
_AMPLE = 100  # elements with three readings or more, which can show that the simplest case is enough
# The likelihood takes `g` as straight across the gauge's noise. Past this product of growth and noise it is not,
# and a curve that flattens would explain away any reading.
_MOST_CURVATURE = 0.15


class ModelForm(NamedTuple):
    """Which of the settings are estimated, the rest having no effect; and the coupling, which is set beforehand."""

    free: Bools
    coupling: float

    def settings(self, scores: Floats) -> ModelParams:
        values = np.zeros((len(scores), len(self.free)))
        values[:, self.free] = np.clip(scores, -9, 6)
        values = _CENTRES + _WIDTHS * values
        values[:, 1:_GROWTH] = np.exp(values[:, 1:_GROWTH])
        # A jitter as large as the wear would pass for noise under a normal law, though f2 cannot make wear fall.
        values[:, _JITTER] /= np.hypot(1, values[:, _JITTER] / 0.8)
        values = np.where(self.free, values, np.arange(len(self.free)) == _POWER)
        return ModelParams(*np.c_[values, np.full(len(scores), self.coupling)].T[:, :, None])


class MapEstimate(NamedTuple):
    """The most likely scores of a form, and the log posterior there."""

    scores: Floats
    form: ModelForm
    height: float

    @property
    def settings(self) -> ModelParams:
        return self.form.settings(self.scores[None])


def fit_map(records: Observations) -> MapEstimate:
    """The most likely settings. Load counts if it varies; each other extra must earn its place.

    A change of shape must also forecast better, since a likelihood can be won by merely fitting the scatter.
    """
    free = np.arange(len(_CENTRES)) < _GROWTH
    # Only repeated readings tell the start's scatter from the gauge's noise. Without them noise is the safe guess.
    free[_SCATTER] = ((records.weight > 0).sum(0) - 1).clip(0).sum() >= len(records.shift) / 20
    loads = records.load[records.weight > 0]
    free[_LOAD] = len(loads) > 0 and np.ptp(loads) > 1e-6
    best = _maximise(records, np.zeros(free.sum()), ModelForm(free, 0.0))
    if simplest := _simplest_case(records, best):
        return simplest
    stride = max(len(records.shift) // _CHOOSING, 1)
    if stride == 1:
        return _enriched(records, best)
    some = Observations._make([*(np.ascontiguousarray(field[..., ::stride]) for field in records[:-1]), records.step])
    chosen = _enriched(some, refit_map(some, best))
    return refit_map(records, chosen)


def refit_map(records: Observations, peak: MapEstimate) -> MapEstimate:
    """The most likely settings in the form that was chosen for like records."""
    return _maximise(records, peak.scores, peak.form)


def _enriched(records: Observations, best: MapEstimate) -> MapEstimate:
    # Among like elements a coupling would mistake the skew of f2 for unequal rates, so it must prove itself.
    start = best.scores.copy()
    start[_JITTER - 1 : _JITTER + 2] = max(start[_JITTER - 1], 0.5), -0.5, 0.5
    coupled = _maximise(records, start, best.form._replace(coupling=1.0))
    if best.settings.spread.item() > 0.25 or _miss(records, coupled) < _miss(records, best):
        best = coupled
    if len(records.shift) < 3:
        return best
    for extra in (_SELECTION, _GROWTH, _RUN_IN):
        if extra == _SELECTION and np.ptp(seniority(records)) < 0.1:
            continue
        free, scores = best.form.free.copy(), np.zeros(len(_CENTRES))
        scores[free], free[extra] = best.scores, True
        richer = _maximise(records, scores[free], best.form._replace(free=free))
        if abs(richer.settings.growth.item()) * richer.settings.noise.item() > _MOST_CURVATURE:
            continue
        gain = richer.height - best.height
        # The greater the gain, the smaller the improvement in forecasts that is asked for.
        allowed = (0.995 if gain > 5 * _PRICE else 0.97) * _miss(records, best)
        if gain > _PRICE and (extra == _SELECTION or _miss(records, richer) < allowed):
            best = richer
    return best


def draw_params(
    records: Observations, peak: MapEstimate, count: int, effort: float, rng: np.random.Generator
) -> ModelParams:
    """Draws from the posterior, by importance sampling from a Student law that is refitted each round.

    `effort` is about how many readings a round may weigh, over all its candidates.
    """
    size = len(peak.scores)
    slopes = _slopes(records, peak.scores, peak.form)[1]
    centre, covariance = peak.scores, np.linalg.inv(slopes @ slopes.T + np.eye(size))
    tries = int(np.clip(effort / max(records.age.size, 1), 96, 768)) // 2
    # With ample data the posterior is normal, and the first round finds it.
    for _ in range(_ROUNDS if len(records.shift) < 1000 else 1):
        half = rng.standard_normal((tries, size)) / np.sqrt(rng.chisquare(_FREEDOM, (tries, 1)) / _FREEDOM)
        steps = np.concatenate([half, -half])
        scores = centre + steps @ np.linalg.cholesky(covariance).T
        proposed = -(_FREEDOM + size) / 2 * np.log1p((steps**2).sum(1) / _FREEDOM)
        weights = _tempered_weights(
            _log_likelihoods(records, scores, peak.form).sum(1) - (scores**2).sum(1) / 2 - proposed
        )
        centre = weights @ scores
        covariance = 0.85 * (weights * (scores - centre).T) @ (scores - centre) + 0.15 * covariance
    chosen = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)
    draws = peak.form.settings(centre + _DOUBT_OF_FORM * (scores[rng.permutation(chosen)] - centre))
    if not peak.form.free[_SELECTION]:
        return draws
    # Selection only kept the shape honest. No element is forecast to wear slowly because it has been watched long.
    shifts = draws.selection * seniority(records)
    return draws._replace(
        log_rate=draws.log_rate + shifts.mean(1, keepdims=True),
        spread=np.hypot(draws.spread, shifts.std(1, keepdims=True)),
        selection=0 * draws.selection,
    )


def random_share(records: Observations, peak: MapEstimate) -> float:
    """The share of the mean rate that is f2, judged from the skew of the steps and shrunk towards 0.75."""
    product, square = MarginalLikelihood(records, peak.settings).skew_moments()
    trust = 1 / 0.4**2
    return float(1 / np.clip((product + trust / 0.75) / (square + trust), 1 / 0.95, 10))


def _simplest_case(records: Observations, full: MapEstimate) -> MapEstimate | None:
    """Mityushov's own model, straight and alike and read exactly, if ample data asks for no more than that."""
    ample = ((records.age > 0).sum(0) >= 3).sum()
    falls = (np.diff(records.wear, axis=0, prepend=0) < 0).any()
    if ample < _AMPLE or falls or full.form.free[_LOAD]:
        return None
    free = np.isin(np.arange(len(_CENTRES)), [_RATE, _JITTER])
    simplest = _maximise(records, full.scores[[_RATE, _JITTER]], ModelForm(free, 0.0))
    # The lumpier f2 is, the more a normal likelihood overstates chance gains.
    price = 1.5 * np.log(ample) * (1 + 12 * simplest.settings.jitter.item() ** 2)
    return simplest if full.height - simplest.height < price else None


def _miss(records: Observations, peak: MapEstimate) -> float:
    """The root squared error in forecasting each last reading from the earlier half of its history."""
    earlier = records._replace(weight=records.weight * (records.age <= 0.55 * records.age[-1]))
    belief = MarginalLikelihood(earlier, peak.settings).belief()
    forecast = inverse_link(belief.level + np.exp(belief.log_rate) * belief.lean, peak.settings.growth)
    return float(np.sqrt(np.square(forecast - records.wear[-1]).sum()))


def _log_likelihoods(records: Observations, scores: Floats, form: ModelForm) -> Floats:
    # A few settings at a time, so that the work stays in the processor's cache.
    most = max(1, 3000 // max(len(records.shift), 1))
    with np.errstate(all="ignore"):
        parts = [
            MarginalLikelihood(records, form.settings(scores[start : start + most])).log_likelihood()
            for start in range(0, len(scores), most)
        ]
    return np.nan_to_num(np.concatenate(parts), nan=-1e30, neginf=-1e30)


def _slopes(records: Observations, scores: Floats, form: ModelForm) -> tuple[Floats, Floats]:
    """Each series' log likelihood, and its derivative by each score."""
    values = _log_likelihoods(records, np.vstack([scores, scores + _NUDGE * np.eye(len(scores))]), form)
    return values[0], (values[1:] - values[0]) / _NUDGE


def _maximise(records: Observations, start: Floats, form: ModelForm) -> MapEstimate:
    count = max(len(records.shift), 1)

    def cost(scores: Floats) -> tuple[float, Floats]:
        values, slopes = _slopes(records, scores, form)
        return (scores @ scores / 2 - values.sum()) / count, (scores - slopes.sum(1)) / count

    options = {"maxiter": 80, "maxfun": 120, "ftol": 2e-4 / count, "gtol": 0.02 / count, "maxcor": 20}
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=[(-8, 5)] * len(start), options=options)
    return MapEstimate(best.x, form, -best.fun * count)


def _tempered_weights(log_weights: Floats) -> Floats:
    """Weights that sum to 1, flattened if need be until they are worth 25 draws: too few would feign certainty."""

    def weights(power: float) -> Floats:
        raw = np.exp(power * np.maximum(log_weights - log_weights.max(), -1e6))
        return raw / raw.sum()

    def surplus(power: float) -> float:
        return float(1 / (weights(power) ** 2).sum() - 25)

    return weights(1.0 if surplus(1.0) >= 0 else brentq(surplus, 0, 1))
