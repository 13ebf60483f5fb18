"""The duty of each interval between readings, with the gaps in the file filled in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints, owners
from wearcast.fleet.fleet import Fleet

# The latest interval is taken to span this share of the age at least, or one start between two daily readings
# would set the duty for years.
_LEAST_LATEST = 0.02
_MEDIAN_STEP = 0.9539  # the median distance between two standard normal numbers


@dataclass(frozen=True, eq=False)
class Intervals:
    """An entry for each reading: the interval that ends at it. Times are the fleet's."""

    offsets: Ints
    age: Floats
    span: Floats
    load: Floats  # NaN where unknown, as are the starts
    starts: Floats  # in a unit of time

    @classmethod
    def of(cls, fleet: Fleet) -> Self:
        series = fleet.series
        age = np.maximum(fleet.time - fleet.origin[series], 0)
        span = np.where(np.diff(series, prepend=-1) > 0, age, np.diff(age, prepend=0.0))
        starts = np.divide(fleet.starts, span, out=np.full(len(span), np.nan), where=span > 0)
        return cls(fleet.offsets, age, span, fleet.load, starts)

    @cached_property
    def series(self) -> Ints:
        return owners(self.offsets)

    @cached_property
    def whole(self) -> Floats:
        """Weights for a mean over the whole life. A series never yet in service has the load of its first reading."""
        return np.where(self.last_age > 0, self.span, 1.0)

    @cached_property
    def latest(self) -> Floats:
        """Weights for a mean over the latest interval."""
        return self.whole * (self.age >= (1 - _LEAST_LATEST) * self.last_age)

    @cached_property
    def last_age(self) -> Floats:
        """For each reading, the age at its series' last one."""
        return self.age[self.offsets[self.series + 1] - 1]

    def mean(self, values: Floats, weights: Floats, empty: float) -> Floats:
        """Each series' weighted mean of the values that are known, or `empty` where none is."""
        count, known = len(self.offsets) - 1, ~np.isnan(values)
        total, weight = (np.bincount(self.series, np.where(known, x, 0), count) for x in (values * weights, weights))
        return np.divide(total, weight, out=np.full(count, empty), where=weight > 0)

    def standard_error(self, weights: Floats) -> Floats:
        """Of each series' weighted mean, where each interval errs by 1."""
        total, squares = (np.bincount(self.series, x, len(self.offsets) - 1) for x in (weights, weights**2))
        return np.divide(np.sqrt(squares), total, out=np.ones(len(total)), where=total > 0)

    def scatter(self, values: Floats) -> float:
        """The standard deviation from one interval to the next, over the series' mean; a lasting step does not count.

        It is taken from the median difference between neighbours, and is at most 1.
        """
        mean = self.mean(values, self.span, np.nan)[self.series]
        shares = np.divide(values, mean, out=np.full(len(mean), np.nan), where=(mean > 0) & (self.span > 0))
        steps = np.abs(np.diff(shares))[np.diff(self.series) == 0]
        steps = steps[~np.isnan(steps)]
        return min(float(np.median(steps)) / _MEDIAN_STEP, 1.0) if len(steps) else 0.0

    def filled(self, values: Floats, usual: float) -> Floats:
        """An unknown value becomes its series' mean, or the fleet's `usual` one."""
        unknown = np.isnan(values)
        return np.where(unknown, self.mean(values, self.whole, usual)[self.series], values) if unknown.any() else values

    def elapsed(self, pace: Floats) -> Floats:
        """The running sum of `pace * span` in each series, with no rounding carried from one series to the next."""
        return pd.Series(pace * self.span).groupby(self.series, sort=False).cumsum().to_numpy()
