"""A very wide family of mean wear curves. Time is in the age of a fleet's younger elements.

A fleet draws one shape: a power of time, perhaps with a run-in, then perhaps a knee, crack-like growth or
saturation. Its elements differ in speed, in size and a little in shape, and their rates drift.
"""

from typing import NamedTuple

import numpy as np

from training.prior.sampler import PriorSampler
from wearcast.arrays import Bools, Floats

_NONE, _KNEE, _STEEPENING, _CRACK, _SATURATION, _EASING = range(6)
_KINDS = 4  # of element, at most, in a mixed population


class Wave(NamedTuple):
    """A warp that keeps its argument rising: its slope swings by `depth`, which is under 1."""

    depth: Floats
    frequency: Floats
    phase: Floats

    def warp(self, x: Floats) -> Floats:
        return x + self.depth / self.frequency * (np.sin(self.frequency * x + self.phase) - np.sin(self.phase))


class MeanWearCurves:
    """The mean wear of each element of each fleet."""

    def __init__(self, sampler: PriorSampler, geometric: Bools) -> None:
        """`geometric` marks the fleets that are read at ever longer intervals, over decades of age."""
        self.sampler = sampler
        # Exact fleets follow a textbook law; the simplest of them start straight and are all alike. Tidy ones are as
        # in a laboratory. Rough ones are as in the field, where all kinds of disturbance come together.
        setting = sampler.pick(15, 51, 34)
        self.exact, self.rough = setting == 0, setting == 2
        self.simplest = self.exact & sampler.chance(0.3)
        self._draw_population()
        self._draw_shape(geometric)
        self._draw_drifts()

    def by_kind(self, times: int = 1) -> Floats:
        """A normal draw for each kind of element, handed to its members."""
        draws = self.sampler.rng.standard_normal((self.sampler.fleets, _KINDS, times), np.float32)
        return np.take_along_axis(draws, self.kind, 1)

    def wear(self, age: Floats) -> Floats:
        log_age = np.log(np.maximum(self.own_drift.warp(self.shared_drift.warp(age + self.head_start)), 1e-20))
        return self.size * self.shape(np.exp(self.bumps.warp(self.own_bumps.warp(log_age) + self.log_speed)))

    def shape(self, phase: Floats) -> Floats:
        """Wear at a phase, which is the age of an element of usual speed."""
        run_in = np.where(self.logarithmic, np.log1p(phase / self.settling), -np.expm1(-phase / self.settling))
        steady = (phase + 1e-30) ** self.power
        steady -= self.delay * np.tanh(steady / (self.delay + 1e-9))
        for form, change in enumerate((self._knee, self._steepen, self._crack, self._saturate, self._ease), 1):
            rows = np.flatnonzero(self.form.ravel() == form)
            steady[rows] = change(steady[rows], phase[rows] / self.turn[rows], rows)
        return steady + self.run_in * run_in

    def _draw_population(self) -> None:
        sampler, varied = self.sampler, ~self.simplest
        self.mixed = varied & sampler.chance(np.where(self.rough, 0.45, 0.3))
        kinds = np.where(self.mixed, sampler.pick(4, 4, 2) + 2, 1)
        self.kind = (sampler.uniform(each=True) ** sampler.uniform(1, 2) * kinds).astype(int)
        speed = sampler.sometimes(0.75, 0.05, 0.7) + sampler.sometimes(0.12, 0.3, 1.2)
        size = sampler.sometimes(0.6, 0.03, 0.5) + sampler.sometimes(0.08, 0.2, 0.8)
        self.trait = sampler.normal()
        self.log_speed = varied * speed * self.trait + self.mixed * sampler.sometimes(0.75, 0.1, 1.5) * self.by_kind()
        self.size = np.exp(
            varied * size * sampler.normal() + self.mixed * sampler.sometimes(0.5, 0.08, 1) * self.by_kind()
        )

    def _scatter(self, low: float, high: float) -> Floats:
        """A factor by which a setting differs between elements and between kinds."""
        sampler = self.sampler
        own = sampler.normal() + sampler.chance(0.3) * sampler.uniform(-1, 1) * self.trait
        log = sampler.log_uniform(low, high) * own + self.mixed * sampler.sometimes(0.5, low, high) * self.by_kind()
        return np.exp(~self.exact * log)

    def _draw_shape(self, geometric: Bools) -> None:
        sampler = self.sampler
        slowing, steep = sampler.uniform(0.4, 1), sampler.log_uniform(1, 2.4)
        stalling = sampler.uniform(0.08, 0.5)
        power = sampler.choose((66, 1), (25, slowing), (4, stalling), (5, steep))
        # Intervals are let to grow where wear is known to slow down, and for long.
        power = np.where(geometric & sampler.chance(0.6), stalling, power)
        lasting = np.where(geometric, sampler.log_uniform(1, 100) * np.where(power < 0.5, np.float32(10), 1), 1)
        self.power = np.where(self.simplest, 1, power) * self._scatter(0.005, 0.15)
        self.run_in = ~self.exact * sampler.sometimes(0.42, 0.06, 3) * self._scatter(0.03, 0.5)
        # The three stages of the textbook curve: a marked run-in, a short steady stage, and a knee.
        staged = ~self.exact & ~geometric & sampler.chance(np.where(self.rough, 0.05, 0.17))
        self.run_in = np.where(staged, sampler.log_uniform(0.3, 5) * self._scatter(0.05, 0.5), self.run_in)
        self.settling = sampler.log_uniform(0.01, 0.8) * self._scatter(0.02, 0.4)
        self.logarithmic = sampler.chance(0.3)
        self.run_in /= np.where(self.logarithmic, np.log1p(1 / self.settling), 1)

        self.form = np.where(self.rough, sampler.pick(56, 10, 10, 7, 11, 6), sampler.pick(19, 28, 19, 21, 11, 2))
        # Even the plainest past must leave room for a knee, or the network would learn to rule one out.
        self.form[self.exact & sampler.chance(0.3)] = _NONE
        self.form = np.where(staged, _KNEE + sampler.pick(3, 2), self.form)
        self.runs_away: Bools = (self.form >= _KNEE) & (self.form <= _CRACK)
        # The phase at which the change of shape is well under way.
        self.usual_turn = lasting * np.exp(0.5 + 0.75 * sampler.normal()[:, :1]).clip(0.3, 30)
        self.usual_turn = np.where(staged, sampler.log_uniform(0.9, 2.4), self.usual_turn)
        self.turn = self.usual_turn * self._scatter(0.02, 0.45) * np.where(staged, self._scatter(0.05, 0.4), 1)
        self.sharpness = sampler.uniform()
        # Most knees do not level off before the element is lost.
        self.height = np.where(sampler.chance(0.38), sampler.log_uniform(1.5, 10), sampler.log_uniform(10, 200))
        self.height = self.height * self._scatter(0.03, 0.4)
        # With a large run-in, a knee must be the steeper to matter.
        self.height *= 1 + sampler.uniform() * self.run_in / self.turn**self.power
        # Some wear starts late: a coating goes first, or a crack must form.
        self.delay = (
            ~self.exact * sampler.sometimes(np.where(self.rough, 0.2, 0.04), 0.04, 0.6) * self._scatter(0.05, 0.5)
        )
        self.head_start = np.zeros((sampler.fleets, 1, 1), np.float32)

    def _draw_drifts(self) -> None:
        sampler = self.sampler

        def wave(probability: float, least: float, low: float, high: float, each: bool) -> Wave:
            slight = sampler.sometimes(probability * 0.8, least / 2, 0.45 if each else 0.3)
            depth = ~self.exact * np.where(self.rough, sampler.sometimes(probability, 2 * least, 0.9), slight)
            frequency = sampler.log_uniform(low, high)
            if each:
                depth, frequency = (
                    depth * sampler.uniform(each=True) ** 0.5,
                    frequency * 2 ** sampler.uniform(-1, 1, True),
                )
            return Wave(depth, frequency, sampler.uniform(0, 2 * np.pi, each))

        self.own_drift, self.own_bumps = wave(0.5, 0.05, 1, 10, True), wave(0.75, 0.05, 0.7, 3, True)
        self.shared_drift, self.bumps = wave(0.5, 0.08, 2, 14, False), wave(0.5, 0.05, 0.6, 4, False)
        apart = self.mixed & sampler.chance(0.5)
        self.shared_drift = self.shared_drift._replace(phase=self.shared_drift.phase + 3 * self.by_kind() * apart)

    def _knee(self, steady: Floats, x: Floats, rows: np.ndarray) -> Floats:
        """The slope grows exponentially, then settles at `height` times more."""
        width, height = 0.7 * 0.09 ** self.sharpness[rows], self.height[rows]
        centre = 1 + width * np.log(height)
        added = height * width * (_softplus((x - centre) / width) - _softplus(-centre / width))
        return steady + added * self.turn[rows] ** self.power[rows]

    def _steepen(self, steady: Floats, x: Floats, rows: np.ndarray) -> Floats:
        """A higher power of time takes over, as in tertiary creep, and at length runs straight."""
        power = 2 * 4 ** self.sharpness[rows]
        share = np.minimum(x + 1e-9, 1e3) ** (power - 1) / power
        return steady + x * share / (1 + share / self.height[rows] / 2) * self.turn[rows] ** self.power[rows]

    def _crack(self, steady: Floats, x: Floats, rows: np.ndarray) -> Floats:
        """Paris's law: the rate is a power of the crack's length, until it is 60 times the first."""
        scale, excess = 1.3 * self.turn[rows] ** self.power[rows], 0.05 + 1.1 * self.sharpness[rows]
        end = (1 - 60 ** (-excess / (1 + excess))) / excess
        inside = np.minimum(steady / scale, end)
        return scale * (np.expm1(-np.log1p(-excess * inside) / excess) + 60 * (steady / scale - inside))

    def _saturate(self, steady: Floats, x: Floats, rows: np.ndarray) -> Floats:
        scale, order = (0.6 * self.turn[rows]) ** self.power[rows], 0.2 * 100 ** self.sharpness[rows]
        return -scale * np.expm1(-order * np.log1p(steady / scale / (1 + order))) * (1 + order) / order

    def _ease(self, steady: Floats, x: Floats, rows: np.ndarray) -> Floats:
        """The slope drops at a kink, as when the duty is eased."""
        scale, width = self.turn[rows] ** self.power[rows], 0.4 * 0.1 ** self.sharpness[rows]
        kept = np.minimum(self.height[rows] ** -0.3, 1)
        first = width * (_softplus(1 / width) - _softplus((1 - steady / scale) / width))
        return kept * steady + (1 - kept) * scale * first


def _softplus(x: Floats) -> Floats:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), 60)))
