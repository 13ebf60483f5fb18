"""The linear mixed model that tells the network how much of a history is wear, and how much is noise.

    reading(t) = a + r * t + W(t) + e

`a` is the element's offset from its stated initial value, `r` its rate, normal about its group's, `W` a Wiener
process and `e` the gauge's noise. The variances are averaged over a grid, so a fit needs no optimiser and
thousands of simulated fleets are fitted at once. Each element then gets its best linear unbiased prediction (BLUP).

Arrays are (fleets, elements, points), in units of each fleet's median age and wear. Saved networks of the
second generation rest on every number here.
"""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.models.pretrained.sisters import PANEL

# The grid, as variances over the gauge's: of the offset, of W over a unit of time, and of the rate.
_OFFSETS = np.array([0.3, 3, 25], np.float32)[:, None, None, None]
_JITTERS = np.array([0, 2, 20, 300], np.float32)[:, None, None]
_SPREADS = np.geomspace(0.1, 4e4, 8, dtype=np.float32)[:, None, None, None, None]
_BETWEEN_GROUPS = 3.0  # the variance of groups' rates over that within a group: circuits differ more than neighbours
_FREEDOM = 5.0  # of the Student law that keeps one odd element from setting the variances
_PRIOR_VARIANCE = 0.1  # of a reading at age 1, worth one reading; it decides only in a fleet of one or two
_LEAST_NOISE = 0.002
_TINY = 1e-6
LARGEST = 1e7  # a greater wear would overflow single precision when squared


class MixedFit(NamedTuple):
    """A fleet's standard deviations, each (fleets, 1), and its groups' rates, each (fleets, groups + 1)."""

    noise: Floats
    offset: Floats
    jitter: Floats
    spread: Floats  # of the rates within a group
    start: Floats  # of the initial values
    rate: Floats  # the last column serves elements of no known group
    rate_variance: Floats


class Blup(NamedTuple):
    """What the fit says of each element, each (fleets, elements). Scores are in standard deviations."""

    level: Floats  # true wear at the last reading
    level_variance: Floats
    rate: Floats
    rate_variance: Floats
    group_rate: Floats
    group_variance: Floats
    rate_score: Floats  # of its own rate against its group's
    last_score: Floats  # of its last reading against the forecast from the earlier ones
    first_score: Floats  # of its first reading against its group's line
    misfit: Floats  # the mean square about its own line
    from_first: Floats  # 1 where wear counts from a first reading, and so from that reading's error


class _Filtered(NamedTuple):
    """A Kalman pass over the wear and the age alike, in units of the gauge's variance."""

    information: Floats  # about the rate
    rate: Floats  # the element's own estimate
    residual: Floats  # the sum of squares that this leaves
    log_det: Floats
    level: Floats  # at a rate r, wear is now `level + r * lean`
    lean: Floats
    variance: Floats


def fit_mixed(age: Floats, wear: Floats, weight: Floats, group: Ints, start: Floats, groups: int) -> MixedFit:
    """Average the variances over the grid, each point weighted by its marginal likelihood."""
    age, wear, weight, from_first = _points(age, wear, weight)
    own = _filter(age, wear, weight, np.where(from_first, 1, _OFFSETS), _JITTERS)
    readings, slot = (weight > 0).sum(0).astype(np.float32), np.where(group < 0, groups, group)
    precision = own.information / (1 + _SPREADS * own.information)
    log_det = own.log_det + np.log1p(_SPREADS * own.information)
    prior = _PRIOR_VARIANCE / (1 + _OFFSETS + _JITTERS + _SPREADS)
    members = (slot[..., None] == np.unique(slot)).astype(np.float32)

    def by_group(values: Floats) -> Floats:
        return (values[..., None, :] @ members)[..., 0, :]

    trust: Floats = np.ones_like(precision)
    for _ in range(2):
        mass = by_group(trust * precision)
        means, _, between = _pool(mass, by_group(trust * precision * own.rate), _BETWEEN_GROUPS * _SPREADS)
        squares = own.residual + precision * (own.rate - (members @ means[..., None])[..., 0]) ** 2
        total = (trust * squares).sum(-1, keepdims=True) + between + prior
        noise = total / np.maximum((trust * readings).sum(-1, keepdims=True), 1) + _LEAST_NOISE**2
        trust = (_FREEDOM + readings) / (_FREEDOM + squares / noise)
    deviance = log_det + readings * np.log(noise) + (_FREEDOM + readings) * np.log1p(squares / (_FREEDOM * noise))
    deviance = deviance.sum(-1, keepdims=True) + (between + prior) / noise
    deviance += np.log1p(_BETWEEN_GROUPS * _SPREADS * mass).sum(-1, keepdims=True)
    grid = (0, 1, 2)
    # The network has met no fleet larger than a panel, and so no sharper a fit.
    belief = np.exp((deviance.min(grid) - deviance) * (PANEL / max(slot.shape[1], PANEL) / 2))
    belief /= belief.sum(grid)
    ratios = (1, _OFFSETS, _JITTERS + np.float32(0.1), _SPREADS)
    sds = [np.exp((belief * np.log(noise * ratio)).sum(grid) / 2) for ratio in ratios]
    start_sd = np.sqrt(np.square(start).sum(-1, keepdims=True) / max(slot.shape[1], 1))
    unknown = np.zeros((len(slot), groups + 1), np.float32)
    return MixedFit(sds[0], sds[1], sds[2], sds[3], start_sd, unknown, unknown)


def fit_groups(age: Floats, wear: Floats, weight: Floats, group: Ints, fit: MixedFit) -> MixedFit:
    """The fit with each group's rate. This step is cheap, so it may take many more elements than `fit_mixed`."""
    own = _filter_under(fit, *_points(age, wear, weight))
    precision = own.information / (fit.noise**2 + fit.spread**2 * own.information)
    fleets, slots = fit.rate.shape
    cell = (np.arange(fleets)[:, None] * slots + group % slots).ravel()
    trust: Floats = np.ones_like(precision)
    for _ in range(2):
        mass, pull = (
            np.bincount(cell, x.ravel(), fleets * slots).reshape(fleets, slots).astype(np.float32)
            for x in (trust * precision, trust * precision * own.rate)
        )
        rate, variance, _ = _pool(mass, pull, _BETWEEN_GROUPS * fit.spread**2)
        trust = (_FREEDOM + 1) / (_FREEDOM + precision * (own.rate - rate.ravel()[cell].reshape(group.shape)) ** 2)
    return fit._replace(rate=rate, rate_variance=variance)


def blup(age: Floats, wear: Floats, weight: Floats, group: Ints, fit: MixedFit) -> Blup:
    """Each element's level and rate, drawn towards its group's as far as its own readings are uncertain."""
    age, wear, weight, from_first = _points(age, wear, weight)
    slot = np.where(group < fit.rate.shape[1] - 1, group, -1)
    usual, usual_variance = (np.take_along_axis(x, slot, 1) for x in (fit.rate, fit.rate_variance))
    noise, prior = fit.noise**2, fit.spread**2 + usual_variance

    def posterior(run: _Filtered) -> tuple[Floats, Floats]:
        variance = 1 / (run.information / noise + 1 / prior)
        return variance * (run.information / noise * run.rate + usual / prior), variance

    def score(run: _Filtered, reading: Floats, read: Floats) -> Floats:
        rate, variance = posterior(run)
        return (
            (read > 0)
            * (reading - run.level - rate * run.lean)
            / np.sqrt(noise * (run.variance + 1) + variance * run.lean**2)
        )

    own = _filter_under(fit, age, wear, weight, from_first)
    earlier = _filter_under(fit, age, wear, np.concatenate([weight[:-1], 0 * weight[-1:]]), from_first)
    rate, variance = posterior(own)
    first = (weight > 0).argmax(0)[None]
    first_age, first_wear, first_weight = (np.take_along_axis(x, first, 0) for x in (age, wear, weight))
    unread = _filter_under(fit, first_age, first_wear, 0 * first_weight, from_first)
    return Blup(
        level=own.level + rate * own.lean,
        level_variance=noise * own.variance + variance * own.lean**2,
        rate=rate,
        rate_variance=variance,
        group_rate=usual,
        group_variance=usual_variance,
        rate_score=(own.rate - usual) * np.sqrt(own.information / (noise + prior * own.information)),
        last_score=score(earlier, wear[-1], weight[-1]),
        first_score=score(unread, first_wear[0], first_weight[0]),
        misfit=own.residual / (noise * np.maximum((weight > 0).sum(0, dtype=np.float32) - 1, 1)),
        from_first=from_first.astype(np.float32),
    )


def _points(age: Floats, wear: Floats, weight: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """With the points first, less the padding that all share and any reading that serves as the initial value."""
    origin = (weight > 0) & (age == 0) & (wear == 0)
    weight, wear = weight * ~origin, wear.clip(-LARGEST, LARGEST)
    unused = int((~weight.any((0, 1)))[:-1].cumprod().sum())
    age, wear, weight = (np.ascontiguousarray(np.moveaxis(x[..., unused:], -1, 0)) for x in (age, wear, weight))
    return age, wear, weight, origin.any(-1)


def _pool(mass: Floats, pull: Floats, between: Floats) -> tuple[Floats, Floats, Floats]:
    """Groups' mean rates drawn towards the fleet's, their variances, and the sum of squares between groups."""
    kept = 1 / (1 + between * mass)
    # A rate of 1 is the fleet's median wear over its median age: the guess where no reading tells.
    whole = (mass * kept).sum(-1, keepdims=True) + 1e-3 / (between + 1)
    mean = ((pull * kept).sum(-1, keepdims=True) + 1e-3 / (between + 1)) / whole
    rate = kept * (mean + between * pull)
    squares = ((rate - mean) ** 2 / between).sum(-1, keepdims=True)
    return rate, between * kept + kept**2 / whole, squares


def _filter_under(fit: MixedFit, age: Floats, wear: Floats, weight: Floats, from_first: np.ndarray) -> _Filtered:
    offset = np.where(from_first, 1, (fit.offset / fit.noise) ** 2)
    return _filter(age, wear, weight, offset, (fit.jitter / fit.noise) ** 2)


def _filter(age: Floats, wear: Floats, weight: Floats, offset: Floats, jitter: Floats) -> _Filtered:
    # Wear is taken about a rough line, or single precision would lose a small residual among large readings.
    rough = (weight * age * wear).sum(0) / ((weight * age**2).sum(0) + _TINY)
    variance = (offset + 0 * jitter).astype(np.float32)
    tt, ty, yy, log_det, level, lag = np.zeros((6, *variance.shape), np.float32)
    for time, gap, rest, count in zip(
        age, np.diff(age, axis=0, prepend=np.float32(0)), wear - rough * age, weight, strict=True
    ):
        variance = variance + jitter * gap
        widening = 1 + variance * count
        precision, surprise, slope = count / widening, rest - level, time - lag
        weighted, pulled = precision * surprise, precision * slope
        tt, ty, yy = tt + pulled * slope, ty + weighted * slope, yy + weighted * surprise
        level, lag, log_det = level + variance * weighted, lag + variance * pulled, log_det + np.log(widening)
        variance = variance / widening
    excess = ty / (tt + _TINY**2)
    residual = np.maximum(yy - excess * ty, 0)
    return _Filtered(tt, rough + excess, residual, log_det, level + rough * lag, age[-1] - lag, variance)
