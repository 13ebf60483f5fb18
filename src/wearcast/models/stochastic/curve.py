"""The curve form of the wear model: a fitted shape of the wear path, and a rate for each element.

`likelihood` states the model, and `posterior` estimates it.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Floats
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Arrays, QuantilePrediction, Query
from wearcast.levels import LEVELS, SCORES
from wearcast.models.stochastic.design import sobol_points
from wearcast.models.stochastic.effects import MixedEffects
from wearcast.models.stochastic.gamma_tables import GammaTables
from wearcast.models.stochastic.likelihood import (
    ElementPosterior,
    MarginalLikelihood,
    ModelParams,
    Observations,
    inverse_link,
    link,
)
from wearcast.models.stochastic.posterior import draw_params, fit_map, random_share, refit_map

# Saved models hold these keys, whatever the fields come to be called.
_PARAM_KEYS = (
    *("log_rate", "power", "spread", "jitter", "noise", "scatter", "growth", "run_in", "load_exponent"),
    *("selection", "coupling"),
)
_EFFECT_KEYS = ("groups", "group_doubts", "slopes", "slope_doubts")

POINTS = 16  # longer histories are averaged down to this many points
FIT_READINGS = 12_000  # a larger fleet is fitted on a sample
_FIT_SERIES = 250  # but never on fewer series, however long they are
_EFFECT_SERIES = 50_000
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
    def fit(cls, histories: Histories, seed: int = 0, readings: int = FIT_READINGS) -> Self:
        """Fit to a sample of about `readings` readings."""
        width = min(histories.counts.max(initial=1), POINTS)
        sample = histories.sample(max(readings // max(width, 4), _FIT_SERIES))
        effects = MixedEffects.none(histories.covariates.shape[1])
        peak = fit_map(_observations(sample, effects))
        if len(np.unique(histories.group)) > 1 or histories.covariates.any():
            effects = _fit_effects(histories.sample(_EFFECT_SERIES), peak.settings)
            peak = refit_map(_observations(sample, effects), peak)
        records = _observations(sample, effects)
        # In a large fleet the draws differ so little that a few serve; in a vast one, speed counts too.
        count, futures = (64, 512) if len(histories) < 400 else (16, 512) if len(histories) < 10_000 else (4, 128)
        draws = draw_params(records, peak, count, 15 * readings, np.random.default_rng(seed))
        return cls(draws, random_share(records, peak), effects, futures)

    @classmethod
    def restore(cls, arrays: Arrays) -> Self:
        draws = ModelParams(*(arrays[key] for key in _PARAM_KEYS))
        effects = MixedEffects(*(arrays[key] for key in _EFFECT_KEYS))
        return cls(draws, arrays["share"].item(), effects, arrays["futures"].item())

    def arrays(self) -> Arrays:
        scalars = {"share": np.array([self.share]), "futures": np.array([self.futures])}
        return dict(zip((*_PARAM_KEYS, *_EFFECT_KEYS), (*self.draws, *self.effects), strict=True)) | scalars

    @property
    def simplest(self) -> bool:
        """Whether the fit chose Mityushov's own model: straight, alike, and read exactly."""
        return not self.draws.noise.any()

    @property
    def fitted_count(self) -> int:
        """The numbers that were estimated: the parameters that vary between draws, and the groups' effects."""
        return sum(int(np.ptp(field) > 0) for field in self.draws) + 2 * (len(self.effects.groups) - 1)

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

    def simulate(self, design: Histories, ahead: Floats, rng: np.random.Generator) -> tuple[Histories, Floats, Floats]:
        """New elements read at the ages and loads of `design`, each under its own draw of the settings.

        Also gives their true wear, and a reading of it, at the times `ahead` (series, times) after the last.
        """
        count, series = len(design), design.series
        chosen = rng.integers(len(self.draws.power), size=count)
        own = ModelParams(*(field[chosen] for field in self.draws))
        shift, doubt = (field[:, None] for field in self.effects.on(design))
        excess = np.sqrt(own.spread**2 + doubt) * rng.standard_normal((count, 1))
        rate = np.exp(own.log_rate + shift + excess)
        start = own.run_in + own.scatter * rng.standard_normal((count, 1))

        def worn(stretch: Floats, rows: np.ndarray | slice) -> Floats:
            size = own.variance(excess)[rows] / self.share
            return rate[rows] * (stretch * (1 - self.share) + rng.gamma(stretch * self.share / size) * size)

        def read(wear: Floats, rows: np.ndarray | slice) -> Floats:
            return wear + own.noise[rows] * rng.standard_normal(wear.shape)

        bare = design.age[:, None] ** own.power[series]
        first = np.diff(series, prepend=-1)[:, None] > 0
        stretch = np.where(first, bare, np.diff(bare, axis=0, prepend=0))
        stretch *= np.maximum(design.load[:, None], 1e-3) ** own.load_exponent[series]
        gains = worn(stretch, series)[:, 0]
        total = np.bincount(series, gains, count)
        past = start[series] + (gains.cumsum() - (total.cumsum() - total)[series])[:, None]
        readings = read(inverse_link(past, own.growth[series]), series)[:, 0]
        if design.step:
            readings = (np.maximum(np.floor(readings / design.step), 0) + 0.5 * (design.age > 0)) * design.step
        readings[(design.age == 0) & (design.wear == 0)] = 0

        age, order, every = design.last_age[:, None], np.argsort(ahead, axis=1), slice(None)
        clock = np.bincount(series, stretch[:, 0], count)[:, None]
        pace = np.divide(clock, age**own.power, out=np.ones((count, 1)), where=age > 0)
        later = np.diff(np.hstack([age, age + np.take_along_axis(ahead, order, 1)]) ** own.power) * pace
        true = np.empty(ahead.shape)
        np.put_along_axis(
            true, order, inverse_link(start + total[:, None] + worn(later, every).cumsum(1), own.growth), 1
        )
        return replace(design, wear=readings), true, read(true, every)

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


def _fit_effects(histories: Histories, settings: ModelParams) -> MixedEffects:
    """Take the fleet's prior out of each element's rate, and explain what is left."""
    spread = max(settings.spread.item(), 0.05)
    records = _observations(histories, MixedEffects.none(histories.covariates.shape[1]))
    belief = MarginalLikelihood(records, settings._replace(spread=np.array([[spread]]))).belief()
    known = np.maximum(1 / (belief.below * belief.above)[0] - 1 / spread**2, 0.01 / spread**2)
    seen = (belief.log_rate[0] - settings.log_rate.item()) * (1 + 1 / (known * spread**2))
    return MixedEffects.fit(histories, seen, 1 / known, spread)
