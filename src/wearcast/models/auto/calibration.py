"""The backtest inside `auto`: hide each element's later readings, forecast them, and see what would have served."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.fleet.histories import Histories
from wearcast.forecasting.contract import Predictor, Query
from wearcast.levels import LEVELS, MEDIAN
from wearcast.models.auto.blend import Blend
from wearcast.models.stochastic.model import StochasticPredictor

# With fewer elements, a 5% tail rests on the single worst of them.
ENOUGH = 40
_TAIL = 0.05
_WIDEST = 5.0  # a band that misses by more tells of bad readings, and not of its width
_WEIGHTS = np.linspace(0, 1, 21)
_WEIGHT_SD = 0.25  # of the prior of the weight: a clear backtest can carry it to either end
_MOST_EVIDENCE = 60  # sisters err together, so a backtest counts as so many elements at most
_SCORED = slice(3, -3)  # the levels from 5% to 95%
_GOLDEN = 0.618034  # its multiples, less their whole parts, spread evenly

Fit = Callable[[Histories], tuple[Predictor, StochasticPredictor]]


class CalibrationSet(NamedTuple):
    """For each element that could be cut: its next and its last hidden reading, and what the two models said."""

    seen: Floats  # (elements, 2)
    ratio: Floats  # the horizons over the age
    network: Floats  # (elements, 2, levels)
    model: Floats
    register: Floats  # (elements,): the wear model's `Assessment`
    outlying: Floats

    @classmethod
    def empty(cls) -> "CalibrationSet":
        return cls(*np.empty((2, 0, 2)), *np.empty((2, 0, 2, len(LEVELS))), *np.empty((2, 0)))

    def blended(self, blend: Blend) -> Floats:
        own = blend._replace(register=self.register[:, None, None], outlying=self.outlying[:, None, None])
        return own.wear(self.network, self.model)


def testable(histories: Histories) -> int:
    """How many series have the two readings in service that a backtest needs."""
    return int((np.bincount(histories.series, histories.age > 0) >= 2).sum())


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
        return CalibrationSet.empty()
    return CalibrationSet(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _forecast(histories: Histories, hidden: Ints, rows: Ints, fit: Fit) -> CalibrationSet:
    """`hidden` holds, for each series, the places of its first hidden reading and of the last one that is scored."""
    series = histories.series
    visible = histories.keep((np.arange(len(series)) < hidden[series, 0]) | ~np.isin(series, rows))
    past, hidden = visible.take(rows), hidden[rows]
    ahead = histories.age[hidden] - past.last_age[:, None]
    (network, model), query = fit(visible.in_order()), Query(past.last_wear, ahead, True)
    assessment = model.assess(past)
    answers = network.predict_quantiles(past, query).wear, model.predict_quantiles(past, query).wear
    return CalibrationSet(histories.wear[hidden], ahead / past.last_age[:, None], *answers, *assessment)


def best_weight(held_out: CalibrationSet, prior: float) -> float:
    """The wear model's most probable weight, from a normal prior about `prior` and each weight's pinball loss."""
    if not len(held_out.seen):
        return prior
    miss = held_out.seen[..., None] - held_out.blended(Blend(_WEIGHTS[:, None, None, None]))[..., _SCORED]
    loss = ((LEVELS[_SCORED] - (miss < 0)) * miss).mean(-1)
    # Each case against the width of its band, so that the most worn elements do not decide alone.
    band = held_out.blended(Blend(0.5))
    loss = (loss / (band[..., -4] - band[..., 3] + 1e-9)).mean((1, 2))
    evidence = min(len(held_out.seen), _MOST_EVIDENCE)
    return float(_WEIGHTS[np.argmin(evidence * np.log(loss + 1e-12) + ((_WEIGHTS - prior) / _WEIGHT_SD) ** 2 / 2)])


def calibrated(held_out: CalibrationSet, blend: Blend, step: float, *, narrowest: float) -> Blend:
    """Split conformal calibration of each 5% tail, on each element's furthest hidden reading: lives lie far ahead."""
    count = len(held_out.seen)
    if count < ENOUGH:
        return blend
    low, median, high = held_out.blended(blend)[:, -1, [3, MEDIAN, -4]].T
    # A grade stands for a range: spread the elements evenly over it.
    miss = held_out.seen[:, -1] + step * (np.arange(count) * _GOLDEN % 1 - 0.5) - median
    tails = [np.sort(sign * miss / (width + 1e-9))[::-1] for sign, width in ((-1, median - low), (1, high - median))]
    rank = int(_TAIL * (count + 1))
    # A band is widened to the conformal rank, but narrowed only as far as a rank that chance would not reach.
    surer = max(int(rank - 1.5 * np.sqrt(rank)), 1)
    below, above = (round(float(np.clip(max(t[rank - 1], min(t[surer - 1], 1)), narrowest, _WIDEST)), 2) for t in tails)
    return blend._replace(below=below, above=above)
