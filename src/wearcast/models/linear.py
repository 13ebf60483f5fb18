"""The rules of practice: straight lines, with no band."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, Predictor, QuantilePrediction, Query
from wearcast.forecasting.straight_line import mean_rate, time_to_cover
from wearcast.levels import LEVELS


@dataclass(frozen=True)
class LinePredictor:
    """A line from the last reading, at the rate that a rule gives."""

    rule: Callable[[Histories], Floats]
    saved: Arrays = field(default_factory=dict)  # what chooses the rule again

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        room, ahead = query.room, query.ahead
        rate, wear = self.rule(histories), histories.last_wear
        life = time_to_cover(room - wear, rate)
        later = wear[:, None] + rate[:, None] * ahead
        lives, wears = (np.repeat(point[..., None], len(LEVELS), axis=-1) for point in (life, later))
        return QuantilePrediction(lives, wears, np.zeros(len(rate)), np.zeros(len(rate), bool))

    def arrays(self) -> Arrays:
        return self.saved


def long_term_rate(histories: Histories) -> Floats:
    return mean_rate(histories.last_age, histories.last_wear)


class Linear(Forecaster):
    """Power-plant practice: a line from the origin through the last reading."""

    name = "linear"
    _learns = False

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return self.restore_predictor({})

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return LinePredictor(long_term_rate)
