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
from scipy.special import ndtr, softmax

from wearcast.arrays import Bools, Floats, Ints
from wearcast.models.stochastic.mixture import TINY, Mixture, single
from wearcast.models.stochastic.parameters import FIXED, Parameters
from wearcast.models.stochastic.readings import PaddedReadings
from wearcast.models.stochastic.transforms import normal_score, straightened

# The normal scores of the components of a lognormal rate. Each is half as wide as the whole, so they blend smoothly.
_RATE_SCORES = np.linspace(-2.7, 2.7, 7)[:, None, None]
_LEAST_VARIANCE = 1e-8  # of a reading, which keeps the likelihood of exact ones finite
# Series times settings that are worked on at once. With fewer, each step is so short that threads wait for each other.
_BLOCK = 16_000


class Effects(NamedTuple):
    """What a series' group adds to its log rate and its log noise, each (series,) or (settings, series)."""

    rate: Floats
    noise: Floats
    rate_variance: Floats


class _Point(NamedTuple):
    """A reading on the straightened scale, which is `factor` times as coarse as the gauge's."""

    level: Floats
    noise_variance: Floats
    factor: Floats
    skew: Floats  # of f2 since the reading before
    read: Bools  # false for a repeat, which changes nothing


class WearFilter:
    """Readings seen under each of some settings."""

    def __init__(self, readings: PaddedReadings, p: Parameters, effects: Effects) -> None:
        self.readings, self.p = readings, p
        self.noise = p.noise * np.exp(effects.noise + p.noise_slope * readings.start_score)
        self.noise_variance = self.noise**2 + readings.rounding + _LEAST_VARIANCE
        self.usual = p.rate * np.exp(effects.rate + p.rate_slope * readings.start_score)
        sizes, shares = np.array([FIXED.rises, FIXED.rise_shares])[..., None, None]
        # A rise is sized in wear. Were it sized on the straightened scale, growth would make it run away.
        self.rise = single(straightened(sizes * np.hypot(self.usual, FIXED.least_rise), np.maximum(p.growth, 0))[0])
        self.rise_shares = single(softmax(np.log(shares) + p.rise_tilt * np.log(sizes), axis=0))
        self.rates = self._rates(p.spread**2 + effects.rate_variance)
        rate, jitter, coupling, share, wander = map(single, (p.rate, p.jitter, p.coupling, p.share, p.wander))
        # For each component, over a unit of the clock: the variance and the skew of f2, and the variance of the drift.
        self.f2_variance = (jitter * rate) ** 2 * np.exp(2 * coupling * np.log(self.rates.rate / rate))
        self.f2_skew = self.f2_variance**2 / (share * self.rates.rate)
        self.drift_variance = (wander * self.rates.rate) ** 2

    def prior(self) -> Mixture:
        """Before any reading, (kinds of start, components, settings, series): as stated, a fitting, or wrong."""
        readings, p, zero = self.readings, self.p, np.zeros(self.usual.shape)
        # The error of a first reading enters all wear that is counted from it, and shows in how extreme it is.
        unreliable = self.noise_variance / (self.noise_variance + readings.start_variance)
        first = -unreliable * readings.start - self.noise * p.biases[:, readings.first_survey]
        level = p.offset + first * readings.from_first
        size = np.exp(p.size_power * readings.log_size)
        variance = np.where(readings.from_first, self.noise_variance * (1 - unreliable), (p.scatter * size) ** 2)
        extra = p.fitting * size
        # Only a reading can show that a stated initial value does not hold.
        stated = ~readings.from_first & (readings.weight[0] > 0)
        wrong, fitting = p.wrong_share * stated, p.fitting_share * (1 - p.wrong_share) * stated
        # A start stands out as far as it is off by the typical wear.
        off_nominal = (1 - p.on_nominal) * stated
        kinds = [
            (1 - wrong - fitting, off_nominal, level, variance + (p.offset * FIXED.start_variation) ** 2),
            (fitting, zero - np.expm1(-(extra**2)), level - extra, variance + (extra * FIXED.start_variation) ** 2),
            (wrong, zero + 1, level - FIXED.wrong_start, variance + FIXED.wrong_start**2),
        ]
        by_kind = np.array(kinds if stated.any() else kinds[:1], np.float32)
        weight, outlying, level, variance = by_kind.swapaxes(0, 1)[:, :, None]
        rates = self._as_before(self.rates)
        return rates._replace(
            weight=weight * rates.weight + TINY,
            outlying=np.maximum(outlying, rates.outlying),
            level=level,
            level_variance=variance,
        )

    def run(self) -> tuple[Mixture, Floats]:
        """The posterior at the last reading, and the log likelihood of each point, (points, settings, series)."""
        readings, usual_f2 = self.readings, self.f2_variance[1 + len(_RATE_SCORES) // 2]
        gaps = single(np.diff(readings.age, axis=0, prepend=0))
        spans = single(np.diff(readings.age[:, None] ** self.p.power, axis=0, prepend=0))
        # A rise before the first reading is not told apart from a hot spot.
        mixture, first = _observed(self._advanced(self.prior(), gaps[0], spans[0]), self._point(0, spans[0]))
        mixture, terms = mixture.whole().merged(), [first]
        for index, (gap, span) in enumerate(zip(gaps[1:], spans[1:], strict=True), 1):
            point, chance = self._point(index, span), single(-np.expm1(-self.p.hazard * gap))
            steady, risen = self.split(self._advanced(mixture, gap, span))
            rising, f2_variance = self.rising(mixture, chance), self.f2_variance[-len(self.rise) :] * span
            risen = risen.merged_with(rising.advanced(span, f2_variance, self.rise, (self.rise / 2) ** 2))
            risen = _only_adding(risen, rising.advanced(span, usual_f2 * span, 0.0, np.zeros_like(gap)), point)
            mixture, term = _observed(steady._replace(weight=steady.weight * (1 - chance)).joined(risen), point)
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

    def _point(self, index: int, span: Floats) -> _Point:
        readings, p, weight = self.readings, self.p, self.readings.weight[index]
        level, factor = straightened(readings.wear[index] - self.noise * p.biases[:, readings.survey[index]], p.growth)
        noise_variance = self.noise_variance / (factor**2 * weight + TINY)
        return _Point(single(level), single(noise_variance), factor, self.f2_skew * span, weight > 0)

    def _rates(self, log_variance: Floats) -> Mixture:
        """The law of the rate in a group: an idle component, the lognormal ones, then one for each size of rise."""
        idle_share, idle_rate = FIXED.idle_share, FIXED.idle_rate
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
        share, width, renewed = FIXED.as_before, FIXED.as_before_variation, np.isfinite(self.readings.former_rate)
        if not renewed.any():
            return rates
        former = straightened(np.nan_to_num(self.readings.former_rate), self.p.growth)[0]
        as_wear = rates._replace(level=rates.rate, lean=np.ones(1))
        alike, residual, variance = as_wear.observed(former, (width * rates.rate) ** 2 + 2 * self.noise_variance)
        weights = softmax(np.log(rates.weight) - (residual**2 / variance + np.log(variance)) / 2, axis=0)
        alike = rates._replace(weight=share * renewed * weights, rate=alike.rate, rate_variance=alike.rate_variance)
        either = alike.merged_with(rates._replace(weight=(1 - share * renewed) * rates.weight))
        return Mixture(*map(single, either))


def _observed(mixture: Mixture, point: _Point) -> tuple[Mixture, Floats]:
    """The mixture after a reading, and the reading's log likelihood."""
    mixture, residual, variance = mixture.observed(point.level, point.noise_variance)
    score, slope = normal_score(residual, variance, point.skew, np.sqrt(point.noise_variance))
    exponent, components = score**2 / 2, tuple(range(score.ndim - 2))
    least = exponent.min(components)
    weights = (mixture.weight + TINY) * slope * np.exp(np.maximum(least - exponent, math.log(TINY)))
    total = weights.sum(components)
    return mixture._replace(weight=weights / total + TINY), point.read * (np.log(total / point.factor) - least)


def _only_adding(risen: Mixture, steady: Mixture, point: _Point) -> Mixture:
    """Reweighted as if the normal law of the wear that a rise adds were cut at 0. Uncut, it would explain a lull."""
    error = steady.wear_variance + point.noise_variance
    # Where the rise adds nothing uncertain, the cut has no effect.
    variance = np.maximum(risen.wear_variance - steady.wear_variance, error / 100)
    before, ratio = np.maximum(risen.level - steady.level, 0) / np.sqrt(variance), variance / error
    after = before * np.sqrt(1 + ratio) + (point.level - risen.level) * np.sqrt(ratio / (error + variance))
    return risen._replace(weight=risen.weight * ndtr(after) / ndtr(before))


def blocks(readings: PaddedReadings, settings: int) -> list[Ints]:
    """The series in blocks, which bound the memory. Like lengths go together, which spares points."""
    order, size = np.argsort((readings.weight > 0).sum(0), kind="stable"), max(_BLOCK // settings, 1)
    return [order[start : start + size] for start in range(0, len(order), size)]
