"""The usual model of the degradation literature, as a baseline: a Wiener process with a random rate.

    reading(t) = a + r * t**p + W(t**p) + e

The offset `a`, the rate `r` and the gauge's error `e` are normal. It is fitted by maximum likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import QuantilePrediction
from wearcast.levels import SCORES

POINTS = 16
AHEAD = np.geomspace(1e-4, 100, 500)  # where crossings are sought, in typical ages


class Wiener(Forecaster):
    """Its answers for an element come from a Kalman filter on the true wear and the rate."""

    name = "wiener"

    def fit_predictor(self, histories, parameter):
        def model(x):
            return _Fitted(x[0], *np.exp(x[1:]))

        padded, bounds = _padded(histories), [(-10, 20), (-2, 1.5), *[(-7, 3)] * 4]
        starts = ([1, 0, -1, -2, -3, -3], [0.5, 0, -1, -2, -1, -0.5])  # a clean record, and a noisy one
        fits = [minimize(lambda x: model(x).filter(padded)[-1], start, bounds=bounds) for start in starts]
        return model(min(fits, key=lambda fit: fit.fun).x)

    def restore_predictor(self, arrays):
        raise TypeError("a baseline of the experiments is not saved")


class _Fitted(NamedTuple):
    rate: float
    power: float
    rate_sd: float
    diffusion: float
    offset_sd: float
    noise: float

    def filter(self, padded):
        """The mean (series, 2) and covariance of present wear and rate, and the deviance."""
        mean = np.tile([0, self.rate], (len(padded.age), 1))
        covariance, deviance = np.tile(np.diag([self.offset_sd**2, self.rate_sd**2]), (len(mean), 1, 1)), 0.0
        steps = np.diff(padded.age**self.power, prepend=0)
        for step, wear, weight in zip(steps.T, padded.wear.T, padded.weight.T, strict=True):
            move = np.eye(2) + step[:, None, None] * np.eye(2, k=1)
            mean, covariance = np.einsum("sij,sj->si", move, mean), move @ covariance @ move.swapaxes(1, 2)
            covariance[:, 0, 0] += self.diffusion**2 * step
            variance, surprise = covariance[:, 0, 0] + self.noise**2 / np.maximum(weight, 1), wear - mean[:, 0]
            gain = covariance[:, 0] * ((weight > 0) / variance)[:, None]
            deviance += (np.log(variance) + surprise**2 / variance) @ (weight > 0)
            mean, covariance = mean + gain * surprise[:, None], covariance - gain[:, :, None] * covariance[:, None, 0]
        return mean, covariance, deviance

    def predict_quantiles(self, histories, query):
        (mean, covariance, _), age = self.filter(_padded(histories)), histories.last_age[:, None]

        def wear(ahead, noise):
            step = (age + ahead) ** self.power - age**self.power
            basis = np.stack([np.ones_like(step), step], -1)
            variance = np.einsum("sti,sij,stj->st", basis, covariance, basis) + self.diffusion**2 * step + noise**2
            return basis @ mean[..., None] + np.sqrt(np.maximum(variance, 0))[..., None] * SCORES

        crossed = wear(AHEAD, 0)[..., ::-1] >= query.room[:, None, None]
        life = np.where(crossed.any(1), AHEAD[crossed.argmax(1)], np.inf)
        none = np.zeros(len(life))
        return QuantilePrediction(life, wear(query.ahead, self.noise * query.noisy), none, none > 0)


def _padded(histories):
    return histories.keep(histories.age > 0).padded(min(histories.counts.max(initial=1), POINTS))
