"""The forecast for a series whose rate nothing shows: neither it nor any sister has a reading in service."""

import numpy as np

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import QuantilePrediction, Query
from wearcast.levels import LEVELS

# The placeholder's life over the horizon, a Pareto law. Its 5% life is the horizon: a plan then has the element
# measured again by that time, and does not scrap it.
PLACEHOLDER = 0.95 / (1 - LEVELS)


def with_placeholder(
    answer: QuantilePrediction, histories: Histories, query: Query, horizon: Floats
) -> QuantilePrediction:
    """The model's answer, made no more hopeful than the placeholder for the series with no reading in service."""
    blind, wear = histories.last_age <= 0, histories.last_wear
    life = np.where(blind[:, None], horizon[:, None] * PLACEHOLDER, np.inf)
    rate = np.maximum(query.room - wear, 0)[:, None] / life[:, ::-1]
    later = wear[:, None, None] + query.ahead[..., None] * rate[:, None]
    later = np.where(blind[:, None, None], np.maximum(answer.wear, later), answer.wear)
    return answer._replace(life=np.minimum(answer.life, life), wear=later)
