"""From a network's answers at a few horizons to residual lives and to wear at any time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from wearcast.arrays import Bools, Floats
from wearcast.levels import LEVELS
from wearcast.neural.features import HistoryFeatures, gain_unit, symexp, symlog
from wearcast.neural.layers import Quantiles
from wearcast.physics.crossing import first_crossing

# Horizons over the element's age. Each adds a tenth to the time; a dense grid moves a life by about 2%.
# Networks are taught up to the last; past it their trend is continued.
RATIOS = torch.tensor([0, 0.1, 0.3, 0.6, 1.05, 1.8, 3.5, 12, 100])
FARTHEST = float(RATIOS[-1])
_GROWTH = RATIOS.log1p()
_NEVER = 1e4  # no crossing by this many times the age counts as none


class DecodedQuantiles(NamedTuple):
    life: Floats  # (series, levels)
    wear: Floats  # (series, times, levels)
    too_far: Bools  # a time asked for lies beyond FARTHEST


def decode_quantiles(
    ask: Callable[[Tensor], Quantiles], own: HistoryFeatures, room: Floats, ahead: Floats, noisy: bool
) -> DecodedQuantiles:
    """Ask once, at RATIOS followed by the times `ahead`, and invert the quantiles of true wear into lives.

    Wear never falls, so life <= t exactly when wear at t >= room: the level p of wear gives the level 1 - p
    of life. Curves are taken as straight in log(1 + ratio) and squashed gain, which is exact for a power law.
    Where `room` is all NaN, no life is wanted and RATIOS may be skipped.
    """
    time_unit, wear_unit, last = (x.double().numpy() for x in (own.time_unit, own.wear_unit, own.wear))
    wanted = torch.from_numpy(ahead / time_unit[:, None]).float()
    if np.isnan(room).all() and not (wanted > FARTHEST).any():  # neither a life nor a trend is needed
        answer = ask(wanted)
        gain = symexp(answer.reading if noisy else answer.true) * gain_unit(wanted)[..., None]
        unknown = np.full((len(room), len(LEVELS)), np.nan)
        return DecodedQuantiles(unknown, _as_wear(gain, own), np.zeros(len(room), bool))
    ratio = torch.cat([RATIOS.expand(len(room), -1), wanted.clamp(max=FARTHEST)], 1)
    answer, unit, grid = ask(ratio), gain_unit(ratio)[..., None], len(RATIOS)

    curves = symlog(symexp(answer.true[:, :grid]) * unit[:, :grid])
    trend = ((curves[:, -1] - curves[:, -2]) / (_GROWTH[-1] - _GROWTH[-2])).clamp(0, 3)[:, None]
    # A higher level may not climb more slowly, or the quantiles would cross.
    trend = trend.cummax(-1).values
    growth = np.append(_GROWTH.double().numpy(), np.log1p(_NEVER))
    curves = torch.cat([curves, curves[:, -1:] + trend * (growth[-1] - growth[-2])], 1)
    gap = symlog(torch.from_numpy((room - last) / wear_unit).float())
    excess = (curves - gap[:, None, None]).numpy()[:, :, ::-1]
    life = np.expm1(first_crossing(np.broadcast_to(growth, excess.shape[:2]), excess)) * time_unit[:, None]

    gain = symexp((answer.reading if noisy else answer.true)[:, grid:]) * unit[:, grid:]
    beyond = (wanted.log1p() - _GROWTH[-1]).clamp(min=0)[..., None]
    wear = _as_wear(symexp(symlog(gain) + trend * beyond), own)
    return DecodedQuantiles(np.maximum.accumulate(life, axis=-1), wear, (wanted > FARTHEST).any(1).numpy())


def _as_wear(gain: Tensor, own: HistoryFeatures) -> Floats:
    wear = own.wear.double()[:, None, None] + own.wear_unit.double()[:, None, None] * gain
    # Single precision can swap two levels that all but coincide.
    return np.maximum.accumulate(wear.numpy(), axis=-1)
