"""What an element's sisters say of it: how alike they are, and what they went on to do.

Each sister's history is tabulated once. An element is then compared with a panel of them in two ways: at the
same age, and at the same wear with time rescaled. Tensors are (elements, ..., sisters).
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from wearcast.neural.features import HistoryFeatures, PaddedHistory, gain_unit, interpolate, symlog

PANEL = 32  # the most sisters that an element is compared with

_HALF = 48  # cells of a table on each side of the sister's last reading
_PLACES = torch.arange(-_HALF, _HALF + 1) / (_HALF + 2)
_LOG_RATIOS = _PLACES / (1 - _PLACES.abs())
_LOOKBACK = torch.tensor([1.0, 0.7, 0.4]).log()[:, None]
_WEIGHED_BY = torch.tensor([0, 0, 0, 1])  # three of a sister's gains are by age, and one is by wear


class Traits(NamedTuple):
    """What is known of each element apart from its readings."""

    start: Tensor
    group: Tensor
    log_load: Tensor
    covariates: Tensor  # (elements, covariates)


class Tables(NamedTuple):
    """Sisters' curves, on grids of logarithms that are finest at the last reading. Past it they are continued."""

    wear: Tensor  # (sisters, cells): by log(age / last age)
    age: Tensor  # (sisters, cells): log(age / last age), by log(wear / depth)
    log_age: Tensor
    log_depth: Tensor  # of its greatest wear
    log_first_age: Tensor


class Comparison(NamedTuple):
    """Elements beside their panels."""

    pairs: Tensor  # (elements, sisters, inputs)
    sister: Tensor  # (elements, 1, sisters), as are the rest: each sister's place in the tables
    log_end: Tensor  # the sister's last age
    same_age: Tensor  # her wear at the element's age
    same_wear: Tensor  # log(age / last age) when she had the element's wear


class Analogues(NamedTuple):
    """Each sister's answer for each horizon."""

    gains: Tensor  # (elements, horizons, 4, sisters): as the network's target
    trust: Tensor  # (elements, horizons, 2, sisters): how much of the horizon her record spans, by age and by wear
    lead: Tensor  # (elements, 1, sisters): her wear at the element's age, less the element's own


def tabulate(past: PaddedHistory, own: HistoryFeatures) -> Tables:
    """Tabulate histories that each have a reading in service."""
    last_age, last = past.age[:, -1:], past.wear[:, -1:]
    known = interpolate(last_age * _LOG_RATIOS[: _HALF + 1].exp(), past.age, past.wear)
    power = own.trends[:, 8:9].clamp(0.2, 1.5)
    depth = known.amax(1, keepdim=True).maximum(own.wear_unit[:, None] / 4)
    log_rise = (power * _LOG_RATIOS[_HALF + 1 :]).clamp(max=12)
    wear = torch.cat([known, last + depth * log_rise.expm1()], 1)

    rising, levels = known.cummax(1).values, depth * _LOG_RATIOS[: _HALF + 1].exp()
    after = torch.searchsorted(rising, levels).clamp(1, _HALF)
    low, high = rising.gather(1, after - 1), rising.gather(1, after)
    share = ((levels - low) / (high - low).clamp(min=1e-12)).clamp(0, 1)
    ages = _LOG_RATIOS.exp()
    when = torch.lerp(ages[after - 1], ages[after], share).log()
    age = torch.cat([when, _LOG_RATIOS[_HALF + 1 :] / power], 1)
    first = torch.where(past.age > 0, past.age, last_age).amin(1)
    return Tables(wear, age, last_age[:, 0].log(), depth[:, 0].log(), first.log())


def compare(
    past: PaddedHistory, own: HistoryFeatures, traits: Traits, tables: Tables, sister_traits: Traits, panel: Tensor
) -> Comparison:
    """Set each element beside the sisters that its row of `panel` numbers."""
    index = panel[:, None]
    log_end, log_depth, log_first = (x[index] for x in tables[2:])
    age, wear, unit = (x[:, None, None] for x in (past.age[:, -1], own.wear, own.wear_unit))
    log_age = age.clamp(min=1e-9).log()
    mine = interpolate(past.age[:, -1:] * _LOOKBACK.T.exp(), past.age, past.wear)[..., None]
    by_age = _read(tables.wear, index, log_age + _LOOKBACK - log_end)
    same_wear = _read(tables.age, index, wear.maximum(unit / 20).log() - log_depth)
    by_wear = _read(tables.wear, index, same_wear + _LOOKBACK)
    same_age = by_age[:, :1]
    scale = (wear.abs() + unit / 20) / (same_age.abs() + unit / 20)

    def difference(name: str) -> Tensor:
        return getattr(sister_traits, name)[index] - getattr(traits, name)[:, None, None]

    older = log_end - own.time_unit.log()[:, None, None]
    named = (traits.group >= 0)[:, None, None]
    apart = difference("covariates").square().sum(-1) / max(traits.covariates.shape[1], 1)
    columns = [
        *(symlog(4 * older), (older > 0.05).float(), symlog(2 * (log_first - log_age).clamp(-6, 6))),
        *(symlog(4 * (log_depth - unit.log())), symlog(-4 * same_wear)),
        *(symlog(6 * (same_age - wear) / unit), symlog(4 * (same_wear + log_end - log_age).clamp(-6, 6))),
        symlog(20 * ((same_age - by_age[:, 1:]) * scale - (wear - mine[:, 1:])) / unit),
        symlog(20 * (by_wear[:, :1] - by_wear[:, 1:] - (wear - mine[:, 1:])) / unit),
        symlog(10 * (same_age - by_age[:, 1:2] - (wear - mine[:, 1:2])) / unit),
        *(named * (2.0 * (difference("group") == 0) - 1), symlog(difference("start") / unit)),
        *(symlog(6 * difference("log_load")), apart.sqrt().clamp(max=4)),
        symlog(difference("start") * (same_age - wear) / (unit * unit)),
    ]
    return Comparison(torch.cat(columns, 1).transpose(1, 2), index, log_end, same_age, same_wear)


def analogues(
    past: PaddedHistory, own: HistoryFeatures, tables: Tables, comparison: Comparison, ratio: Tensor
) -> Analogues:
    """A sister's gain from the same age, as it was and in proportion; her later level; her gain from the same wear."""
    _, index, log_end, same_age, same_wear = comparison
    age, time_unit, wear, unit = (x[:, None, None] for x in (past.age[:, -1], own.time_unit, own.wear, own.wear_unit))
    ratio = ratio[..., None]
    growth = ratio.log1p()
    log_later = (age + ratio * time_unit).clamp(min=1e-9).log()
    later = _read(tables.wear, index, log_later - log_end)
    from_wear = _read(tables.wear, index, same_wear + growth) - _read(tables.wear, index, same_wear)
    gain = later - same_age
    scale = (wear.abs() + unit / 20) / (same_age.abs() + unit / 20)
    gains = torch.stack([gain, gain * scale, later - wear, from_wear], 2)
    gains = symlog(gains.mul_((1 / (unit * gain_unit(ratio)))[..., None]))
    span = 1 / (growth + 0.02)
    by_age = 1 + (log_end - log_later + 0.02) * span
    by_wear = 1 + (0.02 - same_wear - growth) * span
    trust = torch.stack([by_age, by_wear], 2).clamp_(0, 1).square_()
    return Analogues(gains, trust, symlog((same_age - wear) / unit))


def consensus(answers: Analogues, attention: Tensor, straight: Tensor) -> tuple[Tensor, Tensor]:
    """Weigh the sisters' answers into guesses, (elements, horizons, guesses), and inputs that describe them.

    `attention` is (elements, 2, sisters), by age and by wear; `straight` is the straight line's guess.
    The last guess regresses the later level on the level at the same age, and reads that at the element's own.
    """
    gains, trust, lead = answers
    weights = (trust + 0.01).mul_(attention[:, None])
    mass = weights.sum(-1)
    weights = weights / (mass[..., None] + 1e-9)
    weights = weights.index_select(2, _WEIGHED_BY)
    means = _dot(weights, gains)
    # Moments are taken about a centre, or single precision would lose a small spread among large values.
    gains, centre = gains - means[..., None], lead.sum(-1) / max(lead.shape[-1], 1)
    weighted, lead = weights * gains, lead - centre[..., None]
    variances, covariance = _dot(weighted, gains), _dot(weighted[:, :, 0], lead)
    mean_lead, square_lead = (weights[:, :, 0] @ torch.cat([lead, lead**2], 1).transpose(1, 2)).unbind(-1)
    lead_variance, mean_lead = (square_lead - mean_lead**2).clamp(min=0), mean_lead + centre
    slope = covariance / (lead_variance + 1e-3)
    regressed = means[..., 0] - slope * mean_lead
    left = (variances[..., 0] - slope * covariance).clamp(min=0)
    guessed = torch.cat([means, regressed[..., None]], -1)
    spreads = (torch.cat([variances, left[..., None]], -1) + 1e-4).log() / 3 + 1.5
    covered = torch.cat([(mass + 1e-3).log() / 2 + 1, (trust.sum(-1) + 0.2).log() / 2], -1)
    extras = torch.stack([symlog(slope), symlog(4 * mean_lead)], -1)
    return guessed, torch.cat([2 * (guessed - straight), spreads, covered, extras], -1)


def _dot(a: Tensor, b: Tensor) -> Tensor:
    """Over the sisters. NumPy needs no array for the products, but gives no gradient."""
    if a.requires_grad:
        return (a * b).sum(-1)
    return torch.from_numpy(np.einsum("...i,...i", a.numpy(), b.numpy()))


def _read(table: Tensor, index: Tensor, log_ratio: Tensor) -> Tensor:
    place = (log_ratio / log_ratio.abs().add_(1)).mul_(_HALF + 2).add_(_HALF).clamp_(0, 2 * _HALF - 1e-3)
    cell = place.int().add_((index * table.shape[1]).int()).flatten()
    flat = table.flatten()
    low, high = flat.index_select(0, cell), flat[1:].index_select(0, cell)
    return low.view_as(place).lerp_(high.view_as(place), place.frac_())
