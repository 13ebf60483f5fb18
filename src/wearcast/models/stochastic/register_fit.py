"""Estimate the register form from a fleet.

Groups' rates, and how much they differ, are integrated out on a grid. The other parameters are found by the BHHH
method (Newton's, with the outer product of the elements' gradients for the Hessian) and drawn from the Laplace
approximation. They are handled as standard scores of their priors, a row for each candidate.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp, softmax

from wearcast.arrays import Bools, Floats, Ints
from wearcast.models.stochastic.register_likelihood import LOG_RATES, GaussianSum, RegisterData, RegisterParams

# Normal priors, for a fleet whose typical age and wear are 1: the centre and the width of each logarithm or logit.
_PRIORS = {
    "noise": (np.log(0.2), 1.3),
    "scatter": (np.log(2.0), 0.9),  # over the noise: a mill's tolerance is a few times a gauge's error
    "jitter": (np.log(0.06), 1.3),
    "spread": (np.log(0.45), 0.5),
    "offset": (0.0, 0.3),  # over the scatter, and not a logarithm
    "fitting": (np.log(4.0), 0.6),  # over the scatter and noise together
    "fitting_share": (logit(0.1), 1.1),
    "hot_share": (logit(0.04), 0.7),
    "noisy_share": (logit(0.0002), 2.0),  # rare until the fleet shows otherwise, for it can explain away a real loss
    "unknown_share": (logit(0.015), 2.0),
    "hazard": (np.log(0.04), 0.8),
    "noise_slope": (0.0, 0.25),
    "scatter_slope": (0.0, 0.15),
    "rate_slope": (0.0, 0.15),
}
_NAMES = list(_PRIORS)
_CENTRES, _WIDTHS = np.array(list(_PRIORS.values())).T
# Beforehand, a survey's bias is about this share of the noise; that belief is worth so many surveys.
_BIAS, _BIAS_EVIDENCE = 0.45, 3

MEDIANS = np.arange(-5.0, 4.01, 0.125)  # the grid of a group's median log rate
_FLEET_MEDIAN = (-0.5, 1.15)  # its prior for the whole fleet; wear below the noise puts it under 0
_BETWEEN, _BETWEEN_SHARES = (
    np.array([0.1, 0.35, 0.7, 1.2]),
    np.array([0.1, 0.2, 0.35, 0.35]),
)  # groups' standard deviation
# Rates out of the ordinary: each kind's share of `hot_share`, and the shift and width of its log rate.
_ODD_RATES = ((0.6, 1.7, 0.55), (0.15, 2.3, 1.2), (0.3, -2.0, 1.5))
# Other hot spots owe nothing to their circuit, and stand out of the fleet's scatter: their share, log rate and width.
_LOCAL_ATTACK = (0.25, 1.7, 0.9)
_LEAST_USUAL = 0.4  # the same for the scale of a rise
_LEAST_SPREAD = 0.16  # the grid of rates can show no less

_FAINTEST = 1e-30  # the least weight on the grid

# The search begins at the best of these scores. Each is a way to read a fleet: as noise, as f2, or as started wrongly.
_STARTS = np.array(
    [
        [(start | {"noise": noise}).get(name, 0.0) for name in _NAMES]
        for start in ({"jitter": -0.5}, {"jitter": 1.0}, {"jitter": -0.5, "unknown_share": 2.5})
        for noise in (-2, -1, 0, 1)
    ]
)
_ITERATIONS, _CONVERGED = 25, 0.05  # the gain in log posterior at which the search stops
# It also stops if so many more steps like the last would still leave it this far below the other form.
_HOPEFUL_STEPS, _DECISIVE = 8, 15.0
_STEP_LENGTHS = np.array([0.12, 0.4, 1.0, 2.0])
_LONGEST_STEP = 1.5  # in standard scores
_NUDGE = 0.004  # for differences; the likelihood is worked out in single precision


class RegisterForm(NamedTuple):
    """Which parameters are estimated, the rest staying at their priors' centres; the surveys' biases follow them."""

    free: Bools
    survey_bias: float

    def params(self, scores: Floats) -> RegisterParams:
        values = np.zeros((len(scores), len(_NAMES)))
        values[:, self.free] = np.clip(scores[:, : self.free.sum()], -6, 5)
        v = dict(zip(_NAMES, (_CENTRES + _WIDTHS * values).T[:, :, None], strict=True))
        v |= {name: np.exp(v[name]) for name in ("noise", "scatter", "jitter", "spread", "fitting", "hazard")}
        v |= {name: expit(v[name]) for name in _NAMES if name.endswith("share")}
        v["scatter"] = v["scatter"] * v["noise"]
        v |= {"offset": v["offset"] * v["scatter"], "fitting": v["fitting"] * np.hypot(v["scatter"], v["noise"])}
        biases = np.pad(self.survey_bias * scores[:, self.free.sum() :], ((0, 0), (0, 1)))
        return RegisterParams(**v, survey_bias=np.full((len(scores), 1), self.survey_bias), biases=biases)


class GroupRates(NamedTuple):
    """What is known of the rates in each group, (settings, groups + 1); the last serves elements of no known group."""

    rate: Floats  # the mean and variance of an ordinary element's
    rate_variance: Floats
    median: Floats  # the posterior mean and variance of the group's median log rate
    median_variance: Floats
    prior: Floats  # (settings, groups + 1, rates): the weight of each component of r

    @classmethod
    def of(cls, medians: Floats, params: RegisterParams) -> "GroupRates":
        """`medians` is each group's posterior on MEDIANS."""
        centre = medians @ MEDIANS
        doubt, within = np.maximum(medians @ MEDIANS**2 - centre**2, 0), params.spread**2 + _LEAST_SPREAD**2
        rate = medians @ np.exp(MEDIANS) * np.exp(within / 2)
        variance = medians @ np.exp(2 * MEDIANS) * np.exp(2 * within) - rate**2
        return cls(rate, np.minimum(variance, 4 * rate**2), centre, doubt, medians @ rate_laws(params))

    @property
    def usual(self) -> Floats:
        """The scale of a rise in the rate."""
        return np.hypot(np.exp(self.median), _LEAST_USUAL)

    def moments(self, group: Ints) -> tuple[Floats, Floats, Floats]:
        return self.rate[:, group], self.rate_variance[:, group], self.usual[:, group]


class RegisterEstimate(NamedTuple):
    """The most likely scores and their covariance, with the log likelihood of each series given the others."""

    form: RegisterForm
    scores: Floats
    covariance: Floats
    groups: GroupRates
    left_out: Floats

    def draw(self, count: int, rng: np.random.Generator) -> RegisterParams:
        """From the Laplace approximation, in antithetic pairs. A single draw is the most likely setting."""
        half = rng.standard_normal((count // 2, len(self.scores)))
        steps = np.concatenate([half, -half]) if count > 1 else np.zeros((1, len(self.scores)))
        return self.form.params(self.scores + steps @ np.linalg.cholesky(self.covariance).T)


class _Marginal(NamedTuple):
    log_likelihood: Floats  # (settings,)
    medians: Floats  # (settings, groups + 1, MEDIANS): each group's posterior
    by_median: Floats  # (settings, series, MEDIANS): each series' likelihood, over a factor of its own


def rate_laws(params: RegisterParams) -> Floats:
    """The weight of each component of r in a group of each median, (settings, MEDIANS, rates)."""
    usual = _lognormal(MEDIANS[:, None], np.hypot(params.spread[:, None], _LEAST_SPREAD))
    laws = (1 - params.hot_share[:, None]) * usual + params.hot_share[:, None] * _odd_rates()
    return (laws / laws.sum(-1, keepdims=True) + 1e-9).astype(np.float32)


def _lognormal(centre: Floats | float, width: Floats | float) -> Floats:
    weights = np.exp(np.maximum(-(((LOG_RATES - centre) / width) ** 2) / 2, -40))
    return weights / weights.sum(-1, keepdims=True)


@cache
def _odd_rates() -> Floats:
    laws = [share * _lognormal(MEDIANS[:, None] + shift, width) for share, shift, width in _ODD_RATES]
    return sum(laws, _LOCAL_ATTACK[0] * _lognormal(*_LOCAL_ATTACK[1:]))


def fit_register(readings: RegisterData, group: Ints, groups: int, surveys: int, rival: float) -> RegisterEstimate:
    """`group` runs from 0 to `groups` - 1, or is -1. `rival` is the log likelihood of the other form."""
    varied, nominal = bool(len(group) and np.ptp(readings.place) > 0), not readings.from_first.all()
    needs = dict.fromkeys(("scatter", "offset", "fitting", "fitting_share", "unknown_share"), nominal)
    needs |= {"noise_slope": varied and not nominal, "scatter_slope": varied and nominal, "rate_slope": varied}
    form = RegisterForm(np.array([needs.get(name, True) for name in _NAMES]), _BIAS if surveys else 0.0)
    size = form.free.sum() + surveys
    rates = GroupRates.of(np.tile(_fleet_prior(), (1, groups + 1, 1)), form.params(np.zeros((1, size))))
    scores, candidates = np.zeros(size), np.pad(_STARTS[:, form.free], ((0, 0), (0, surveys)))
    height = -np.inf
    for _ in range(_ITERATIONS):
        marginal = _marginal(readings, group, form.params(candidates), rates)
        heights = marginal.log_likelihood - (candidates**2).sum(1) / 2
        best = int(heights.argmax())
        scores, gain, height = candidates[best], heights[best] - height, heights[best]
        rates = GroupRates.of(marginal.medians[best, None], form.params(scores[None]))
        others = marginal.medians[best, group] / marginal.by_median[best]
        left_out, slopes = _slopes(readings, group, form, scores, rates, others / others.sum(1, keepdims=True))
        covariance = np.linalg.inv(_information(slopes, group) + np.eye(size))
        gradient = slopes.sum(1) - scores
        step = covariance @ gradient
        beaten = height + _HOPEFUL_STEPS * max(gain, step @ gradient / 2) < rival - _DECISIVE
        if beaten or step @ gradient / 2 < _CONVERGED or abs(gain) < _CONVERGED:
            break
        candidates = scores + _STEP_LENGTHS[:, None] * step * min(1, _LONGEST_STEP / np.abs(step).max())
        if surveys:
            # An EM step for the size of the biases, which leaves the biases themselves as they are.
            squares = (scores**2 + covariance.diagonal())[-surveys:].sum() * form.survey_bias**2
            bias = np.sqrt((_BIAS_EVIDENCE * _BIAS**2 + squares) / (_BIAS_EVIDENCE + surveys))
            candidates[:, -surveys:] *= form.survey_bias / bias
            estimate, form = form, form._replace(survey_bias=float(bias))
    else:
        form = estimate if surveys else form
    return RegisterEstimate(form, scores, covariance, rates, left_out)


def group_rates(readings: RegisterData, group: Ints, params: RegisterParams, known: GroupRates) -> GroupRates:
    """Each group's rates under each of some settings."""
    return GroupRates.of(_marginal(readings, group, params, known).medians, params)


def _fleet_prior() -> Floats:
    return softmax(-(((MEDIANS - _FLEET_MEDIAN[0]) / _FLEET_MEDIAN[1]) ** 2) / 2)


@cache
def _hyperprior(grouped: bool) -> tuple[Floats, Floats]:
    """The law of a group's median for each pair of spread between groups and fleet median, and each pair's prior."""
    if not grouped:
        return _fleet_prior()[None], np.ones(1)
    laws = _FAINTEST + softmax(-(((MEDIANS - MEDIANS[::2, None]) / _BETWEEN[:, None, None]) ** 2) / 2, axis=-1)
    return laws.reshape(-1, len(MEDIANS)), np.outer(_BETWEEN_SHARES, 2 * _fleet_prior()[::2]).ravel()


def _marginal(readings: RegisterData, group: Ints, params: RegisterParams, rates: GroupRates) -> _Marginal:
    """Integrate out the groups' medians, the fleet's median and the spread between groups."""
    steady, risen, scale = GaussianSum(readings, params).likelihoods(*rates.moments(group))
    by_median = steady.sum(1).swapaxes(1, 2) @ rate_laws(params).swapaxes(1, 2) + risen.sum(1)[..., None]
    slots = rates.rate.shape[1]
    order = np.argsort(group % slots, kind="stable")
    present, starts = np.unique(group[order] % slots, return_index=True)
    sums = np.zeros((len(scale), slots, len(MEDIANS)))
    sums[:, present] = np.add.reduceat(np.log(by_median)[:, order], starts, 1, dtype=float)
    top = sums.max(-1)
    own = np.exp(np.maximum(sums - top[..., None], np.log(_FAINTEST)))

    laws, hyperprior = _hyperprior(slots > 1)
    evidence = own @ laws.T
    joint = np.log(evidence).sum(1) + np.log(hyperprior)
    medians = own * ((softmax(joint, axis=-1)[:, None] / evidence) @ laws)
    total = logsumexp(joint, axis=-1) + top.sum(1) + scale.sum(1)
    return _Marginal(total, medians / medians.sum(-1, keepdims=True), by_median)


def _slopes(
    readings: RegisterData, group: Ints, form: RegisterForm, scores: Floats, rates: GroupRates, others: Floats
) -> tuple[Floats, Floats]:
    """Each series' log likelihood, given what the `others` say of its group, and its derivative by each score."""
    params = form.params(np.vstack([scores, scores + _NUDGE * np.eye(len(scores))]))
    steady, risen, scale = GaussianSum(readings, params).likelihoods(*rates.moments(group))
    prior = rate_laws(params).swapaxes(1, 2) @ np.maximum(others.T, 1e-20).astype(np.float32)
    values = scale + np.log((steady.sum(1) * prior).sum(1, dtype=float) + risen.sum(1))
    return values[0], (values[1:] - values[0]) / _NUDGE


def _information(slopes: Floats, group: Ints) -> Floats:
    """The outer product of the gradients. What a whole group has in common says nothing of the curvature."""
    _, index, counts = np.unique(group, return_inverse=True, return_counts=True)
    means = np.array([np.bincount(index, row, len(counts)) for row in slopes]) / (counts + 1)
    centred = slopes - means[:, index]
    return centred @ centred.T
