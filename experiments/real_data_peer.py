"""SurPyval's degradation analysis behind our contract, so that it meets the same backtest."""

import warnings
from dataclasses import dataclass

import numpy as np

from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import QuantilePrediction
from wearcast.levels import LEVELS
from wearcast.models.linear import LinePredictor, long_term_rate

SAMPLES = 1000


class Surpyval(Forecaster):
    """`path` is one of its path models, or "best" to choose by AICc. Where it cannot fit, it gets the straight line."""

    name = "SurPyval"

    def __init__(self, seed=0, path="best"):
        self.seed, self.path = seed, path

    def fit_predictor(self, histories, parameter):
        from surpyval.degradation import DegradationAnalysis

        # Short histories are lent the known start, without which no path with a residual can be fitted.
        for origin in (False, True) if np.median(histories.counts) > 2 else (True,):
            units = [unit for unit in _units(histories, origin) if len(unit[0]) >= 2]
            number = np.repeat(np.arange(len(units)), [len(age) for age, _ in units])
            try:
                with warnings.catch_warnings(action="ignore"):
                    age, wear = np.concatenate(units, axis=1)
                    model = DegradationAnalysis.fit(age, wear, number, threshold=1.5, path=self.path)
                    model.predict_rul(*units[0], n_samples=1, random_state=0)
            except (ValueError, RuntimeError):
                continue
            return _Paths(model, origin, self.seed)
        return LinePredictor(long_term_rate)

    def restore_predictor(self, arrays):
        raise TypeError("a peer's model is not saved")


@dataclass
class _Paths:
    model: object
    origin: bool
    seed: int

    def predict_quantiles(self, histories, query):
        room, ahead = query.room, query.ahead
        life, wear, shared, unfamiliar = LinePredictor(long_term_rate).predict_quantiles(histories, query)
        rng = np.random.default_rng(self.seed)
        for row, (age, seen) in enumerate(_units(histories, self.origin)):
            self.model.threshold = room[row]
            try:
                with warnings.catch_warnings(action="ignore"):
                    answer = self.model.predict_rul(age, seen, n_samples=SAMPLES, random_state=rng)
                    draws = rng.multivariate_normal(answer.posterior_mean, answer.posterior_cov, SAMPLES).T
                    later = np.array([self.model.path_model.path(age[-1] + time, *draws) for time in ahead[row]])
            except (ValueError, RuntimeError):
                continue
            later = later + query.noisy * rng.normal(0, np.sqrt(self.model.measurement_var), later.shape)
            life[row] = np.maximum(np.quantile(answer.samples, LEVELS, method="nearest") - age[-1], 0)
            # A few wild draws of a curved path would swamp its score.
            most = 3 * max(room[row], np.abs(seen).max())
            wear[row] = np.quantile(np.nan_to_num(later).clip(-most, most), LEVELS, axis=1).T
        return QuantilePrediction(life, wear, shared, unfamiliar)


def _units(histories, origin):
    for start, end in zip(histories.offsets, histories.offsets[1:], strict=False):
        age, wear = histories.age[start:end], histories.wear[start:end]
        age, wear = age[age > 0], wear[age > 0]
        yield (np.append(0, age), np.append(0, wear)) if origin else (age, wear)
