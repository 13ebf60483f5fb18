"""What each generation of the shipped network reads of an element. Saved networks rest on every number here.

The first generation knows the element's own history alone, in units of its own age and wear. The second adds the
fleet's scales of time, wear and noise, and the forecasts of a linear mixed model.
"""

import numpy as np
import torch
from torch import Tensor

from wearcast.models.pretrained.mixed_model import MixedFit, blup
from wearcast.neural.features import HistoryFeatures, PaddedHistory, extract_features, gain_unit, symlog

# An element younger than this share of the fleet's median age takes its unit of time from the fleet.
YOUNG = 0.25
_WEAR_FLOOR = 0.05  # of the fleet's median wear: it keeps the unit of wear positive where no wear shows
_MOST_AVERAGED = 80.0  # readings in one point; the densest log in training had about so many


def first_generation(past: PaddedHistory, step: Tensor | float) -> HistoryFeatures:
    """Describe histories that are in units of their fleet's median age and wear."""
    return extract_features(past, 1.0, torch.where(past.age[..., -1] > 0, _WEAR_FLOOR, 1.0) + step / 2, step)


def second_generation(
    past: PaddedHistory, step: Tensor | float, group: Tensor, start: Tensor, former_rate: Tensor, fit: MixedFit
) -> HistoryFeatures:
    """The same with the mixed model's view. Elements are listed fleet by fleet, equally many for each in `fit`."""
    past = past._replace(weight=past.weight.clamp(max=_MOST_AVERAGED))
    shape = (len(fit.noise), len(group) // len(fit.noise))
    padded = (x.numpy().reshape(*shape, x.shape[-1]) for x in past)
    age, wear, weight = padded
    model = blup(age, wear, weight, group.numpy().reshape(shape), fit)
    initial, former = start.numpy().reshape(shape), former_rate.numpy().reshape(shape)
    now, last, readings = age[..., -1], wear[..., -1], np.maximum(weight.sum(-1), 1)

    time_unit = np.maximum(now, YOUNG)
    floor = _WEAR_FLOOR + fit.noise + (time_unit - now) * (np.abs(model.group_rate) + fit.spread)
    own = extract_features(past, 1.0, torch.from_numpy(floor).flatten() + step / 2, step)
    unit = own.wear_unit.numpy().reshape(shape)
    speed = time_unit / unit

    known = np.isfinite(former)
    former = np.where(known, former, model.group_rate)
    mean = (weight * wear).sum(-1) / readings
    # Regression to the mean: where initial values are first readings, the extreme ones are partly their own error.
    unreliable = model.from_first * np.minimum(2 * fit.noise**2 / (fit.start**2 + 1e-9), 1) / readings
    regressed = model.level - unreliable * (initial + model.level - model.group_rate * now)
    place = (initial / (fit.start + 0.1 * fit.noise)).clip(-4, 6)
    scores = (model.rate_score, model.last_score, model.first_score)
    sizes = [now + 0.003, unit, fit.noise / unit * 8, fit.offset / unit * 8, fit.jitter * np.sqrt(time_unit) / unit * 8]
    sizes += [fit.spread * speed * 3, np.sqrt(model.rate_variance) * speed * 6, model.misfit + 0.05]
    sizes += [np.sqrt(model.group_variance) / fit.spread * 2, fit.start / fit.noise + 0.1]
    signed = [10 * (model.level - last) / unit, 10 * (mean - last) / unit, 10 * (regressed - model.level) / unit]
    signed += [2 * model.rate * speed, 2 * model.group_rate * speed, 3 * (former - model.group_rate) * speed]
    signed += [model.group_rate / fit.spread, model.rate / np.sqrt(model.rate_variance), *scores]
    signed += [place, place * model.rate_score, place * (np.abs(model.last_score) - 0.7)]
    signed += [model.last_score * (model.last_score - model.first_score)]
    flags = [model.from_first, known, 1 - now / time_unit]
    trends = [(x - last) / unit for x in (model.level, mean, regressed)]
    trends += [x * speed for x in (model.rate, model.group_rate, former)]
    trends += [model.level_variance / unit**2, fit.jitter**2 * speed / unit, model.rate_variance * speed**2]

    def table(columns: list[np.ndarray]) -> Tensor:
        return torch.from_numpy(np.stack(np.broadcast_arrays(*columns), -1, dtype=np.float32)).flatten(0, 1)

    return own._replace(
        inputs=torch.cat([own.inputs, table(sizes).log() / 1.5, symlog(table(signed)), table(flags)], -1),
        time_unit=torch.from_numpy(time_unit).flatten(),
        trends=torch.cat([own.trends, table(trends)], -1),
    )


def mixed_forecasts(own: HistoryFeatures, ratio: Tensor, straight: Tensor) -> tuple[Tensor, Tensor]:
    """The mixed model's guesses as targets, (elements, horizons, guesses), and inputs that describe them."""
    columns = own.trends[:, None].unbind(-1)
    *_, level, mean, regressed, rate, group_rate, former_rate, level_variance, jitter, rate_variance = columns
    gains = [level + rate * ratio, level + group_rate * ratio, level + former_rate * ratio]
    gains += [regressed + group_rate * ratio, mean.expand_as(ratio)]
    unit = gain_unit(ratio)[..., None]
    guessed = symlog(torch.stack(gains, -1) / unit)
    best = guessed[..., :1]
    sd = (level_variance + ratio * (jitter + ratio * rate_variance)).sqrt()[..., None] / unit
    width = (sd + 1e-3).log() - best.abs()
    return guessed, torch.cat([best - 0.5, 2 * (best - straight), 2 * (guessed[..., 1:] - best), width / 1.5 + 1], -1)
