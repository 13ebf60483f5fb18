"""How likely a history is under the wear model, and what it says of the element.

    reading(t) = g(a + r * L(t) + d * max(L(t) - L(tau), 0) + V(t) + G(t)) + b + e

`L(t) = t ** power` is the clock, and `g` makes the rate grow with the wear. `a` is the error of the initial value.
The rate `r` is lognormal about the group's, and rises by `d` at the age `tau` in a few elements; a hot spot is a rise
at age 0. `V` is the wear that a slow drift of the rate adds, and `G` is f2 less its mean. `b` is the bias of a survey,
and `e` the gauge's noise. Age and wear are free of units.

Each law is written as a mixture of normal ones, and a Kalman filter runs on each component (a Gaussian-sum filter).
Components that a reading has made alike are merged, which keeps their number fixed. Arrays are laid out
(components, settings, series).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from wearcast.arrays import Floats, Ints
from wearcast.models.stochastic.mixture import TINY, Mixture, single
from wearcast.models.stochastic.parameters import Parameters
from wearcast.models.stochastic.readings import Readings
from wearcast.models.stochastic.transforms import normal_score, straightened

# The normal scores of the components of a lognormal rate. Each is half as wide as the whole, so they blend smoothly.
_RATE_SCORES = np.linspace(-2.7, 2.7, 7)[:, None, None]
# The sizes of a rise over the group's rate, and their usual shares. Each is known to half of itself.
_RISES = np.array([[1.6, 5, 16, 55], [0.3, 0.45, 0.2, 0.05]])[..., None, None]
_LEAST_RISE = 0.3  # local attack owes nothing to the circuit, so a group counts as this fast at least
_IDLE = (0.01, 0.1)  # the share of elements that hardly wear, and their rate over the group's
_WRONG_START = 4.0  # a wrong nominal wall is about this much too thin, give or take as much
_AS_BEFORE = (0.9, 0.25)  # a new part wears as the one before it in this share of places, give or take this share
_LEAST_VARIANCE = 1e-8  # of a reading, which keeps the likelihood of exact ones finite
_CACHED = 2000  # series times settings that are worked on at once


class Effects(NamedTuple):
    """What a series' group adds to its log rate and its log noise, each (series,) or (settings, series)."""

    rate: Floats
    noise: Floats
    rate_variance: Floats


class WearFilter:
    """Readings seen under each of some settings."""

    def __init__(self, readings: Readings, p: Parameters, effects: Effects) -> None:
        self.readings, self.p = readings, p
        self.noise = p.noise * np.exp(effects.noise + p.noise_slope * readings.start_score)
        self.noise_variance = self.noise**2 + readings.rounding + _LEAST_VARIANCE
        self.usual = p.rate * np.exp(effects.rate + p.rate_slope * readings.start_score)
        self.rise = single(_RISES[0] * np.hypot(self.usual, _LEAST_RISE))
        self.rise_shares = single(softmax(np.log(_RISES[1]) + p.rise_tilt * np.log(_RISES[0]), axis=0))
        self.rates = self._rates(p.spread**2 + effects.rate_variance)
        usual, jitter, coupling, share, wander = map(single, (self.usual, p.jitter, p.coupling, p.share, p.wander))
        # For each component, over a unit of the clock: the variance and the skew of f2, and the variance of the drift.
        self.f2_variance = (jitter * usual) ** 2 * np.exp(2 * coupling * np.log(self.rates.rate / usual))
        self.f2_skew = self.f2_variance**2 / (share * self.rates.rate)
        self.drift_variance = (wander * self.rates.rate) ** 2

    def prior(self) -> Mixture:
        """Before any reading, (kinds of start, components, settings, series): as stated, a fitting, or wrong."""
        readings, p, zero = self.readings, self.p, np.zeros(self.usual.shape)
        # The error of a first reading enters all wear that is counted from it, and shows in how extreme it is.
        unreliable = self.noise_variance / (self.noise_variance + readings.start_variance)
        first = -unreliable * readings.start - self.noise * p.biases[:, readings.first_survey]
        level = p.offset + first * readings.from_first
        variance = np.where(readings.from_first, self.noise_variance * (1 - unreliable), p.scatter**2)
        # Only a reading can show that a stated initial value does not hold.
        stated = ~readings.from_first & (readings.weight[0] > 0)
        wrong, fitting = p.wrong_share * stated, p.fitting_share * (1 - p.wrong_share) * stated
        off_nominal = (1 - p.on_nominal) * stated
        kinds = [
            (1 - wrong - fitting, off_nominal, level, variance + (p.offset / 3) ** 2),
            (fitting, zero + 1, level - p.fitting, variance + (p.fitting / 3) ** 2),
            (wrong, zero + 1, level - _WRONG_START, variance + _WRONG_START**2),
        ]
        by_kind = np.array(kinds if stated.any() else kinds[:1], np.float32)
        weight, outlying, level, variance = by_kind.swapaxes(0, 1)[:, :, None]
        rates = self._as_before(self.rates)
        return rates._replace(
            weight=weight * rates.weight,
            outlying=np.maximum(outlying, rates.outlying),
            level=level,
            level_variance=variance,
        )

    def run(self) -> tuple[Mixture, Floats]:
        """The posterior at the last reading, and the log likelihood of each point, (points, settings, series)."""
        readings = self.readings
        gaps = single(np.diff(readings.age, axis=0, prepend=0))
        spans = single(np.diff(readings.age[:, None] ** self.p.power, axis=0, prepend=0))
        # A rise before the first reading is not told apart from a hot spot.
        mixture, first = self._observed(self._advanced(self.prior(), gaps[0], spans[0]), 0, spans[0])
        mixture, terms = mixture.whole().merged(), [first]
        for point in range(1, len(gaps)):
            gap, span = gaps[point], spans[point]
            chance = single(-np.expm1(-self.p.hazard * gap))
            steady, risen = self.split(self._advanced(mixture, gap, span))
            rising = self.rising(mixture, chance)
            rising = rising.advanced(span, self.f2_variance[-len(self.rise) :] * span, self.rise, (self.rise / 2) ** 2)
            mixture = steady._replace(weight=steady.weight * (1 - chance)).joined(risen.merged_with(rising))
            mixture, term = self._observed(mixture, point, span)
            terms.append(term)
        return mixture, np.array(terms)

    def split(self, mixture: Mixture) -> tuple[Mixture, Mixture]:
        """The components whose rate has not risen, and those whose rate has."""
        return mixture.take(slice(-len(self.rise))), mixture.take(slice(-len(self.rise), None))

    def rising(self, mixture: Mixture, chance: Floats | float) -> Mixture:
        """A component for each size of rise, just before it. A rate rises once at most."""
        steady = self.split(mixture)[0].merged()
        return steady._replace(weight=steady.weight * chance * self.rise_shares, outlying=np.ones_like(steady.weight))

    def _advanced(self, mixture: Mixture, gap: Floats, span: Floats) -> Mixture:
        return mixture.advanced(span, self.f2_variance * span, 0.0, self.drift_variance * gap)

    def _observed(self, mixture: Mixture, point: int, span: Floats) -> tuple[Mixture, Floats]:
        """The mixture after the reading at `point`, and its log likelihood. A repeated point changes nothing."""
        readings, p = self.readings, self.p
        level, factor = straightened(readings.wear[point] - self.noise * p.biases[:, readings.survey[point]], p.growth)
        weight = readings.weight[point]
        noise_variance = single(self.noise_variance / (factor**2 * weight + TINY))
        mixture, residual, variance = mixture.observed(single(level), noise_variance)
        score, slope = normal_score(residual, variance, self.f2_skew * span, np.sqrt(noise_variance))
        exponent, components = score**2 / 2, tuple(range(score.ndim - 2))
        least = exponent.min(components)
        weights = mixture.weight * slope * np.exp(np.maximum(least - exponent, math.log(TINY)))
        total = weights.sum(components)
        return mixture._replace(weight=weights / total + TINY), (weight > 0) * (np.log(total / factor) - least)

    def _rates(self, log_variance: Floats) -> Mixture:
        """The law of the rate in a group: an idle component, the lognormal ones, then one for each size of rise."""
        idle_share, idle_rate = _IDLE
        hot, usual, log_variance, scores = map(single, (self.p.hot_share, self.usual, log_variance, _RATE_SCORES))
        shares, own = softmax(-(scores**2) / 2), log_variance / 4
        between = np.sqrt((log_variance - own) / (shares * scores**2).sum())
        rate, zero = usual * np.exp(between * scores + own / 2), np.zeros_like(scores[:1])
        ordinary = Mixture((1 - hot) * (1 - idle_share) * shares, zero, zero, zero, zero, rate, own * rate**2)
        slow = idle_rate * usual[None]
        idle = ordinary._replace(weight=(1 - hot) * idle_share, rate=slow, rate_variance=slow**2)
        hot_variance = log_variance * usual**2 + (self.rise / 2) ** 2
        hot_spots = Mixture(hot * self.rise_shares, zero + 1, zero, zero, zero, usual + self.rise, hot_variance)
        return idle.joined(ordinary).joined(hot_spots)

    def _as_before(self, rates: Mixture) -> Mixture:
        """The rates given that of the part last replaced, which was itself read through the gauge and the scatter."""
        (share, width), renewed = _AS_BEFORE, np.isfinite(self.readings.former_rate)
        if not renewed.any():
            return rates
        former = straightened(np.nan_to_num(self.readings.former_rate), self.p.growth)[0]
        as_wear = rates._replace(level=rates.rate, lean=np.ones(1))
        alike, residual, variance = as_wear.observed(former, (width * rates.rate) ** 2 + 2 * self.noise_variance)
        weights = softmax(np.log(rates.weight) - (residual**2 / variance + np.log(variance)) / 2, axis=0)
        alike = rates._replace(weight=share * renewed * weights, rate=alike.rate, rate_variance=alike.rate_variance)
        either = alike.merged_with(rates._replace(weight=(1 - share * renewed) * rates.weight))
        return Mixture(*map(single, either))


def blocks(readings: Readings, settings: int) -> list[Ints]:
    """The series in blocks that stay in the processor's cache. Like lengths go together, which spares points."""
    order, size = np.argsort((readings.weight > 0).sum(0), kind="stable"), max(_CACHED // settings, 1)
    return [order[start : start + size] for start in range(0, len(order), size)]
