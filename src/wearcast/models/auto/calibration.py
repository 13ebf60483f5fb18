"""The backtest inside `auto`: hide each element's later readings, forecast them, and see what would have served."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Predictor, Query
from wearcast.levels import LEVELS, MEDIAN
from wearcast.models.auto.blend import Blend

# With fewer elements, a 5% tail rests on the single worst of them.
ENOUGH = 40
_TAIL = 0.05
_WIDEST = 5.0
_WEIGHTS = np.linspace(0, 1, 11)
_SCORED = slice(3, -3)  # the levels from 5% to 95%
_GOLDEN = 0.618034  # its multiples, less their whole parts, spread evenly

Fit = Callable[[Histories], tuple[Predictor, Predictor]]


class CalibrationSet(NamedTuple):
    """For each element that could be cut: its next and its last hidden reading, and the two models' quantiles."""

    seen: Floats  # (elements, 2)
    ratio: Floats  # the horizons over the age
    network: Floats  # (elements, 2, levels)
    model: Floats


def cross_val_forecasts(histories: Histories, fit: Fit, folds: int) -> CalibrationSet:
    """Cut one fold of the elements at a time, leaving the rest whole. With one fold, nobody is ahead."""
    series = histories.series
    served = np.bincount(series, histories.age > 0, len(histories)).astype(int)
    cut = np.flatnonzero(served >= 2)
    # A record often ends at failure, so half of its own length would betray the future. A sister lends her length.
    length = served.copy()
    lent = served[cut[np.argsort(np.arange(len(cut)) * _GOLDEN % 1)]]
    length[cut] = np.where(lent - lent // 2 < served[cut], lent, served[cut])
    first = histories.offsets[1:] - served
    hidden = np.stack([first + length - length // 2, first + np.minimum(length, served) - 1], 1)
    parts = [_forecast(histories, hidden, cut[fold::folds], fit) for fold in range(min(folds, len(cut)))]
    if not parts:
        return CalibrationSet(*np.empty((2, 0, 2)), *np.empty((2, 0, 2, len(LEVELS))))
    return CalibrationSet(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _forecast(histories: Histories, hidden: Ints, rows: Ints, fit: Fit) -> CalibrationSet:
    """`hidden` holds, for each series, the places of its first hidden reading and of the last one that is scored."""
    series = histories.series
    visible = histories.keep((np.arange(len(series)) < hidden[series, 0]) | ~np.isin(series, rows))
    past, hidden = visible.take(rows), hidden[rows]
    ahead = histories.age[hidden] - past.last_age[:, None]
    network, model = (
        predictor.predict_quantiles(past, Query(past.last_wear, ahead, True)).wear
        for predictor in fit(visible.in_order())
    )
    return CalibrationSet(histories.wear[hidden], ahead / past.last_age[:, None], network, model)


def best_weight(held_out: CalibrationSet, usual: float, doubt: float, most_evidence: int) -> float:
    """The wear model's weight: the mean over weights that are each trusted by their pinball loss.

    Beforehand it is taken to be `usual`, give or take `doubt`. Sisters err together, so the evidence counts
    as that of `most_evidence` elements at most.
    """
    seen, _, network, model = held_out
    if not len(seen):
        return usual
    miss = seen[..., None] - Blend(_WEIGHTS[:, None, None, None]).mixed(network, model)[..., _SCORED]
    loss = ((LEVELS[_SCORED] - (miss < 0)) * miss).mean(-1)
    # Each case against the network's own band, so that the most worn elements do not decide alone.
    loss = (loss / (network[..., -4] - network[..., 3] + 1e-9)).mean((1, 2))
    log_trust = -min(len(seen), most_evidence) * np.log(loss + 1e-12) - ((_WEIGHTS - usual) / doubt) ** 2 / 2
    trust = np.exp(log_trust - log_trust.max())
    return round(float(trust @ _WEIGHTS / trust.sum()), 2)


def calibrated(held_out: CalibrationSet, blend: Blend, step: float, narrowest: float) -> Blend:
    """Split conformal calibration of each 5% tail, with one score for each element."""
    seen, _, network, model = held_out
    count = len(seen)
    if count < ENOUGH:
        return blend
    rows, column = np.arange(count), np.arange(count) % 2
    low, median, high = blend.wear(network[rows, column], model[rows, column])[:, [3, MEDIAN, -4]].T
    # A grade stands for a range: spread the elements evenly over it.
    miss = seen[rows, column] + step * (rows * _GOLDEN % 1 - 0.5) - median
    tails = (np.sort(sign * miss / (width + 1e-9))[::-1] for sign, width in ((-1, median - low), (1, high - median)))
    rank = int(_TAIL * (count + 1))
    # A band is widened to the conformal rank, but narrowed only as far as a rank that chance would not reach.
    surer = max(int(rank - 1.5 * np.sqrt(rank)), 1)
    below, above = (round(float(np.clip(max(t[rank - 1], min(t[surer - 1], 1)), narrowest, _WIDEST)), 2) for t in tails)
    return blend._replace(below=below, above=above)
