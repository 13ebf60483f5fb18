"""An accelerated life model: each label, and the wear of each other parameter, multiplies the pace of a series' clock.

The effects are random effects of the mixed model in `duty.mixed_model`. Each attribute has a variance of its own, so
those of one that does not matter shrink to nothing. Numeric covariates are not here: they are in the duty law.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.fleet.histories import Histories
from wearcast.forecasting.attributes.coding import normal_scores, rank_knots
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query, arrays_under, prefixed
from wearcast.forecasting.duty.clock import widened_life
from wearcast.forecasting.duty.law import bounded_exp, shrinkage_weight
from wearcast.forecasting.duty.mixed_model import Prior, fit_clock
from wearcast.forecasting.duty.panel import panel_of, sample_size
from wearcast.forecasting.summary import Summarised, SummaryRow, Units, Z
from wearcast.formatting import figure
from wearcast.levels import MEDIAN, SCORES

_CLEAR = 3.0  # standard errors from which an effect is said to matter; one of many labels would pass fewer by chance


class AttributeEffects(NamedTuple):
    """Effects on the log pace, against the fleet's mean. Saved models hold the fields' names."""

    sizes: Ints  # for each text covariate, its labels, with one more for those unseen
    knots: Floats  # the quantiles of the related rates
    effect: Floats  # of each label, and then of a normal score of each related rate
    variance: Floats  # of each
    share: Floats  # of the fleet that has each label; 1 for a related rate
    noise: Floats  # the variances that `shrinkage_weight` takes

    @classmethod
    def fit(cls, histories: Histories) -> Self | None:
        """None where there is no text covariate and no other parameter."""
        if (
            not len(histories)
            or not (given := histories.attributes)
            or not given.labels.size + given.related.latest.size
        ):
            return None
        sizes, knots = given.labels.max(0) + 2, rank_knots(given.related.latest)
        sample = histories.sample(sample_size(histories.counts))
        labels, scores = _coded(sample, sizes, knots)
        blocks = [np.eye(size)[column] for size, column in zip(sizes, labels.T, strict=True)]
        panel, readings = panel_of(sample, sample.age if sample.date is None else sample.date)
        # A kind of part may also be built thicker, which must not pass for slower wear.
        panel = panel._replace(on_pace=(*blocks, *scores.T[..., None]), on_start=tuple(blocks))
        estimate = fit_clock(panel, lambda _: sample.age[readings], Prior(*np.empty((4, 0))))

        share = np.concatenate([*(block.mean(0) for block in blocks), np.ones(len(knots))])
        owner = np.repeat(np.arange(len(sizes) + len(knots)), [*sizes, *[1] * len(knots)])
        centring = np.eye(len(share)) - (owner[:, None] == owner) * (owner < len(sizes)) * share
        variance = (centring @ estimate.pace_covariance * centring).sum(1)
        noise = np.array([estimate.rate_variance, estimate.reading_variance, estimate.path_variance])
        return cls(sizes, knots, centring @ estimate.pace_effects, variance, share, noise)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self | None:
        return cls(**arrays) if arrays else None

    def arrays(self) -> Arrays:
        return self._asdict()

    def on_clock(self, histories: Histories) -> Histories:
        """The histories with each one's ages multiplied by its pace."""
        return _at_pace(histories, self.pace(histories)[0])

    def pace(self, histories: Histories) -> tuple[Floats, Floats]:
        """Each series' pace, and the variance of its logarithm. What is unseen or unread counts as any at all."""
        assert histories.attributes
        labels, scores = _coded(histories, self.sizes, self.knots)
        labels, first = labels + self.sizes.cumsum() - self.sizes, self.sizes.sum()
        slopes, unread = self.effect[first:], np.isnan(histories.attributes.related.latest)
        variance = self.variance[labels].sum(1) + scores**2 @ self.variance[first:] + unread @ slopes**2
        return bounded_exp(self.effect[labels].sum(1) + scores @ slopes), variance

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        """A row for each attribute that says whether it matters and which way, and one for each label."""
        sd, ends = np.sqrt(self.variance), self.sizes.cumsum()
        factors = np.exp(self.effect[:, None] + sd[:, None] * [0, -Z, Z])
        clear = np.abs(self.effect) > _CLEAR * sd
        for (name, labels), end, size in zip(units.scaling.categories.items(), ends, self.sizes, strict=True):
            own = slice(end - size, end - 1)
            seen = {label or "(blank)": row for label, row in zip(labels, factors[own], strict=False)}
            spread = float(np.sqrt(self.share[own] @ self.effect[own] ** 2))
            sentence = f"{name} has no clear effect of its own on the pace of wear."
            if clear[own].any():
                slowest, fastest = (pick(seen, key=lambda label: seen[label][0]) for pick in (min, max))
                sentence = (
                    f"{name} matters: {fastest} wears at {figure(seen[fastest][0])} times the fleet's usual pace, "
                    f"and {slowest} at {figure(seen[slowest][0])} times."
                )
            yield SummaryRow("covariate", name, spread, unit="sd of ln(pace)", description=sentence)
            for label, (value, low, high) in seen.items():
                yield SummaryRow("covariate", f"{name}: {label}", value, low, high, "", "its pace over the fleet's")
        for place, name in enumerate(units.scaling.related, self.sizes.sum()):
            value, low, high = factors[place]
            sentence = f"The wear of {name} has no clear bearing on this parameter."
            if clear[place]:
                sentence = (
                    f"{name} matters: where it wears faster than in five elements of six, this parameter wears at "
                    f"{figure(value)} times the usual pace or {'more' if value > 1 else 'less'}."
                )
            yield SummaryRow("covariate", name, value, low, high, "factor for one sd", sentence)


@dataclass(frozen=True, eq=False)
class Accelerated:
    """A predictor that was fitted on the clock of `effects`, and answers in the time of the histories given to it."""

    effects: AttributeEffects
    predictor: Predictor

    def arrays(self) -> Arrays:
        return {**self.predictor.arrays(), **prefixed(self.effects.arrays(), "attributes/")}

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        yield from self.effects.summary(units)
        if isinstance(self.predictor, Summarised):
            yield from self.predictor.summary(units)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        """The error of the pace widens the band in quadrature, as far as a series' own readings leave its rate open."""
        pace, variance = self.effects.pace(histories)
        asked = query._replace(ahead=query.ahead * pace[:, None])
        answer = self.predictor.predict_quantiles(_at_pace(histories, pace), asked)
        own = shrinkage_weight(histories.last_wear, histories.last_age > 0, *self.effects.noise)
        error = np.sqrt(variance * (1 - own))[:, None] * SCORES
        life, shared = widened_life(answer.life / pace[:, None], answer.shared, error)
        median = answer.wear[..., [MEDIAN]]
        gain = np.maximum(median - np.maximum(histories.last_wear, 0)[:, None, None], 0)
        wear = median + np.sign(SCORES) * np.hypot(answer.wear - median, gain * (bounded_exp(error) - 1)[:, None])
        return QuantilePrediction(life, wear, shared, answer.unfamiliar)


def accelerated(effects: AttributeEffects | None, predictor: Predictor) -> Predictor:
    return Accelerated(effects, predictor) if effects else predictor


def saved_effects(arrays: Arrays) -> AttributeEffects | None:
    """Those among the arrays of an `Accelerated` predictor."""
    return AttributeEffects.restore(arrays_under(arrays, "attributes/"))


def _at_pace(histories: Histories, pace: Floats) -> Histories:
    # The part that was replaced is taken to have been of the same kind.
    former = histories.former_rates() / pace
    return replace(histories, age=histories.age * pace[histories.series], former_rate=former).rounded()


def _coded(histories: Histories, sizes: Ints, knots: Floats) -> tuple[Ints, Floats]:
    """Each series' labels, with the last number for one unseen; and the normal scores of its related rates."""
    assert histories.attributes
    _, labels, related = histories.attributes
    return np.where((labels >= 0) & (labels < sizes), labels, sizes - 1), normal_scores(related.latest, knots)
