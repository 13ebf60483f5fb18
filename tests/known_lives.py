"""Forecasts whose lives are normal with a stated mean and deviation, so that a plan can be checked on paper."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.levels import SCORES
from wearcast.models.linear import Linear
from wearcast.reading.read import read_fleet


def known_forecast(mean, sd=1.0, *, shared=0.0, horizon=10, doubtful=False, **columns):
    """One series for each mean, last read at time 100 with a tenth of its life used, unless `columns` differ."""
    mean = np.asarray(mean, float)
    defaults = {"element": [f"E{number:03}" for number in range(len(mean))], "value": 0.1}
    table = pd.DataFrame(defaults | ({} if "date" in columns else {"time": 100.0}) | columns)
    fleet = read_fleet(table, initial=0, limit=1, horizon=horizon)
    assert list(fleet.element) == list(table["element"])
    lives = np.maximum(mean[:, None] + np.reshape(sd, (-1, 1)) * SCORES, 0)
    return replace(
        Linear().fit(fleet).predict(fleet),
        doubtful=np.broadcast_to(doubtful, len(mean)),
        _lives=np.where(fleet.at_limit[:, None], 0, lives),
        _shared=np.full(len(mean), shared),
    )
