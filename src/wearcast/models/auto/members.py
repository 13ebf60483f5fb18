"""The members of `auto`, and their prior weights."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.attributes.effects import AttributeEffects, accelerated, saved_effects
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.models.learners.forest import FleetForestPredictor
from wearcast.models.learners.network import FleetNetworkPredictor
from wearcast.models.learners.pairs import can_teach, training_pairs
from wearcast.models.pretrained.features import YOUNG
from wearcast.models.pretrained.model import PretrainedPredictor, shipped_network
from wearcast.models.stochastic.model import StochasticPredictor
from wearcast.runtime.parallel import in_background

# The learners know nothing beyond the records, so they get no weight that a backtest has not tried.
PRIOR = {"wear model": 1.0, "first network": 1.0, "second network": 1.0, "fleet network": 0.0, "fleet forest": 0.0}
# Factors on the wear model's weight: in a wall register, of which the first network has met none; and at most for
# an element that stands out, which leaves it the whole say unless a backtest has all but ruled it out.
_REGISTER_ODDS, _OUTLYING_ODDS = 8.0, 50.0
# A fleet is taken for a wall register once this share of its elements read better than their stated initial value.
_OVER_NOMINAL = 0.1


def fit_members(histories: Histories, seed: int) -> dict[str, Predictor]:
    """The members with a prior learn from the sound series, and share one clock for the attributes.

    The learners read the attributes themselves. They learn from the series in doubt too: sudden wear puts a series
    in doubt, so without them they would never meet any.
    """
    if not can_teach(histories):
        return _fit_with_prior(histories.sound())
    pairs = training_pairs(histories, seed)
    # Trees grow without holding Python's lock, so the forest takes no time from the others.
    with in_background(FleetForestPredictor.fit, pairs, seed) as forest:
        members = _fit_with_prior(histories.sound()) | {"fleet network": FleetNetworkPredictor.fit(pairs, seed)}
        return members | {"fleet forest": forest.result()}


def _fit_with_prior(sound: Histories) -> dict[str, Predictor]:
    effects = AttributeEffects.fit(sound)
    clocked = effects.on_clock(sound).in_order() if effects else sound
    return {
        "wear model": WearMember.fit(effects, clocked),
        "first network": FirstNetwork(accelerated(effects, PretrainedPredictor.fit(clocked, shipped_network(1)))),
        "second network": accelerated(effects, PretrainedPredictor.fit(clocked)),
    }


def restorers() -> dict[str, Callable[[Arrays], Predictor]]:
    def network(arrays: Arrays) -> Predictor:
        return accelerated(saved_effects(arrays), PretrainedPredictor.restore(arrays))

    with_prior = WearMember.restore, lambda arrays: FirstNetwork(network(arrays)), network
    return dict(zip(PRIOR, (*with_prior, FleetNetworkPredictor.restore, FleetForestPredictor.restore), strict=True))


@dataclass(frozen=True, eq=False)
class FirstNetwork:
    """The first generation, which loses its weight as an element is young.

    Its unit of time is the element's own age. Read after a day in service, an element would be forecast to go on
    wearing by a gauge's error each day.
    """

    predictor: Predictor

    def arrays(self) -> Arrays:
        return self.predictor.arrays()

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        return self.predictor.predict_quantiles(histories, query)

    def odds(self, histories: Histories) -> Floats:
        return np.where(histories.last_age > 0, np.minimum(histories.last_age / YOUNG, 1), 1)


@dataclass(frozen=True, eq=False)
class WearMember:
    """`stochastic`, as the specialist for wall registers, renewed parts and elements that stand out.

    The networks would draw such an element back to its sisters, against the evidence of its own readings.
    """

    effects: AttributeEffects | None
    predictor: StochasticPredictor
    register: float  # from 0 to 1: how far the fleet is a wall register

    @classmethod
    def fit(cls, effects: AttributeEffects | None, clocked: Histories) -> Self:
        predictor = StochasticPredictor.fit(clocked)
        over = clocked.over_nominal
        ever, still = (marked.sum() / max(len(over), 1) for marked in (over, over & (clocked.last_wear < 0)))
        # Where walls are over nominal even now, the nominal is wrong, and the networks take it for a curve.
        return cls(effects, predictor, max(predictor.register_share * min(ever / _OVER_NOMINAL, 1), still))

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        return cls(saved_effects(arrays), StochasticPredictor.restore(arrays), arrays["register"].item())

    def arrays(self) -> Arrays:
        return {**accelerated(self.effects, self.predictor).arrays(), "register": np.array([self.register])}

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        return self.predictor.summary(units)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        return accelerated(self.effects, self.predictor).predict_quantiles(histories, query)

    def odds(self, histories: Histories) -> Floats:
        outlying = self.predictor.outlying(self.effects.on_clock(histories) if self.effects else histories)
        claim = np.maximum(outlying, np.isfinite(histories.former_rates()))
        return (1 + (_REGISTER_ODDS - 1) * self.register) / np.maximum(1 - claim, 1 / _OUTLYING_ODDS)
