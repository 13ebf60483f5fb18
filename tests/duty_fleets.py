"""Small fleets whose wear follows a known duty law."""

import numpy as np
import pandas as pd

from wearcast.forecasting.base import Forecaster
from wearcast.models.linear import LinePredictor, long_term_rate

CRITERIA = {"initial": 0, "limit": 30}
LAW = {"load_exponent": 2, "rated_load": 100, "time_per_start": 0.1}


class LineOnTheClock(Forecaster):
    """The straight line as a model that learns, so that every life can be worked out on paper."""

    name = "line on the clock"

    def fit_predictor(self, histories, parameter):
        return LinePredictor(long_term_rate)

    def restore_predictor(self, arrays):
        return LinePredictor(long_term_rate)


def duty_table(exponent=2.0, per_start=0.05, *, elements=30, seed=0, noise=0.02, power=1.0, spread=0.2, vary=0.2):
    """Eight readings a unit of time apart. At the load 100 with no starts, an element wears `rate` in a unit."""
    rng = np.random.default_rng(seed)
    load = 100 * rng.lognormal(0, vary, (elements, 8))
    starts = rng.poisson(10 * rng.lognormal(0, 0.5, (elements, 8)))
    rate = rng.lognormal(0, spread, (elements, 1)) * np.ones(8)
    clock = ((load / 100) ** exponent + per_start * starts).cumsum(1)
    columns = {"value": rate * clock**power + rng.normal(0, noise, clock.shape), "load": load, "starts": starts}
    names = np.repeat([f"E{number:02}" for number in range(elements)], 8)
    table = pd.DataFrame({"element": names, "time": np.tile(np.arange(1.0, 9), elements)})
    return table.assign(**{name: column.ravel() for name, column in columns.items()}), rate[:, 0]


def heated_table(energy=80.0, temperatures=(150, 195, 237), each=8, seed=0):
    """Wear that levels off, on a clock that follows Arrhenius' law."""
    rng = np.random.default_rng(seed)
    heat = np.repeat(temperatures, each)[:, None] * np.ones(8)
    clock = np.arange(1.0, 9) * np.exp(energy / 8.314462618e-3 * (1 / 468.15 - 1 / (heat + 273.15)))
    value = rng.lognormal(0, 0.1, (len(heat), 1)) * 5 * np.log1p(clock / 4) + rng.normal(0, 0.01, heat.shape)
    names = np.repeat([f"H{number:02}" for number in range(len(heat))], 8)
    time = np.tile(np.arange(1.0, 9), len(heat))
    return pd.DataFrame({"element": names, "time": time, "value": value.ravel(), "celsius": heat.ravel()})
