"""The curve form of the wear model: a fitted shape of the wear path, and a rate for each element.

`likelihood` states the model.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query
from wearcast.levels import LEVELS, SCORES
from wearcast.models.legacy.stochastic.design import sobol_points
from wearcast.models.legacy.stochastic.effects import MixedEffects
from wearcast.models.legacy.stochastic.gamma_tables import GammaTables
from wearcast.models.legacy.stochastic.likelihood import (
    ElementPosterior,
    MarginalLikelihood,
    ModelParams,
    Observations,
    inverse_link,
    link,
)

# Saved models hold these keys, whatever the fields come to be called.
_PARAM_KEYS = (
    *("log_rate", "power", "spread", "jitter", "noise", "scatter", "growth", "run_in", "load_exponent"),
    *("selection", "coupling"),
)
_EFFECT_KEYS = ("groups", "group_doubts", "slopes", "slope_doubts")

POINTS = 16  # longer histories are averaged down to this many points
_CACHED = 65_536  # futures worked on at once, which then stay in the processor's cache
NEVER = 1e6  # a life beyond this many typical ages counts as no crossing


@dataclass(frozen=True, eq=False)
class CurvePredictor:
    """Draws of the model's parameters from their posterior."""

    draws: ModelParams
    share: float  # of the mean rate that is f2
    effects: MixedEffects
    futures: int  # for each series; a power of 2, and a multiple of the draws

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        draws = ModelParams(*(arrays[key] for key in _PARAM_KEYS))
        effects = MixedEffects(*(arrays[key] for key in _EFFECT_KEYS))
        return cls(draws, arrays["share"].item(), effects, arrays["futures"].item())

    def arrays(self) -> Arrays:
        scalars = {"share": np.array([self.share]), "futures": np.array([self.futures])}
        return dict(zip((*_PARAM_KEYS, *_EFFECT_KEYS), (*self.draws, *self.effects), strict=True)) | scalars

    def log_likelihood(self, histories: Histories) -> Floats:
        """Of each series under the first few draws, (draws, series), less terms that no model can change."""
        draws = ModelParams(*(field[: max(len(field) // 8, 1)] for field in self.draws))
        with np.errstate(all="ignore"):
            values = MarginalLikelihood(_observations(histories, self.effects), draws).log_likelihood()
        return np.nan_to_num(values, nan=-1e30, neginf=-1e30)

    def predict_quantiles(self, histories: Histories, query: Query) -> QuantilePrediction:
        """Quantiles over a fixed, evenly spread set of futures, so that a forecast needs no random numbers."""
        room, ahead, noisy = query.room, query.ahead, query.noisy
        belief = MarginalLikelihood(_observations(histories, self.effects), self.draws).belief()
        count, age = len(histories), histories.last_age
        life, wear, shared = np.empty((count, len(LEVELS))), np.empty((*ahead.shape, len(LEVELS))), np.empty(count)
        for start in range(0, count, batch := _CACHED // self.futures):
            rows = slice(start, start + batch)
            part = ElementPosterior(*(np.clip(field[:, rows].T, -1e15, 1e15) for field in belief))
            with np.errstate(over="ignore"):
                futures = _Futures(self, part, age[rows])
                life[rows], shared[rows] = futures.life(room[rows])
                for column, later in enumerate(ahead[rows].T):
                    wear[rows, column] = futures.wear(later, noisy)
        return QuantilePrediction(life, wear, shared, np.zeros(count, bool))

    @cached_property
    def tables(self) -> GammaTables:
        return GammaTables(self.share, _design(self.futures)[2])


class _Futures:
    """A few series' futures, (series, futures), in single precision for speed."""

    def __init__(self, predictor: CurvePredictor, belief: ElementPosterior, age: Floats) -> None:
        self.predictor, self.belief, self.age = predictor, belief, age[:, None]
        self.each = predictor.futures // len(predictor.draws.power)
        self.draws = ModelParams(*(field.T for field in predictor.draws))
        rate_score, level_score, _, self.noise_score = _design(predictor.futures)
        offset = np.where(rate_score < 0, self._spread(belief.below), self._spread(belief.above)) * rate_score
        self.rate = np.exp(np.clip(self._spread(belief.log_rate) + offset, -40, 40))
        self.level = self._spread(belief.level) + self.rate * self._spread(belief.lean)
        self.level += self._spread(belief.level_sd) * level_score
        self.variance = ModelParams(*map(self._spread, self.draws)).variance(self._spread(belief.excess) + offset)

    def life(self, room: Floats) -> tuple[Floats, Floats]:
        """Quantiles of life, and the share of its variance that comes from the settings."""
        room = link(room[:, None], self.draws.growth) * np.ones_like(self.draws.power)
        gap = np.maximum(self._spread(room) - self.level, 0) / self.rate
        stretch = self.predictor.tables.stretch(gap, self.variance) / self._spread(self.belief.pace)
        lives = np.maximum(sample_quantiles(self._time(stretch, self._spread(self.draws.power))), 0)

        rate = np.exp(self.belief.log_rate)
        gap = np.maximum(room - self.belief.level - rate * self.belief.lean, 0) / rate
        central = np.log(self._time(gap / self.belief.pace, self.draws.power) + self.age + 1e-9)
        band = np.log(lives[:, [4, -5]] + self.age + 1e-9)
        variance = ((band[:, 1] - band[:, 0]) / (2 * SCORES[-5])) ** 2
        return np.where(lives < NEVER, lives, np.inf), np.minimum(central.var(1) / (variance + 1e-12), 0.9)

    def wear(self, ahead: Floats, noisy: bool) -> Floats:
        power = self.draws.power
        stretch = np.minimum(((self.age + ahead[:, None]) ** power - self.age**power) * self.belief.pace, 1e15)
        wear = self.level + self.rate * self.predictor.tables.wear(self._spread(stretch), self.variance)
        wear = inverse_link(wear, self._spread(self.draws.growth))
        return sample_quantiles(wear + self._spread(self.draws.noise) * self.noise_score if noisy else wear)

    def _time(self, stretch: Floats, power: Floats) -> Floats:
        """How long the clock takes to move on by `stretch`."""
        age = np.maximum(self.age, 1e-6).astype(stretch.dtype)
        growth = np.log(1 + stretch * np.exp(np.minimum(-power * np.log(age), 60))) / power
        return np.minimum(age * (np.exp(growth) - 1), 10 * NEVER)

    def _spread(self, by_draw: Floats) -> Floats:
        return np.repeat(by_draw.astype(np.float32), self.each, axis=1)


@cache
def _design(futures: int) -> Floats:
    """Normal scores of the rate, the present wear, f2 and the gauge, (4, futures); neighbours share a draw."""
    return ndtri(sobol_points(5, futures)[1:]).astype(np.float32)


def sample_quantiles(futures: Floats) -> Floats:
    """Between the sorted futures, and past the outermost, quantiles are linear in the normal score."""
    scores = ndtri((np.arange(futures.shape[1]) + 0.5) / futures.shape[1])
    below = np.clip(np.searchsorted(scores, SCORES) - 1, 0, len(scores) - 2)
    ordered = np.sort(futures, axis=1)
    low, high = (np.clip(ordered[:, place].astype(float), -1e30, 1e30) for place in (below, below + 1))
    return low + (SCORES - scores[below]) / (scores[below + 1] - scores[below]) * (high - low)


def _observations(histories: Histories, effects: MixedEffects) -> Observations:
    # A reading of exactly no wear at age 0 is the initial value itself, and says nothing of the gauge.
    histories = histories.keep((histories.age > 0) | (histories.wear != 0))
    padded = histories.padded(min(histories.counts.max(initial=1), POINTS))
    age, wear, weight, load = (np.ascontiguousarray(field.T)[:, None] for field in padded)
    return Observations(age, wear, weight, load, *effects.on(histories), histories.step)
