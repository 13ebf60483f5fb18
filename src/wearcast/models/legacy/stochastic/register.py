"""The register form of the wear model: straight lines under noise, as thickness surveys show them.

`register_likelihood` states the model.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Floats, Ints, last_of
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query, prefixed
from wearcast.models.legacy.stochastic.curve import NEVER, POINTS, sample_quantiles
from wearcast.models.legacy.stochastic.design import sobol_points
from wearcast.models.legacy.stochastic.register_likelihood import (
    LOG_RATES,
    NOMINAL_KINDS,
    RISE_SHARES,
    RISES,
    Components,
    GaussianSum,
    RegisterData,
    RegisterParams,
)
from wearcast.models.stochastic.readings import dates, survey_at

# Saved models hold these keys, whatever the fields come to be called.
_PARAM_KEYS = (
    *("noise", "scatter", "jitter", "spread", "offset", "fitting", "fitting_share", "hot_share", "noisy_share"),
    *("unknown_share", "hazard", "noise_slope", "scatter_slope", "rate_slope", "survey_bias", "biases"),
)
_GROUP_KEYS = ("group_rate", "group_rate_variance", "group_median", "group_median_variance", "group_prior")
_FRAME_KEYS = ("surveys", "start_scale", "start_variance")

# The new part wears as the one before it in this share of places, give or take this much in its log rate.
_AS_BEFORE, _AS_BEFORE_WIDTH = 0.8, 0.3
_RISE_WITHIN = 1.0  # rises are expected to go on for so many typical ages; the records say nothing of longer
# A rate stands out if it is so many spreads above its group's median. A spread counts as this much at least.
_FAR, _NARROWEST = 3.0, 0.3
_LEAST_USUAL = 0.4  # of the scale of a rise
_CACHED = 65_536  # futures worked on at once


class GroupRates(NamedTuple):
    """What is known of the rates in each group, (settings, groups + 1); the last serves elements of no known group."""

    rate: Floats  # the mean and variance of an ordinary element's
    rate_variance: Floats
    median: Floats  # the posterior mean and variance of the group's median log rate
    median_variance: Floats
    prior: Floats  # (settings, groups + 1, rates): the weight of each component of r

    @property
    def usual(self) -> Floats:
        """The scale of a rise in the rate."""
        return np.hypot(np.exp(self.median), _LEAST_USUAL)

    def moments(self, group: Ints) -> tuple[Floats, Floats, Floats]:
        return self.rate[:, group], self.rate_variance[:, group], self.usual[:, group]


class RegisterFrame(NamedTuple):
    """What turns histories into `RegisterData`, learnt from the fleet."""

    surveys: Floats  # (surveys, 2): the first and last date of each
    start_scale: Floats  # (1,): the robust spread of the initial values
    start_variance: Floats

    def readings(self, histories: Histories) -> RegisterData:
        survey, origin = survey_at(self.surveys, dates(histories)), (histories.age == 0) & (histories.wear == 0)
        first_survey, from_first = np.full(len(histories), -1), np.zeros(len(histories), bool)
        first_survey[histories.series[origin]], from_first[histories.series[origin]] = survey[origin], True
        kept = replace(histories, load=survey + 1.0).keep(~origin)
        age, wear, weight, marks = (x.T.copy() for x in kept.padded(min(kept.counts.max(initial=1), POINTS)))
        place = np.arcsinh(histories.start / (self.start_scale + 1e-9)).clip(-2.5, 2.5) * (self.start_scale > 0)
        survey = np.where(weight == 1, marks - 1, -1).astype(int)
        variance = self.start_variance.item()
        return RegisterData(
            age, wear, weight, survey, from_first, first_survey, histories.start, place, variance, histories.step
        )


@dataclass(frozen=True, eq=False)
class RegisterPredictor:
    """Draws of the parameters, and the groups' rates under each."""

    draws: RegisterParams
    groups: GroupRates
    frame: RegisterFrame
    futures: int
    estimates: RegisterParams  # three settings: each parameter's median, and the ends of its interval

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        draws, groups, frame = ([arrays[key] for key in keys] for keys in (_PARAM_KEYS, _GROUP_KEYS, _FRAME_KEYS))
        estimates = RegisterParams(*(arrays[f"estimates/{key}"] for key in _PARAM_KEYS))
        return cls(
            RegisterParams(*draws), GroupRates(*groups), RegisterFrame(*frame), arrays["futures"].item(), estimates
        )

    def arrays(self) -> Arrays:
        keys, values = (*_PARAM_KEYS, *_GROUP_KEYS, *_FRAME_KEYS), (*self.draws, *self.groups, *self.frame)
        estimates = prefixed(dict(zip(_PARAM_KEYS, self.estimates, strict=True)), "estimates/")
        return dict(zip(keys, values, strict=True)) | estimates | {"futures": np.array([self.futures])}

    def assess(self, histories: Histories) -> tuple[Floats, Floats]:
        """Each series' log likelihood, and the probability that it stands out. Both are (draws, series).

        It stands out if it began far from its stated initial value, wears far faster than its group, or has sped up.
        """
        group, readings = self._group(histories), self.frame.readings(histories)
        steady, risen, scale = GaussianSum(readings, self.draws).likelihoods(*self.groups.moments(group))
        prior = self._prior(histories)
        fast = self.groups.median[:, group] + _FAR * np.maximum(self.draws.spread, _NARROWEST)
        by_kind = np.einsum("dkrs,drs->dks", steady, prior)
        usual = np.einsum("dkrs,drs->dks", steady, prior * (LOG_RATES[:, None] < fast[:, None]))
        usual = np.where(readings.from_first, usual.sum(1), usual[:, NOMINAL_KINDS].sum(1))
        total = by_kind.sum(1) + risen.sum(1)
        return scale + np.log(total), 1 - usual / total

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        """Quantiles over a fixed, evenly spread set of futures, so that a forecast needs no random numbers."""
        batch = _CACHED // self.futures
        parts = [
            self._predict(histories.take(rows), Query(query.room[rows], query.ahead[rows], query.noisy))
            for rows in np.array_split(np.arange(len(histories)), max(-(-len(histories) // batch), 1))
        ]
        return QuantilePrediction(*(np.concatenate(field) for field in zip(*parts, strict=True)))

    def _predict(self, histories: Histories, query: Query) -> QuantilePrediction:
        group, p = self._group(histories), self.draws
        model, prior = GaussianSum(self.frame.readings(histories), p), self._prior(histories)
        mixture, _ = model.components(prior, *self.groups.moments(group))
        place, rate_score, level_score, jitter_score, noise_score, chance, size = _design(self.futures)
        own, draw = _sampled(mixture, place)
        series = np.arange(len(histories))[:, None]
        rate = np.maximum(own.rate + own.rate_sd * rate_score, 1e-6)
        level = own.level + own.lean * rate_score + own.level_sd * level_score
        jitter = p.jitter[:, 0].astype(np.float32)[draw] * jitter_score
        onset = chance / p.hazard[:, 0].astype(np.float32)[draw]
        rise = (
            size * (self.groups.usual[:, group] * model.pace).astype(np.float32)[draw, series] * (onset < _RISE_WITHIN)
        )

        gap = np.maximum(query.room[:, None].astype(np.float32) - level, 0)
        life = np.square(2 * gap / (np.sqrt(jitter**2 + 4 * rate * gap) + jitter + 1e-12))
        life = np.minimum(life, onset + np.maximum(life - onset, 0) / (1 + rise * life / (gap + 1e-12)))
        lives = np.maximum(sample_quantiles(np.minimum(life, 10 * NEVER)), 0)

        wear = np.empty((*query.ahead.shape, lives.shape[1]))
        last_date = last_of(dates(histories), histories.offsets, np.nan)
        for column, ahead in enumerate(query.ahead.T):
            time = ahead[:, None].astype(np.float32)
            later = level + np.maximum(rate * time + jitter * np.sqrt(time), 0) + rise * np.maximum(time - onset, 0)
            if query.noisy:
                survey = survey_at(self.frame.surveys, last_date + ahead)
                bias = (model.noise * p.biases[:, survey])[draw, series]
                unknown = (model.noise * p.survey_bias * (survey < 0))[draw, series]
                later = later + bias + np.hypot(own.noise, unknown) * noise_score
            wear[:, column] = sample_quantiles(later)
        # The group's doubt counts as far as the element's own readings leave its rate open.
        open_share = np.log(rate).var(1) / (p.spread**2).mean()
        doubt = self.groups.median_variance[:, group]
        shared = np.minimum((doubt / (doubt + p.spread**2)).mean(0) * np.minimum(open_share, 1), 0.9)
        return QuantilePrediction(np.where(lives < NEVER, lives, np.inf), wear, shared, np.zeros(len(histories), bool))

    def _group(self, histories: Histories) -> Ints:
        return np.where(histories.group < self.groups.rate.shape[1] - 1, histories.group, -1)

    def _prior(self, histories: Histories) -> Floats:
        """The weights of the components of r, (draws, rates, series): the group's, and the place's former rate."""
        prior = self.groups.prior[:, self._group(histories)].swapaxes(1, 2).astype(np.float32)
        former = histories.former_rates()
        if (rows := np.flatnonzero(np.isfinite(former))).size:
            rates = np.exp(LOG_RATES)[:, None]
            # The former rate was itself read through the gauge and the scatter of the walls.
            variance = (
                (_AS_BEFORE_WIDTH * rates) ** 2 + 2 * self.draws.noise[:, None] ** 2 + self.draws.scatter[:, None] ** 2
            )
            alike = prior[..., rows] * (
                np.exp(-((former[rows] - rates) ** 2) / variance / 2) / np.sqrt(variance) + 1e-30
            )
            prior[..., rows] += _AS_BEFORE * (alike / alike.sum(1, keepdims=True) - prior[..., rows])
        return prior


def _sampled(mixture: Components, place: Floats) -> tuple[Components, Ints]:
    """The component of each future, (series, futures), by the inverse of the mixture's CDF; and its draw."""
    draws, components, count = mixture.weight.shape
    passed = mixture.weight.transpose(2, 1, 0).reshape(count, -1).cumsum(1, dtype=float)
    series = np.arange(count)[:, None]
    found = np.searchsorted((passed / passed[:, -1:] + series).ravel(), place + series) - series * passed.shape[1]
    component, draw = np.divmod(found, draws)
    cell = (draw * components + component) * count + series
    return Components(*(field.take(cell) for field in mixture)), draw


@cache
def _design(futures: int) -> Floats:
    """(7, futures): the place in the mixture; normal scores of rate, wear, f2 and gauge; a rise's chance and size."""
    even = sobol_points(7, futures)
    size = np.exp(np.interp(even[6], RISE_SHARES.cumsum() - RISE_SHARES / 2, np.log(RISES)))
    return np.array([even[0], *ndtri(even[1:5]), -np.log1p(-even[5]), size], np.float32)
