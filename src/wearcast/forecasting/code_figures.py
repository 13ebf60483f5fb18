"""The corrosion rates and the remaining life that an inspection code requires beside any forecast.

    long-term rate   (first value - last value) / time between them
    short-term rate  (previous value - last value) / time between them
    code life        (last value - limit) / the greater of the two rates

The formulas follow public descriptions of API 570, not its own text. Rates are positive towards the limit.
"""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.straight_line import life_at_rate

# A lone reading soon after fitting shows how the part was made, not how fast it wears. Soon is within a quarter of a
# year, or within this share of the time that its place had served before the renewal.
_BASELINE_YEARS, _BASELINE_SHARE = 0.25, 0.02
# More of the allowed wear than this is beyond a mill's tolerance, and counts as wear however early it shows.
_BASELINE_BETA = 0.125


class CodeFigures(NamedTuple):
    """For each series, in the file's units. NaN where the readings give no such figure."""

    rate_long: Floats
    rate_short: Floats
    life: Floats  # from the last inspection; 0 at the limit, inf where neither rate is positive
    baseline: Bools  # the only reading came too soon after fitting to give a rate
    borrowed: Bools  # the readings give no rate yet, so `rate_long` is that of the part which this one replaced

    @property
    def rate(self) -> Floats:
        """The governing rate: the greater of the two."""
        return np.fmax(self.rate_long, self.rate_short)


def code_figures(fleet: Fleet) -> CodeFigures:
    """The first value is the initial one, unless the first reading is better than that: then it is that reading."""
    rate_long, rate_short = np.full((2, len(fleet)), np.nan)
    read = np.flatnonzero(fleet.counts > 0)
    first, last = fleet.offsets[read], fleet.offsets[read + 1] - 1
    direction, time, value = fleet.direction[read], fleet.time, fleet.value

    def rate_since(then: Floats, was: Floats) -> Floats:
        span = time[last] - then
        return np.divide(direction * (value[last] - was), span, out=np.full(len(read), np.nan), where=span > 0) + 0.0

    better = direction * (value[first] - fleet.initial[read]) < 0
    start = np.where(better, [time[first], value[first]], [fleet.origin[read], fleet.initial[read]])
    previous = np.maximum(last - 1, first)
    rate_long[read], rate_short[read] = rate_since(*start), rate_since(time[previous], value[previous])
    baseline = _only_baseline(fleet) & ~np.isnan(rate_long)
    rate_long[baseline] = np.nan
    borrowed = np.isnan(rate_long) & ~np.isnan(fleet.former_rate)
    rate_long[borrowed] = fleet.former_rate[borrowed]

    rate = np.fmax(rate_long, rate_short)
    life = np.where(np.isnan(rate) & ~fleet.at_limit, np.nan, life_at_rate(fleet, np.fmax(rate, 0)))
    return CodeFigures(rate_long, rate_short, life, baseline, borrowed)


def _only_baseline(fleet: Fleet) -> Bools:
    soon = np.maximum(_BASELINE_SHARE * fleet.origin, np.where(np.isnat(fleet.epoch), 0, _BASELINE_YEARS))
    return (fleet.counts == 1) & (fleet.last_time - fleet.origin < soon) & (fleet.beta < _BASELINE_BETA)
