"""The worse of the long-term and the short-term rate, as in API 570 practice."""

from functools import partial

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, Predictor
from wearcast.forecasting.straight_line import mean_rate
from wearcast.models.linear import Linear, LinePredictor, long_term_rate

# Marks a fit whose long-term rate may start at the first reading. Models saved without it keep their numbers.
_FIRST_READING = "from_first_reading"


def worse_rate(histories: Histories, from_first_reading: bool = True) -> Floats:
    """The rate behind `life_code`; see `forecasting.code_figures`."""
    rate = long_term_rate(histories)
    rows = np.flatnonzero(histories.counts > 1)
    first, last = histories.offsets[rows], histories.offsets[rows + 1] - 1

    def since(reading: Ints) -> Floats:
        return mean_rate(*(flat[last] - flat[reading] for flat in (histories.age, histories.wear)))

    if from_first_reading:
        rate[rows] = np.where(histories.wear[first] < 0, since(first), rate[rows])
    rate[rows] = np.maximum(rate[rows], since(last - 1))
    return rate


class CorrosionRate(Linear):
    """A line from the last reading at the worse of the long-term and the short-term rate."""

    name = "corrosion-rate"

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        return self.restore_predictor({_FIRST_READING: np.ones(1)})

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return LinePredictor(partial(worse_rate, from_first_reading=_FIRST_READING in arrays), arrays)
