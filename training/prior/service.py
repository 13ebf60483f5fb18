"""Simulated records from service: wall registers, and condition surveys that begin in mid-life.

Unlike a laboratory's, these records often show less wear than noise. Their elements start off nominal, wear at
very different rates, and now and then change their rate. Time is in the usual length of a record, and wear in
what a usual element loses in that time. Arrays are (fleets, elements, visits).
"""

import numpy as np

from training.prior.fleets import PriorFleets, draw_ratios, fleet_units
from training.prior.sampler import PriorSampler
from wearcast.arrays import Bools, Floats, Ints
from wearcast.models.pretrained.features import YOUNG

_VISITS = 16  # more than any record holds, so that a horizon can fall on a later survey
_CIRCUITS = 6


def draw_service_fleets(
    rng: np.random.Generator, fleets: int, elements: int, targets: int, points: int, horizons: int, new: float = 0.0
) -> PriorFleets:
    """Draw fleets. The share `new` of the targets have no reading in service."""
    sampler = PriorSampler(rng, fleets, elements)
    plant = _Plant(sampler, targets)
    visits = _Visits(sampler, plant, targets, points, new)
    wear, age, read = _Wear(sampler, plant, visits), visits.age, visits.read
    gauge = _Gauge(sampler, plant, wear)
    true = wear.gains(np.diff(wear.mean(np.concatenate([0 * age[..., :1], age], -1)))).cumsum(-1)
    bias = plant.by_survey(_VISITS)
    value = gauge.read(true - wear.repaired(age), bias)
    first = np.take_along_axis(value, read.argmax(-1)[..., None], -1)
    initial = np.where(plant.from_first, first, 0)
    order = np.argsort(read, axis=-1, kind="stable")[..., -points:]
    age, seen, weight, true = (np.take_along_axis(x * read, order, -1) for x in (age, value - initial, read, true))

    now = age[..., -1:]
    time_unit, wear_unit = fleet_units(age, seen)
    span = np.maximum(now, YOUNG * time_unit)
    ahead, survey = visits.horizons(draw_ratios(sampler, horizons, 0.4) * span, now, span)
    future = true[..., -1:] + wear.gains(np.diff(wear.mean(np.concatenate([now, now + ahead], -1)))).cumsum(-1)
    fresh = plant.by_survey(horizons)
    bias = np.where(survey < 0, fresh, np.take_along_axis(bias, survey, -1))
    reading = gauge.read(future - wear.repaired(now + ahead), bias) - initial
    future = future - wear.repaired(now) + gauge.level - initial

    start = np.where(plant.from_first, first, 0) + gauge.nominal
    former = wear.rate * np.exp(sampler.log_uniform(0.1, 0.9) * sampler.normal())
    former = np.where(visits.renewed & sampler.chance(0.8), former + 0.3 * gauge.noise * sampler.normal(), np.nan)
    blank = np.zeros((fleets, elements), np.float32)
    return PriorFleets(
        age / time_unit,
        seen / wear_unit,
        weight.astype(np.float32),
        ((start - np.median(start, 1, keepdims=True)) / wear_unit)[..., 0],
        np.where(plant.named, plant.circuit, -1)[..., 0],
        blank,
        blank,
        (former * time_unit / wear_unit)[..., 0],
        blank[:, :1],
        (ahead / span)[:, :targets],
        (future / wear_unit)[:, :targets],
        (reading / wear_unit)[:, :targets],
    )


class _Plant:
    """What kind of record each fleet is, and its circuits."""

    def __init__(self, sampler: PriorSampler, targets: int) -> None:
        self.sampler = sampler
        self.register = sampler.chance(0.42)
        self.from_first = sampler.chance(np.where(self.register, 0.2, 0.75))
        several = sampler.chance(np.where(self.register, 0.75, 0.35))
        circuits = np.where(several, np.floor(sampler.uniform(2, _CIRCUITS + 1)), 1)
        # An element's panel is drawn mostly from its own circuit, so the targets' circuit is often the largest.
        self.named = several & sampler.chance(np.where(self.register, 0.8, 0.3))
        own = self.named & sampler.chance(0.7) & (np.arange(sampler.elements)[:, None] < targets)
        own |= self.named & sampler.chance(sampler.uniform(0, 0.7), each=True)
        self.circuit: Ints = np.where(own, 0, sampler.uniform(each=True) * circuits).astype(int)
        self.surveyed = sampler.chance(np.where(self.register, 0.9, 0.55))  # all at once, or each on its own dates
        self.apart = sampler.chance(0.3)  # each circuit has its own surveys
        self.noise = np.where(sampler.chance(0.2), sampler.log_uniform(0.008, 0.1), sampler.log_uniform(0.07, 4))
        # Between two runs of an in-line tool, growth is often nothing beside the error.
        self.swamped = ~self.register & self.from_first & sampler.chance(np.where(self.surveyed, 0.5, 0.25))
        self.noise = np.where(self.swamped, sampler.log_uniform(2, 30), self.noise)

    def by_circuit(self, times: int = 1) -> Floats:
        """A normal draw for each circuit, handed to its members."""
        draws = self.sampler.rng.standard_normal((self.sampler.fleets, _CIRCUITS, times), np.float32)
        return np.take_along_axis(draws, self.circuit, 1)

    def by_survey(self, times: int) -> Floats:
        """A normal draw for each visit, the same for all who are read together."""
        draws = self.by_circuit(times)
        return np.where(self.surveyed, np.where(self.apart, draws, draws[:, :1]), self.sampler.normal(times))


class _Visits:
    """When each element is read: late beginnings, missed surveys, repeats within days, renewals."""

    def __init__(self, sampler: PriorSampler, plant: _Plant, targets: int, points: int, new: float) -> None:
        self.sampler = sampler
        visit, target = np.arange(_VISITS), np.arange(sampler.elements)[:, None] < targets
        usual = 1 + np.where(plant.register, sampler.pick(22, 26, 20, 16, 10, 6), sampler.pick(34, 24, 16, 10, 7, 5, 4))
        uneven = np.where(plant.surveyed, sampler.sometimes(0.75, 0.1, 0.6), sampler.uniform(0.2, 0.9))
        gaps = np.exp(uneven * plant.by_survey(_VISITS) + ~plant.surveyed * sampler.uniform(0, 0.6) * sampler.normal())
        repeats = sampler.sometimes(np.where(plant.surveyed, 0.1, 0.6), 0.02, 0.15)
        gaps *= np.where(sampler.uniforms(_VISITS) < repeats, 0.001 * 50 ** sampler.uniforms(_VISITS), 1)
        unwatched = sampler.sometimes(np.where(plant.register, 0.75, 0.3), 0.3, 8)
        unwatched = unwatched * np.exp(sampler.sometimes(0.5, 0.1, 0.8) * plant.by_circuit())
        gaps[..., :1] = np.where(plant.from_first, 0, gaps[..., :1] + unwatched)
        time = gaps.cumsum(-1)

        older = sampler.chance(sampler.uniform(0.1, 0.9) * np.where(target, 0.25, 1), each=True)
        longer = np.where(older, np.maximum(sampler.log_uniform(1.25, 3), 1 + 1 / usual), 1)
        ragged = np.exp(~plant.surveyed * sampler.uniform(0.1, 0.6) * sampler.normal())
        ahead = sampler.chance(np.where(plant.register, 0.15, 0.5))
        last = np.clip(np.round(usual * ragged * np.where(ahead, longer, 1)), 1, points - 1).astype(int)
        last = last - ~plant.from_first
        missed = sampler.uniforms(_VISITS) < sampler.sometimes(0.3, 0.03, 0.3)
        added = sampler.chance(sampler.sometimes(0.25, 0.03, 0.3), each=True) * sampler.uniform(each=True)
        begin = np.minimum(added * (last + 1), last - plant.from_first).astype(int)
        read = (visit >= begin) & (visit <= last) & (~missed | (visit == begin) | (visit == last))

        end = np.take_along_axis(time, last, -1)
        self.renewed = ~plant.from_first & sampler.chance(sampler.sometimes(0.35, 0.03, 0.25), each=True)
        served = np.where(
            sampler.chance(0.35, each=True), 0.001 * 100 ** sampler.uniform(each=True), sampler.uniform(each=True)
        )
        unread = target & sampler.chance(new, each=True)
        self.renewed |= unread & sampler.chance(0.5, each=True)
        birth = np.where(self.renewed, end * (1 - served.clip(min=1e-3)), 0)
        birth = np.where(plant.from_first, np.take_along_axis(time, begin, -1), birth)
        birth = np.where(unread, end, birth)
        scale = np.median(end, 1, keepdims=True)
        self.read: Bools = read & (time >= birth) & (~unread | (plant.from_first & (visit == last)))
        self.age = (np.maximum(time - birth, 0) / scale).astype(np.float32)
        self.birth, self.last = (birth / scale).astype(np.float32), last

    def horizons(self, ahead: Floats, now: Floats, span: Floats) -> tuple[Floats, Ints]:
        """Times ahead, rising, and the later survey on which each falls; -1 for none."""
        shape = (self.sampler.fleets, 1, ahead.shape[-1])
        survey = np.minimum(self.last + self.sampler.rng.geometric(0.5, shape), _VISITS - 1)
        wait = np.take_along_axis(self.age, survey, -1) - now
        on_time = (self.sampler.rng.random(shape) < 0.4) & (wait < 100 * span)
        ahead, survey = np.where(on_time, wait, ahead), np.where(on_time, survey, -1)
        order = np.argsort(ahead, -1)
        return np.take_along_axis(ahead, order, -1), np.take_along_axis(survey, order, -1)


class _Wear:
    """Mostly straight lines, with hot spots, changes of rate and late onsets."""

    def __init__(self, sampler: PriorSampler, plant: _Plant, visits: _Visits) -> None:
        self.rng, register = sampler.rng, plant.register
        self.depth = sampler.normal()  # where it stood when the record began
        spread = np.where(register, sampler.log_uniform(0.08, 1), sampler.log_uniform(0.15, 1.5))
        tie = ~register * plant.from_first * sampler.sometimes(0.5, 0.2, 1.5)
        usual = np.exp(sampler.uniform(0.3, 1.4) * (plant.by_circuit() - plant.by_circuit()[:, :1] * 0.3))
        self.rate = usual * np.exp(spread * (sampler.normal() + tie * self.depth) / np.hypot(1, tie))
        self.rate *= ~sampler.chance(sampler.sometimes(0.15, 0.1, 0.6), each=True)

        def hot() -> Floats:
            factor = sampler.log_uniform(2.5, 12) * np.exp(0.45 * sampler.normal())
            return factor * np.where(
                sampler.chance(0.6), usual, np.hypot(usual, np.maximum(1.5, 2 * plant.noise * register))
            )

        self.rate += hot() * sampler.chance(sampler.sometimes(0.75, 0.015, 0.12), each=True)
        prone = np.where(register, sampler.sometimes(0.85, 0.02, 0.15), sampler.sometimes(0.85, 0.03, 0.5))
        self.change = hot() * sampler.chance(prone, each=True)
        self.change -= (
            self.rate * sampler.uniform(each=True) * sampler.chance(sampler.sometimes(0.2, 0.05, 0.4), each=True)
        )
        self.when = sampler.log_uniform(1, np.where(register, 2.5, 5)) * sampler.uniform(each=True)
        # A change of process moves a whole circuit's rate on one day.
        together = sampler.chance(0.12)
        self.change = np.where(together, self.rate * np.expm1(0.8 * plant.by_circuit() + 0.2), self.change)
        self.when = np.where(together, np.maximum(sampler.log_uniform(0.4, 4) - visits.birth, 0), self.when)

        curved = sampler.chance(np.where(register, 0.2, 0.6))
        self.power = np.exp(curved * (sampler.uniform(-0.45, 0.55) + sampler.uniform(0, 0.2) * sampler.normal()))
        self.head_start = plant.from_first * sampler.sometimes(0.75, 0.05, 3) * np.exp(0.7 * self.depth)
        # Cracks and pits show nothing for long, then grow fast, and may at length fill the element.
        self.late = ~register & sampler.chance(0.22)
        self.onset = self.late * sampler.log_uniform(0.3, 3) * np.exp(sampler.uniform(0.4, 1.2) * sampler.normal())
        self.head_start *= np.where(self.late, sampler.uniform(0, 0.4), 1)
        self.ceiling = np.where(
            self.late & sampler.chance(0.5), sampler.log_uniform(1, 6) * np.exp(0.4 * sampler.normal()), 1e3
        )
        self.before = self._steady(0 * self.rate)
        self.repair = 3 * sampler.uniform(each=True)
        mended = ~register & sampler.chance(sampler.sometimes(0.25, 0.05, 0.4), each=True)
        self.mended = mended * sampler.uniform(0.3, 1, each=True)
        jitter = np.where(register, sampler.sometimes(0.45, 0.02, 0.4), sampler.sometimes(0.8, 0.05, 1.2))
        self.size = (jitter**2 + 1e-6) * np.where(sampler.chance(0.7), self.rate + np.abs(self.change) / 2 + 1e-3, 1)

    def mean(self, age: Floats) -> Floats:
        return self._steady(age) - self.before + self.change * np.maximum(age - self.when - self.onset, 0)

    def repaired(self, age: Floats) -> Floats:
        """Wear taken back by a repair that nobody recorded."""
        return (age > self.repair) * self.mended * self.mean(self.repair)

    def gains(self, mean: Floats) -> Floats:
        draws = (np.maximum(mean, 0) / self.size).astype(np.float32)
        return self.rng.standard_gamma(draws, dtype=np.float32) * self.size

    def _steady(self, age: Floats) -> Floats:
        active = np.maximum(age + self.head_start - self.onset, 0)
        # Scaled so that the rate keeps its meaning however late the record begins.
        shape = active**self.power / np.maximum(self.head_start, 1) ** (self.power - 1)
        return self.rate * (0.1 * shape + 0.9 * self.ceiling * np.tanh(shape / self.ceiling))


class _Gauge:
    """Noise that may grow with the reading, a bias for each survey, rounding, and walls that start off nominal."""

    def __init__(self, sampler: PriorSampler, plant: _Plant, wear: _Wear) -> None:
        self.sampler, register = sampler, plant.register
        self.noise, swamped = plant.noise, plant.swamped
        size = sampler.sometimes(0.4, 0.1, 0.5) * np.where(sampler.chance(0.6), plant.by_circuit(), sampler.normal())
        scatter = self.noise * np.where(
            sampler.chance(0.85), sampler.log_uniform(0.7, 7), sampler.log_uniform(0.1, 0.7)
        )
        fitting = sampler.chance(sampler.sometimes(0.7, 0.03, 0.4), each=True)
        excess = (
            np.maximum(np.maximum(scatter, self.noise), sampler.sometimes(0.3, 0.05, 0.8))
            * sampler.log_uniform(1.5, 10)
            * (1 + sampler.uniform(0.1, 0.5) * sampler.normal())
        )
        built = scatter * (sampler.normal() - sampler.sometimes(0.5, 0.1, 1.2) * (0.5 + plant.by_circuit()))
        built = np.exp(size) * (built - fitting * np.abs(excess))
        built -= sampler.sometimes(0.12, 0.4, 2) * wear.rate * sampler.chance(sampler.log_uniform(0.03, 2), each=True)
        self.nominal = register * -np.exp(size) * 30 * scatter
        # A depth or a roughness has a true zero, and its error often grows with its distance from that.
        usual = self.noise * sampler.log_uniform(1.8, np.where(swamped, 10, 25))
        found = np.where(wear.late, wear.before, usual * np.exp(sampler.log_uniform(0.1, 0.9) * wear.depth))
        plain = ~register & ~plant.from_first
        self.level = np.where(register, built, np.where(plain, built * ~wear.late * sampler.chance(0.35), found))
        self.usual = np.where(plain | wear.late, 1, usual)
        self.noise = np.where(wear.late, sampler.log_uniform(0.03, 0.4), self.noise)
        self.growth = ~register * np.where(
            wear.late, sampler.uniform(0.5, 1), sampler.chance(0.6) * sampler.uniform(0.3, 1.1)
        )
        self.skewed = (self.growth > 0) & sampler.chance(0.5)
        self.least = np.where(wear.late & sampler.chance(0.8), 0, 0.15)
        self.own = np.exp(sampler.sometimes(np.where(register, 0.25, 0.6), 0.15, 0.7) * sampler.normal())
        self.tails = sampler.sometimes(np.where(register, 0.35, 0.7), 0.15, 0.7)
        self.outliers = sampler.sometimes(0.25, 0.005, 0.05)
        self.bias = plant.surveyed * sampler.sometimes(0.85, 0.15, np.where(register, 1.3, 2))
        self.bias = np.where(swamped & plant.surveyed, sampler.log_uniform(0.25, 1.8), self.bias)
        self.resolution = self.noise * sampler.sometimes(np.where(register, 0.7, 0.3), 0.1, 2) * ~wear.late
        threshold = self.usual * sampler.uniform(0, 0.6) * (plant.from_first & ~wear.late)
        self.threshold = np.where(~register & (wear.late | sampler.chance(0.25)), threshold, -np.inf)

    def read(self, true: Floats, bias: Floats) -> Floats:
        value, times = self.level + true, true.shape[-1]
        size = self.noise * np.maximum(value / self.usual, self.least) ** self.growth
        chance = self.sampler.uniforms(times)
        error = self.sampler.normal(times) * (chance + 1e-3) ** (-self.tails / 2) * (1 - self.tails / 2)
        error *= np.where(1 - chance < self.outliers, np.float32(6), 1)
        error = size * (self.own * error + self.bias * bias)
        # The deepest of many pits is read with a lognormal error.
        scale = np.maximum(value, 2 * size) + 1e-6
        error = np.where(self.skewed, scale * np.expm1(np.minimum(error / scale, 1.5)), error)
        value = np.maximum(value + error, self.threshold)
        return np.where(self.resolution > 0, np.round(value / (self.resolution + 1e-12)) * self.resolution, value)
