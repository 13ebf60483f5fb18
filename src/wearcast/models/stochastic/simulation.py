"""Elements drawn from the fitted wear model, which teach `mlp`."""

import numpy as np

from wearcast.arrays import Floats, offsets_of, owners
from wearcast.fleet.histories import Histories
from wearcast.models.stochastic.filter import WearFilter
from wearcast.models.stochastic.mixture import TINY, Mixture
from wearcast.models.stochastic.parameters import PRIORS
from wearcast.models.stochastic.transforms import bent


def simulate(
    model: WearFilter, design: Histories, ahead: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The readings of new elements at the ages of `design`. `model` holds the design under one setting.

    Also gives their true wear, and a reading of it, at the times `ahead` (series, times) after the last.
    """
    count, p, order = len(design), model.p, np.argsort(ahead, axis=1)
    prior, every = model.prior().whole(), np.arange(count)
    passed = prior.weight.reshape(-1, count).cumsum(0)
    kind, component = np.divmod((passed[:-1] < rng.random(count)).sum(0), prior.weight.shape[1])
    own = Mixture(*(field[kind, component, 0, every] for field in prior))
    f2_variance, drift_variance = (x[component, 0, every] for x in (model.f2_variance, model.drift_variance))
    start = rng.normal(own.level, np.sqrt(own.level_variance))
    rate = own.rate * _factor(np.log1p(own.rate_variance / own.rate**2), rng.standard_normal(count))
    size = (model.rise_shares.cumsum()[:-1, None] < rng.random(count)).sum(0)
    rise = model.rise[size, 0, every] * _factor(1 / 4, rng.standard_normal(count))
    rise *= component < len(model.rates.rate) - len(model.rise)
    # Only the rises that the fleet has shown, beyond two standard deviations of their prior. Those that are merely
    # allowed for are rare and vast, and would keep a small network from learning the usual curve.
    allowed = np.exp(PRIORS["hazard"].centre + 2 * PRIORS["hazard"].width)
    onset = np.minimum(rng.exponential(1 / max(p.hazard.item() - allowed, TINY), count), 1 / TINY)

    # Each series' ages, past and then future, are laid end to end.
    offsets = offsets_of(design.counts + ahead.shape[1])
    series = owners(offsets)
    past = np.arange(len(series)) - offsets[series] < design.counts[series]
    age = np.empty(len(series))
    age[past], age[~past] = design.age, (design.last_age[:, None] + np.take_along_axis(ahead, order, 1)).ravel()

    def steps(values: Floats) -> Floats:
        return np.where(np.diff(series, prepend=-1) > 0, values, np.diff(values, prepend=0))

    def summed(values: Floats) -> Floats:
        total = np.append(0, values.cumsum())
        return total[1:] - total[offsets[series]]

    power, share, window = p.power.item(), p.share.item(), (design.last_age + 1)[series]
    drift = (drift_variance / own.rate**2)[series] * steps(np.minimum(age, window))
    moves = np.sqrt(drift) * rng.standard_normal(len(age)) - drift / 2
    mean = rate[series] * np.exp(summed(moves) - moves / 2) * steps(age**power)
    lump = (f2_variance / own.rate)[series] / share
    level = start[series] + summed((1 - share) * mean + lump * rng.gamma(share * mean / lump))
    level += rise[series] * np.maximum(age**power - onset[series] ** power, 0) * (onset[series] < window)
    wear = bent(level, p.growth[0])
    rounding = 0 if design.step else model.readings.rounding
    read = rng.normal(wear, np.sqrt(model.noise[0] ** 2 + rounding)[series])

    readings = read[past]
    if design.step:
        readings = (np.maximum(np.floor(readings / design.step), 0) + (design.age > 0) / 2) * design.step
    readings[(design.age == 0) & (design.wear == 0)] = 0
    true, later = (np.take_along_axis(x[~past].reshape(ahead.shape), order.argsort(1), 1) for x in (wear, read))
    return readings, true, later


def _factor(log_variance: Floats | float, score: Floats) -> Floats:
    """A lognormal factor whose mean is 1."""
    return np.exp(np.sqrt(log_variance) * score - log_variance / 2)
