"""What a network reads of one element's own history. Every input is free of units.

Time is measured in the element's age and wear in its own wear so far, so one network serves all scales.
Tensors may have any leading axes.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from wearcast.fleet.histories import Histories

POINTS = 12  # longer histories are averaged down to this many points
OWN_INPUTS = 52
GUESSES = 10

_RECENT = 5
_FRACTIONS = torch.tensor([0.1, 0.25, 0.4, 0.55, 0.7, 0.85])


class PaddedHistory(NamedTuple):
    """Padded histories, each (..., POINTS), with the last reading in the last column."""

    age: Tensor
    wear: Tensor
    weight: Tensor


class HistoryFeatures(NamedTuple):
    """An element described in its own units."""

    inputs: Tensor  # (..., OWN_INPUTS)
    time_unit: Tensor  # its age
    wear_unit: Tensor  # its greatest wear, plus a floor
    wear: Tensor  # the last reading, in the fleet's units
    trends: Tensor  # (..., 13): the fitted lines and powers that `baseline_forecasts` continues


def past_of(histories: Histories) -> PaddedHistory:
    age, wear, weight, _ = histories.padded(POINTS)
    return PaddedHistory(*(torch.from_numpy(array).float() for array in (age, wear, weight)))


def symlog(x: Tensor) -> Tensor:
    """Linear near 0 and logarithmic far from it."""
    if x.requires_grad or not x.ndim:
        return torch.copysign((x.abs() + 1).log_(), x)
    # NumPy's logarithm is up to three times as fast.
    size = np.abs(x.numpy())
    np.log(np.add(size, 1, out=size), out=size)
    return torch.from_numpy(size).copysign_(x)


def symexp(y: Tensor) -> Tensor:
    return torch.copysign(torch.expm1(y.abs().clamp(max=30)), y)


def interpolate(at: Tensor, age: Tensor, wear: Tensor) -> Tensor:
    """A padded history read at the ages `at`, by straight lines from the origin through its points."""
    age, wear = (torch.nn.functional.pad(x, (1, 0)) for x in (age, wear))
    after = torch.searchsorted(age, at.contiguous(), right=True).clamp(1, age.shape[-1] - 1)
    start, end = age.gather(-1, after - 1), age.gather(-1, after)
    share = ((at - start) / (end - start).clamp(min=1e-12)).clamp(0, 1)
    return torch.lerp(wear.gather(-1, after - 1), wear.gather(-1, after), share)


def extract_features(
    past: PaddedHistory, usual_age: Tensor | float, floor: Tensor | float, step: Tensor | float = 0.0
) -> HistoryFeatures:
    """Describe each history.

    `usual_age` is the time unit of an element that has not served yet; `floor` keeps the wear unit positive
    where no wear shows; `step` is the width of a grade.
    """
    served = past.age[..., -1] > 0
    time_unit = torch.where(served, past.age[..., -1], usual_age)
    wear_unit = past.wear.abs().amax(-1) + floor
    age, wear = past.age / time_unit[..., None], past.wear / wear_unit[..., None]
    seen = (past.weight > 0).float()
    in_service = (age > 0).float()
    last = wear[..., -1]

    level, slope = _line(age, wear, in_service, fallback=last)
    through_origin = (age * wear).sum(-1) / (age * age).sum(-1).clamp(min=1e-6)
    log_age, log_wear = age.clamp(min=1e-4).log(), wear.clamp(min=0.01).log()
    log_level, power = _line(log_age, log_wear, in_service * (wear > 0.01), fallback=1.0, at=0.0)

    gaps = age.diff(dim=-1)
    slopes = wear.diff(dim=-1) / gaps.clamp(min=0.01)
    sampled = interpolate(_FRACTIONS.expand(*last.shape, -1), age, wear)
    latest, recent = slopes[..., -1], (last - sampled[..., 3]) / 0.45
    earlier = (sampled[..., 3] - sampled[..., 1]) / 0.3
    recent_power = (recent.clamp(min=0.02) / last.clamp(min=0.02) * 0.9 + 0.1).clamp(0.05, 3)
    slope_power = 1 + (recent.clamp(min=0.03) / earlier.clamp(min=0.03)).log() / 0.66

    # The rate at which the slope itself grows, from each gap to the next: the first sign of a knee.
    strides = (gaps[..., -3:] + gaps[..., -4:-1]).clamp(min=0.1) / 2
    quickening = slopes[..., -4:].clamp(min=0.05).log().diff(dim=-1) / strides * in_service[..., -4:-1]
    quickening_now = quickening[..., -1].clamp(-4, 4)
    slope_now = latest * (quickening_now * gaps[..., -1] / 2).exp()

    # How far each inner point lies off the chord of its neighbours: noise, or a bend if of one sign.
    inner = in_service[..., :-2]
    share = gaps[..., :-1] / (gaps[..., :-1] + gaps[..., 1:]).clamp(min=1e-6)
    off = wear[..., 1:-1] - torch.lerp(wear[..., :-2], wear[..., 2:], share)
    bends = inner.sum(-1).clamp(min=1)
    bend = (off * inner).sum(-1) / bends
    rough = (((off - bend[..., None]) ** 2 * inner).sum(-1) / bends).sqrt()
    count = in_service.sum(-1).clamp(min=1)
    misfit = (((wear - level[..., None] - slope[..., None] * (age - 1)) ** 2 * in_service).sum(-1) / count).sqrt()
    steps = wear.diff(dim=-1)

    scalars = [
        *(last, served.float(), (past.weight * in_service).sum(-1).log1p() - 1.5, 2 / count - 0.7),
        *(symlog(5 * (x - last)) for x in (slope, through_origin, recent, earlier)),
        *(symlog(15 * (level - last)), symlog(3 * (power - 1)), symlog(3 * (slope_power - 1)), symlog(60 * bend)),
        *((x + 0.002).log() / 2 + 2 for x in (rough, misfit)),
        torch.where(age > 0, log_age, 0).amin(-1) + 1.2,
        ((steps < 0) * in_service[..., 1:]).sum(-1) / count * 3,
        ((steps == 0) * in_service[..., 1:]).sum(-1) / count * 3,
        (seen - in_service).amax(-1),
        symlog(5 * (wear * (seen - in_service)).sum(-1)),
        step / wear_unit,
        (floor / wear_unit).log() / 2 + 2,
    ]
    tail = slice(-_RECENT - 1, -1)
    vectors = [
        2 * age[..., tail] - 0.5,
        symlog(8 * (wear - last[..., None] * age)[..., tail]),
        symlog(4 * (sampled - last[..., None] * _FRACTIONS)),
        symlog(3 * (slopes[..., -4:] - last[..., None]) * in_service[..., -4:]),
        in_service[..., tail],
        symlog(1.5 * quickening),
        symlog(40 * (off * in_service[..., 1:-1])[..., -3:]),
    ]
    trends = [last, level, slope, through_origin, latest, recent, log_level.clamp(max=1).exp()]
    trends += [power.clamp(0.02, 3), recent_power, slope_power.clamp(-1, 3), served.float(), slope_now, quickening_now]
    inputs = torch.cat([torch.stack(scalars, -1), *vectors], -1)
    return HistoryFeatures(inputs, time_unit, wear_unit, past.wear[..., -1], torch.stack(trends, -1))


def _line(x: Tensor, y: Tensor, used: Tensor, fallback: Tensor | float, at: float = 1.0) -> tuple[Tensor, Tensor]:
    """The least-squares line's value at `at` and its slope, which is `fallback` where the points cannot say."""
    count = used.sum(-1).clamp(min=1)
    mean_x, mean_y = (x * used).sum(-1) / count, (y * used).sum(-1) / count
    centred = (x - mean_x[..., None]) * used
    slope = ((centred * y).sum(-1) + 1e-3 * fallback) / ((centred**2).sum(-1) + 1e-3)
    return mean_y + slope * (at - mean_x), slope


def gain_unit(ratio: Tensor) -> Tensor:
    """The gain of wear, in wear units, that networks count as 1 at a horizon of `ratio` times the age."""
    return 0.15 + ratio / (1 + ratio)


def encode(wear: Tensor, own: HistoryFeatures, ratio: Tensor) -> Tensor:
    """Later wear (..., horizons) as a network's target: the squashed gain over the last reading."""
    return symlog((wear - own.wear[..., None]) / (own.wear_unit[..., None] * gain_unit(ratio)))


def baseline_forecasts(own: HistoryFeatures, ratio: Tensor) -> Tensor:
    """Simple extrapolations as targets, (..., horizons, GUESSES). A network blends and corrects them."""
    last, level, slope, through_origin, latest, recent, scale, power, recent_power, slope_power, served, *rest = (
        trend[..., None] for trend in own.trends.unbind(-1)
    )
    slope_now, quickening = rest[0], torch.where(rest[1].abs() < 0.01, 0.01, rest[1])
    near = ratio.clamp(max=1)
    growth = ratio.log1p()
    slope_power = torch.where(slope_power.abs() < 0.01, 0.01, slope_power)
    gains = [
        torch.zeros_like(ratio),
        last * ratio,
        through_origin * (1 + ratio) - last,
        level + slope * ratio - last,
        latest * ratio,
        recent * growth,
        scale * (power * growth).exp() - last,
        last * (recent_power * growth).expm1(),
        recent * 0.775 ** (1 - slope_power) * (slope_power * growth).expm1() / slope_power,
        slope_now * ((quickening * near).expm1() / quickening + (quickening * near).exp() * (ratio - near)),
    ]
    return symlog(torch.stack(gains, -1) * (served / gain_unit(ratio))[..., None])


def horizon_inputs(ratio: Tensor, guessed: Tensor) -> Tensor:
    """The inputs that change with the horizon, (..., horizons, inputs)."""
    clocks = torch.stack([(ratio + 0.02).log() / 1.5, ratio.log1p() - 1, 4 / (1 + ratio) - 2], -1)
    return torch.cat([clocks, guessed[..., 1:2] - 1, 2 * (guessed[..., 2:] - guessed[..., 1:2])], -1)
