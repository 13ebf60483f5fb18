"""The members of `auto`, and their prior weights."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.attributes.effects import Accelerated, AttributeEffects, accelerated, saved_effects
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query
from wearcast.forecasting.summary import SummaryRow, Units
from wearcast.models.fleet_network.predictor import FleetNetworkPredictor
from wearcast.models.pretrained.model import PretrainedPredictor, shipped_network
from wearcast.models.stochastic.model import StochasticPredictor

# The fleet network knows no horizon longer than the records, so all its weight must come from the backtest.
PRIOR = {"wear model": 1.0, "first network": 1.0, "second network": 1.0, "fleet network": 0.0}
_MOST_ODDS = 50.0


def fit_members(histories: Histories, seed: int) -> dict[str, Predictor]:
    """The members with a prior learn from the sound series, and share one clock for the attributes.

    The fleet network reads the attributes itself. It learns from the series in doubt too: sudden wear puts a series
    in doubt, so without them it would never meet any.
    """
    sound = histories.sound()
    effects = AttributeEffects.fit(sound)
    clocked = effects.on_clock(sound).in_order() if effects else sound
    members: dict[str, Predictor] = {
        "wear model": WearModel(effects, StochasticPredictor.fit(clocked, seed)),
        "first network": accelerated(effects, PretrainedPredictor.fit(clocked, shipped_network(1))),
        "second network": accelerated(effects, PretrainedPredictor.fit(clocked)),
    }
    own = FleetNetworkPredictor.fit(histories, seed)
    return members | {"fleet network": own} if own else members


def restorers() -> dict[str, Callable[[Arrays], Predictor]]:
    def network(arrays: Arrays) -> Predictor:
        return accelerated(saved_effects(arrays), PretrainedPredictor.restore(arrays))

    return dict(zip(PRIOR, (WearModel.restore, network, network, FleetNetworkPredictor.restore), strict=True))


@dataclass(frozen=True, eq=False)
class WearModel:
    """`stochastic`, as the specialist for elements that stand out. The networks draw those back to their sisters."""

    effects: AttributeEffects | None
    predictor: StochasticPredictor

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        return cls(saved_effects(arrays), StochasticPredictor.restore(arrays))

    def arrays(self) -> Arrays:
        return accelerated(self.effects, self.predictor).arrays()

    def summary(self, units: Units) -> Iterator[SummaryRow]:
        return self.predictor.summary(units)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        return self.predict_with_odds(histories, query)[0]

    def predict_with_odds(self, histories: Histories, query: Query) -> tuple[QuantilePrediction, Floats]:
        clock = self.effects and Accelerated(self.effects, self.predictor)
        clocked, asked = clock.on_clock(histories, query) if clock else (histories, query)
        assessment = self.predictor.assess(clocked)
        answer = self.predictor.mixed(clocked, asked, assessment.register)
        return clock.in_own_time(answer, histories) if clock else answer, self.odds(histories, assessment)

    def odds(self, histories, assessment):
        claim = np.maximum(assessment.outlying, np.isfinite(histories.former_rates()))
        return 1 / np.maximum(1 - claim, 1 / _MOST_ODDS)
