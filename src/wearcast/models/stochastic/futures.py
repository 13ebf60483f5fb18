"""Quantiles of future wear and of life, found by summing the components' probabilities. No random number is drawn."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from wearcast.arrays import Floats
from wearcast.levels import SCORES
from wearcast.models.stochastic.filter import WearFilter
from wearcast.models.stochastic.mixture import TINY, single
from wearcast.models.stochastic.transforms import bent, normal_score, straightened
from wearcast.runtime.progress import check_stop

NEVER = 1e6  # a life beyond this many typical ages counts as no crossing
# Where a distribution is first read, in standard deviations about a guess of its centre, and how often in all.
_SEARCH = (np.sinh(np.linspace(-6, 6, 9))[:, None], 3)


class Futures:
    """The futures of a few series, as a mixture over components and settings.

    Arrays are laid out (nodes, components, settings, series), in single precision for speed. The last components
    are for a rate that is yet to rise. Rises are expected for one more typical age; records say nothing of longer.
    """

    def __init__(self, model: WearFilter) -> None:
        now, sizes = model.run()[0], len(model.rise)
        mixture, p = now.joined(model.rising(now, 1.0)), model.p
        f2 = [np.concatenate([x, x[-sizes:]]) for x in (model.f2_variance, model.f2_skew, model.drift_variance)]
        self.mixture = mixture._replace(level_variance=mixture.level_variance + TINY)
        # Readings may fall, but wear cannot.
        self.rate = np.maximum(self.mixture.rate, np.sqrt(self.mixture.rate_variance))
        self.f2_variance, self.f2_skew, self.drift_variance = f2
        self.rise = single(np.concatenate([np.zeros(now.rate.shape), model.rise]))
        # A chance of a rise moves weight from the components that have not risen to the last ones.
        counts = [len(now.rate) - sizes, sizes, sizes]
        self.stays, self.moves = single(np.repeat([[1, 1, 0], [-1, 0, 1]], counts, 1))[..., None, None]
        self.age, self.power, self.growth, self.hazard = model.readings.age[-1], p.power, p.growth, p.hazard

    def wear(self, ahead: Floats, bias: Floats, noise_variance: Floats) -> Floats:
        """Quantiles (series, levels) of a reading with this bias and noise, `ahead` after the last one."""
        weight, level, variance, skew = self._at(ahead[None])
        # The settings are pooled on the scale of their mean growth, keeping each component's first three moments.
        growth, error = self.growth.mean(), self.mixture.level_variance.mean(1, keepdims=True)
        wear = bent(level, self.growth)
        level, factor = straightened(wear + bias, growth)
        stretch = straightened(wear, self.growth)[1] / factor

        def pooled(values: Floats) -> Floats:
            return (weight * values).sum(2, keepdims=True) / weight.sum(2, keepdims=True)

        above, variance = level - pooled(level), variance * stretch**2
        skew = pooled(skew * stretch**3 + above * (above**2 + 3 * variance) / 2)
        level, variance, noise = pooled(level), pooled(variance + above**2), noise_variance.mean(0)
        weight, variance, skew = map(single, (weight.mean(2, keepdims=True), variance, skew))

        def chance(wear: Floats) -> Floats:
            check_stop()
            straight, factor = straightened(wear[:, None, None], growth)
            residual, gauge = single(straight - level), single(noise / factor**2)
            return _mixed(weight, normal_score(residual, variance + gauge, skew, np.sqrt(error + gauge))[0])

        centre, sd = (_typical(weight, x) for x in (level, np.sqrt(variance)))
        low, middle, high = bent(centre + sd * np.array([-1, 0, 1])[:, None], growth)
        return _quantiles(chance, middle, np.hypot((high - low) / 2, np.sqrt(noise)))

    def life(self, room: Floats, guess: Floats) -> Floats:
        """Quantiles (series, levels) of the time until wear reaches `room`, given a guess of its logarithm."""
        limit, bound = single(straightened(room, self.growth)[0]), np.log(NEVER)

        def chance(log_time: Floats) -> Floats:
            weight, level, variance, skew = self._at(np.exp(np.clip(log_time, -bound, bound)))
            return _mixed(weight, -normal_score(limit - level, variance, skew, np.sqrt(self.mixture.level_variance))[0])

        weight, level, variance, _ = self._at(np.exp(guess)[None])
        width = _typical(weight, np.sqrt(variance / (variance + (level - self.mixture.level) ** 2)))
        log_life = _quantiles(chance, guess, width, bound)
        return np.where(log_life >= bound, np.inf, np.where(log_life <= -bound, 0, np.exp(log_life)))

    def central_life(self, room: Floats) -> Floats:
        """The log life at a typical level and rate, under each setting."""
        m = self.mixture
        weight = m.weight * (self.rise == 0)
        gap = np.hypot(np.maximum(straightened(room, self.growth)[0] - m.level, 0), np.sqrt(m.level_variance))
        span = np.exp((weight * np.log(gap / self.rate)).sum(0))
        life = (self.age**self.power + span) ** (1 / self.power) - self.age
        return np.log(np.clip(life, 1 / NEVER, NEVER))

    def _at(self, ahead: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each component's weight, and the mean, variance and skew of its wear, at the times (nodes, series)."""
        m, ahead = self.mixture, ahead[:, None, None]
        window = np.minimum(ahead, 1)
        span, early = (
            single(np.minimum((self.age + time) ** self.power - self.age**self.power, NEVER))
            for time in (ahead, window)
        )
        chance = single(-np.expm1(-self.hazard * window))
        risen = self.rise * (span - early / 2)
        gain = self.rate * span + risen
        uncertain = self.drift_variance * (single(window) * span**2 / 3) + (risen / 2) ** 2
        uncertain += self.rise**2 * (early**2 / 12)
        variance = m.level_variance + m.rate_variance * (m.lean + span) ** 2 + self.f2_variance * span + uncertain
        # An uncertain rate is skewed as a gamma variable is, so that it never takes wear back.
        uncertain += m.rate_variance * span**2
        skew = self.f2_skew * span + uncertain * (uncertain / (gain + TINY))
        return m.weight * (self.stays + self.moves * chance) + TINY, m.level + gain, variance + TINY, skew


def _typical(weight: Floats, values: Floats) -> Floats:
    """A mean for each series that heeds the heavy components alone."""
    return (weight**2 * values).sum((0, 1, 2)) / (weight**2).sum((0, 1, 2))


def _mixed(weight: Floats, scores: Floats) -> Floats:
    """The mixture's probability, (nodes, series), from each component's normal score.

    Page's approximation to the normal distribution function is right to 0.0002, and many times as fast.
    """
    scores = single(np.clip(scores, -6, 6))
    chances = weight / (1 + np.exp(scores * (-1.5976 - 0.070566 * scores**2)))
    return chances.sum((1, 2), dtype=float) / scores.shape[2]


def _quantiles(chance: Callable[[Floats], Floats], centre: Floats, width: Floats, bound: float = np.inf) -> Floats:
    """Invert distribution functions, (series, levels): interpolate in the normal score, and read them there again."""
    nodes, found = np.empty((2, 0, len(centre)))
    series = np.arange(len(centre))
    first, rounds = _SEARCH
    at = centre + width * first
    if np.isfinite(bound):
        at = np.clip(at, -bound, bound)
        at[0], at[-1] = -bound, bound
    for _ in range(rounds):
        nodes, found = np.vstack([nodes, at]), np.vstack([found, ndtri(np.clip(chance(at), 1e-6, 1 - 1e-6))])
        # Places in the flattened arrays, which are several times as quick as `take_along_axis`.
        order = np.argsort(nodes, axis=0, kind="stable") * len(series) + series
        x, y = nodes.take(order), np.maximum.accumulate(found.take(order))
        below = (y[:, None] < SCORES[:, None]).sum(0, np.int8).astype(int)
        after = below.clip(1, len(x) - 1) * len(series) + series
        x0, x1, y0, y1 = (v.take(place) for v in (x, y) for place in (after - len(series), after))
        share = np.clip((SCORES[:, None] - y0) / (y1 - y0 + TINY), 0, 1)
        at = (1 - share) * x0 + share * x1
    return at.T
