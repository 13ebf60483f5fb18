"""The worse of the long-term and the short-term rate, as in API 570 practice."""

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, Predictor
from wearcast.forecasting.straight_line import mean_rate
from wearcast.models.linear import Linear, LinePredictor, long_term_rate


def worse_rate(histories: Histories) -> Floats:
    """Long-term: from the initial value to the last reading. Short-term: between the last two readings."""
    rate = long_term_rate(histories)
    rows = np.flatnonzero(histories.counts > 1)
    last = histories.offsets[rows + 1] - 1
    span, loss = (flat[last] - flat[last - 1] for flat in (histories.age, histories.wear))
    rate[rows] = np.maximum(rate[rows], mean_rate(span, loss))
    return rate


class CorrosionRate(Linear):
    """A line from the last reading at the worse of the long-term and the short-term rate."""

    name = "corrosion-rate"

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return LinePredictor(worse_rate)
