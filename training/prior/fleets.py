"""Simulated fleets with a wide family of wear curves, as in tests and well-kept records.

Arrays are (fleets, elements, points), padded on the left like `Histories.padded`. Neither the number of an
element's readings nor the horizons asked of it depend on when its curve turns, so neither can betray that.
"""

from typing import NamedTuple

import numpy as np

from training.prior.curves import MeanWearCurves
from training.prior.sampler import PriorSampler
from wearcast.arrays import Bools, Floats, Ints
from wearcast.models.pretrained.features import YOUNG


class PriorFleets(NamedTuple):
    """Histories, in units of each fleet's median age and wear, and the future of its first few elements."""

    age: Floats
    wear: Floats
    weight: Floats
    start: Floats  # (fleets, elements), as are the next four
    group: Ints
    log_load: Floats
    covariate: Floats
    former_rate: Floats
    step: Floats  # (fleets, 1)
    ratio: Floats  # (fleets, targets, horizons): horizon over the element's unit of time
    true: Floats
    reading: Floats


def draw_fleets(
    rng: np.random.Generator, fleets: int, elements: int, targets: int, points: int, horizons: int, new: float = 0.0
) -> PriorFleets:
    """Draw fleets. The share `new` of the targets have no reading in service."""
    sampler = PriorSampler(rng, fleets, elements)
    geometric = sampler.chance(0.07)
    curves = MeanWearCurves(sampler, geometric)
    # Where no initial value is known, wear counts from a first reading, which may come well into service.
    from_first = ~curves.simplest & sampler.chance(0.25)
    curves.head_start = from_first * sampler.sometimes(0.5, 0.02, 1)
    unread = (np.arange(elements)[:, None] < targets) & sampler.chance(new, each=True)
    schedule = _Schedule(sampler, curves, geometric, targets, points)
    age, weight = schedule.age * ~unread, schedule.weight * ~unread

    process, gauge = _Process(sampler, curves), _Gauge(sampler, curves, from_first)
    mean = curves.wear(np.concatenate([np.zeros_like(age[..., :1]), age], -1))
    true = process.gains(np.diff(mean)).cumsum(-1)
    last = _last_before_removal(sampler, curves, true, age)
    back = np.arange(points) + last - (points - 1)
    age, weight, true = (np.take_along_axis(x, np.maximum(back, 0), -1) * (back >= 0) for x in (age, weight, true))
    wear = gauge.read(true + gauge.offset(age), age, weight)
    # A reading at age 0 takes the free place before the first one in service.
    at_zero = (weight == 0) & (np.diff(weight, append=1) > 0) & (from_first | sampler.chance(0.15))
    first = gauge.first_reading * ~from_first * sampler.chance(0.5)
    wear, weight = np.where(at_zero, first, wear * (weight > 0)), weight + at_zero

    time_unit, wear_unit = fleet_units(age, wear)
    now = age[..., -1:]
    span = np.maximum(now, YOUNG * time_unit)
    ratio = schedule.ratios(horizons)
    later = now + ratio * span
    future = true[..., -1:] + process.gains(np.diff(curves.wear(np.concatenate([now, later], -1)))).cumsum(-1)
    future += gauge.offset(later)
    reading = gauge.read(future, later, np.ones_like(later), graded=False)
    future -= gauge.zero

    named = curves.mixed & sampler.chance(0.4)
    group = np.where(named, curves.kind, np.where(sampler.chance(0.08), sampler.uniform(0, 3, True).astype(int), -1))
    hint = np.where(sampler.chance(0.7), curves.log_speed + np.log(curves.size), 0)
    hint = hint + sampler.log_uniform(0.02, 0.6) * sampler.normal()
    hint = (hint - hint.mean(1, keepdims=True)) / (hint.std(1, keepdims=True) + 1e-3)
    return PriorFleets(
        age / time_unit,
        wear / wear_unit,
        weight.astype(np.float32),
        ((gauge.start - np.median(gauge.start, 1, keepdims=True)) / wear_unit)[..., 0],
        group[..., 0],
        (sampler.sometimes(0.12, 0.02, 0.6) * hint)[..., 0],
        (sampler.chance(0.1) * hint)[..., 0],
        np.full((fleets, elements), np.nan),
        (gauge.step / wear_unit)[..., 0],
        ratio[:, :targets],
        (future / wear_unit)[:, :targets],
        (reading / wear_unit)[:, :targets],
    )


def draw_ratios(sampler: PriorSampler, horizons: int, wide: Floats | float) -> Floats:
    """Rising horizons over the age: the share `wide` from 0.01 to 100, a few at 0, and the rest from 0.1 to 3."""
    pick, place = sampler.rng.random((2, sampler.fleets, 1, horizons), np.float32)
    return np.sort(np.where(pick < wide, 0.01 * 1e4**place, 0.1 * 30**place) * (pick < 0.97), -1)


class _Schedule:
    """When each element is read: all of one age, some older sisters, or mixed ages."""

    def __init__(
        self, sampler: PriorSampler, curves: MeanWearCurves, geometric: Bools, targets: int, points: int
    ) -> None:
        self.sampler, self.geometric = sampler, geometric
        several, many = sampler.log_uniform(6, 13), sampler.log_uniform(13, 600)
        usual = np.floor(sampler.choose((9, 1), (14, 2), (23, 3), (14, 4), (17, 5), (15, several), (8, many)))
        usual = np.where(geometric, np.clip(usual, 2, 7), usual)
        # The elements to be forecast are mostly among the younger ones: theirs is the harder case to learn.
        share = sampler.uniform(0.1, 0.9) * np.where(np.arange(sampler.elements)[:, None] < targets, 0.25, 1)
        older = np.where(sampler.chance(share, each=True), np.log(sampler.log_uniform(1.25, 4)), 0)
        older *= 1 + sampler.sometimes(0.4, 0.05, 0.4) * sampler.normal()
        mixed = sampler.log_uniform(0.1, 1.0) * sampler.normal()
        seniority = np.exp(sampler.choose((28, 0), (44, older), (28, mixed)))
        count = np.clip(np.round(usual * seniority), 1, np.where(geometric, 11, 900), dtype=np.float32)
        self.factor = sampler.uniform(1.4, 2.8)
        end = np.where(geometric, self.factor ** np.minimum(count - usual, 6), count / usual)

        # Hard duty is watched more closely. Then the count of readings is drawn afresh, or it would tell the phase.
        paced = ~curves.simplest & sampler.chance(0.22)
        pace = paced * (sampler.uniform(0.6, 1.2).clip(max=1) * -curves.log_speed)
        pace += paced * sampler.log_uniform(0.05, 0.4) * sampler.normal()
        pace += curves.mixed * sampler.sometimes(0.5, 0.05, 0.5) * curves.by_kind()
        self.regular = sampler.chance(0.6)
        pace += ~self.regular * sampler.log_uniform(0.02, 0.4) * sampler.normal()
        count = np.where(paced | sampler.chance(0.08), sampler.rng.permuted(count, axis=1), count)

        back: Floats = np.arange(points - 1, -1, -1, dtype=np.float32)
        block = np.maximum((count - 1) / (points - 1), 1)
        self.weight = np.where(back > 0, block, 1) * (back < count)
        back = np.where(back > 0, 0.5 + (back - 0.5) * block, 0)
        uneven = np.where(self.regular, curves.by_kind(points) * sampler.chance(0.5), sampler.normal(points))
        back = back + (back > 0) * sampler.uniform(0, 0.45) * np.tanh(uneven)
        # Inspections often begin only after years of service.
        unwatched = (~geometric & sampler.chance(np.where(curves.rough, 0.4, 0.12))) * sampler.uniform(0, 0.75)
        end = unwatched + (1 - unwatched) * end
        self.interval = (1 - unwatched / end) / count  # over the age
        fraction = np.where(geometric, self.factor ** -np.minimum(back, 12), 1 - self.interval * back)
        self.age = (end * np.exp(pace) * fraction.clip(min=1e-5) * (self.weight > 0)).astype(np.float32)

    def ratios(self, horizons: int) -> Floats:
        """Horizons over the age, rising and much the same for sisters; often they fall on a regular inspection."""
        sampler = self.sampler
        ratio = draw_ratios(sampler, horizons, np.where(self.geometric, 0.7, 0.25))
        steps = self.factor ** np.round(np.log1p(ratio) / np.log(self.factor)) - 1
        on_time = np.where(self.geometric, steps, np.round(ratio / self.interval) * self.interval)
        snapped = self.regular & sampler.chance(0.6) & (on_time > 0)
        return np.sort(np.where(snapped, on_time, ratio), -1).clip(max=100).astype(np.float32)


class _Process:
    """The random part, f2: from a faint roughness to rare large shocks."""

    def __init__(self, sampler: PriorSampler, curves: MeanWearCurves) -> None:
        self.rng = sampler.rng
        self.share = np.where(curves.simplest, sampler.uniform(0.3, 1), sampler.uniform(0.3, 1.3).clip(max=1))
        jitter = np.where(curves.exact, sampler.log_uniform(0.03, 0.5), sampler.log_uniform(0.004, 0.25))
        jitter = np.where(curves.rough, sampler.log_uniform(0.03, 0.6), jitter)
        jitter = np.where(sampler.chance(0.03), sampler.log_uniform(0.3, 1.2), jitter)
        jitter = np.where(curves.simplest, sampler.log_uniform(0.08, 0.5), jitter)
        own_scale = np.where(sampler.chance(0.6), curves.size * np.exp(curves.log_speed * sampler.uniform()), 1)
        self.size = jitter**2 / self.share * own_scale

    def gains(self, mean: Floats) -> Floats:
        mean = np.maximum(mean, 0)
        draws = (mean * self.share / self.size).astype(np.float32)
        return mean * (1 - self.share) + self.rng.standard_gamma(draws, dtype=np.float32) * self.size


class _Gauge:
    """Noise, outliers, a bias shared by one campaign, rounding, grades, and a start that is not quite known."""

    def __init__(self, sampler: PriorSampler, curves: MeanWearCurves, from_first: Bools) -> None:
        self.sampler = sampler
        real, noisy = ~curves.exact, ~(curves.simplest & sampler.chance(0.7))
        # Scaled to the usual element's wear at age 1.
        scale = np.median(np.diff(curves.wear(np.arange(2, dtype=np.float32))), 1, keepdims=True) + 1e-6
        rough = curves.rough
        swamped = sampler.chance(np.where(from_first, 0.1, 0.02) * np.where(rough, 4.5, 1))
        noise = np.where(rough, sampler.log_uniform(0.02, 0.4), sampler.sometimes(0.92, 0.002, 0.2))
        noise = np.where(swamped, sampler.log_uniform(0.3, 6), noise)
        self.noise = noisy * scale * noise * np.exp(real * sampler.sometimes(0.4, 0.1, 0.6) * sampler.normal())
        self.relative = real * np.where(
            rough, sampler.sometimes(0.45, 0.02, 0.25), sampler.sometimes(0.25, 0.004, 0.08)
        )
        self.tails = real * sampler.sometimes(0.45, 0.15, 0.7)
        self.outliers = real * sampler.sometimes(np.where(rough, 0.25, 0.08), 0.005, 0.06)
        self.bias = real * sampler.sometimes(np.where(rough, 0.6, 0.3), 0.2, 2)
        # A campaign's gauge may also read every depth too high or too low.
        self.gain = rough * sampler.sometimes(0.4, 0.03, 0.25)
        self.frequency = sampler.log_uniform(5, 200)
        self.phase = sampler.uniform(0, 2 * np.pi) + 3 * curves.by_kind() * (curves.mixed & sampler.chance(0.7))
        self.resolution = noisy * scale * sampler.sometimes(0.25, 0.005, 0.3) * ~from_first
        self.step = real * scale * sampler.sometimes(0.05, 0.15, 1.5) * ~from_first
        self.noise = np.where(self.step > 0, np.minimum(self.noise, self.step / 3), self.noise)
        self.never_negative = real & ~from_first & sampler.chance(0.3)

        scatter = sampler.sometimes(0.4, 0.005, 0.4) * sampler.normal()
        scatter += real * sampler.sometimes(0.12, 0.02, 0.6) * sampler.normal()[:, :1]
        self.scatter = noisy * ~from_first * scale * scatter
        # Some elements first seem to mend, as a new battery gains capacity.
        self.mending = (
            real
            * scale
            * sampler.sometimes(np.where(curves.runs_away, 0.12, 0.03), 0.03, 0.8)
            * np.exp(0.4 * sampler.normal())
        )
        self.settling = sampler.log_uniform(0.02, 0.4)
        zero = np.zeros_like(curves.size)
        error = self._error(zero, zero, zero + 1)
        self.zero, self.first_reading = from_first * error, self.scatter + error
        # A known initial value may differ between elements, and the deeper start may go with the faster wear.
        known = sampler.normal() + sampler.sometimes(0.4, 0.2, 2) * curves.trait
        spread = np.where(from_first, sampler.log_uniform(0.2, 8) * (self.noise + scale * sampler.chance(0.5)), scale)
        self.start = self.zero + known * spread * np.where(from_first, 1, sampler.sometimes(0.12, 0.05, 5))

    def offset(self, age: Floats) -> Floats:
        return self.scatter + self.mending * np.expm1(-age / self.settling)

    def read(self, true: Floats, age: Floats, weight: Floats, graded: bool = True) -> Floats:
        """A grade is given as the middle of its range; to be forecast is the reading before it is graded."""
        value = true + self._error(true, age, weight) - self.zero
        single = weight <= 1.5
        value = np.where(self.never_negative, np.maximum(value, 0), value)
        rounded = np.round(value / (self.resolution + 1e-12)) * self.resolution
        value = np.where(single & (self.resolution > 0), rounded, value)
        if graded:
            grade = (np.maximum(np.floor(value / (self.step + 1e-12)), 0) + 0.5) * self.step
            value = np.where(self.step > 0, grade, value)
        return value

    def _error(self, true: Floats, age: Floats, weight: Floats) -> Floats:
        times = true.shape[-1]
        size = np.sqrt(self.noise**2 + (self.relative * true) ** 2)
        chance = self.sampler.uniforms(times)
        error = self.sampler.normal(times) * (chance + 1e-3) ** (-self.tails / 2) * (1 - self.tails / 2)
        error *= np.where(1 - chance < self.outliers, np.float32(8), 1)
        campaign = np.sin(self.frequency * age + self.phase) + np.sin(1.7 * (self.frequency * age - self.phase))
        return (size * error + (size * self.bias + true * self.gain) * campaign) / np.sqrt(np.maximum(weight, 1))


def _last_before_removal(sampler: PriorSampler, curves: MeanWearCurves, true: Floats, age: Floats) -> Ints:
    """The column of each element's last reading: the first that finds it past the limit, where there is one."""
    phase = np.where(curves.runs_away, curves.usual_turn * sampler.log_uniform(1, 2.3), sampler.log_uniform(1.2, 6))
    limit = np.median(curves.shape(phase + 0 * curves.size), 1, keepdims=True)
    removed = (true > limit) & (age > 0) & sampler.chance(np.where(curves.runs_away, 0.9, 0.35))
    removed[..., -1] = True
    return removed.argmax(-1)[..., None]


def fleet_units(age: Floats, wear: Floats) -> tuple[Floats, Floats]:
    """Each fleet's units of time and wear, as `Scaling` finds them."""
    return _median(age[..., -1:]), _median(np.abs(wear).max(-1, keepdims=True))


def _median(values: Floats) -> Floats:
    """Of each fleet's positive values; 1 if there is none."""
    counted = values > 0
    count = counted.sum(1, keepdims=True)
    ordered = np.sort(np.where(counted, values, np.inf), 1)
    low, high = (np.take_along_axis(ordered, place, 1) for place in (np.maximum(count - 1, 0) // 2, count // 2))
    return np.where(count > 0, (low + high) / 2, 1).astype(np.float32)
