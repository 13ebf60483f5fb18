"""Validated inspection histories, as flat arrays with offsets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wearcast.arrays import Bools, Floats, Ints, Texts, gather, last_of, offsets_of, owners
from wearcast.fleet.criteria import Criterion

PER_SERIES = (
    *("element", "parameter", "group", "system", "initial", "limit", "moving", "direction"),
    *("origin", "now", "horizon", "epoch", "defect", "doubtful", "note"),
)
_PER_READING = ("time", "value", "load")


@dataclass(frozen=True, repr=False, eq=False)
class Fleet:
    """One series for each element and parameter; an element's series stand next to each other.

    Series `i` owns the readings `offsets[i]:offsets[i + 1]`. They are usable, in rising order of time,
    and of the element's present life only. A series may have none. Times are on the input's clock.
    """

    element: Texts
    parameter: Texts
    group: Texts  # "" when not given, as is `system`
    system: Texts
    initial: Floats  # NaN only when there is neither an initial value nor a reading
    limit: Floats  # as it stands at `now`
    moving: Bools  # the limit follows the parameter's `moving_limit`
    direction: Floats  # +1 where wear raises the value, -1 where it lowers it
    origin: Floats  # when wear began to count: 0, a renewal, or the reading that serves as `initial`
    now: Floats  # the last inspection, even if its value was set aside
    horizon: Floats
    epoch: NDArray[np.datetime64]  # the date of time 0 when times are years from dates; else NaT
    defect: Bools
    doubtful: Bools  # never `ok`, and left out when sisters are fitted
    note: Texts
    covariates: Mapping[str, Floats]  # one number for each series; NaN where unknown
    offsets: Ints
    time: Floats
    value: Floats
    load: Floats  # the load held since the previous reading; NaN where unknown
    criteria: Mapping[str, Criterion]  # an entry for every parameter
    time_unit: str = ""

    def __len__(self) -> int:
        return len(self.element)

    def __repr__(self) -> str:
        return f"Fleet({len(self)} series, {len(self.time)} readings)"

    @property
    def counts(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def series(self) -> Ints:
        """For each reading, the series that owns it."""
        return owners(self.offsets)

    @property
    def element_index(self) -> Ints:
        """For each series, its element's number: 0, 1, 2, ... in order."""
        return np.concatenate([[0], np.cumsum(self.element[1:] != self.element[:-1])])[: len(self)]

    @property
    def last_time(self) -> Floats:
        """The time of the last usable reading, or `origin` without one."""
        return last_of(self.time, self.offsets, self.origin)

    @property
    def last_value(self) -> Floats:
        return last_of(self.value, self.offsets, np.nan)

    @property
    def wear(self) -> Floats:
        """For each reading, its distance from the initial value towards the limit."""
        series = self.series
        return self.direction[series] * (self.value - self.initial[series])

    @property
    def room(self) -> Floats:
        """The wear at which the limit stands now; not positive for an element that starts beyond it."""
        return self.direction * (self.limit - self.initial)

    @property
    def beta(self) -> Floats:
        """Share of life used at the last reading: (value - initial) / (limit - initial).

        An element that starts at or beyond its limit has no such share, and counts as 1.
        """
        room = self.room
        share = self.direction * (self.last_value - self.initial) / np.where(room > 0, room, np.nan)
        return np.where(room <= 0, 1.0, share) + 0.0

    @property
    def at_limit(self) -> Bools:
        """The last reading is inadmissible, or a defect was found."""
        latest = last_of(self.value, self.offsets, self.initial)
        return self.defect | (self.direction * (latest - self.limit) >= 0)

    def limit_at(self, ahead: Floats) -> Floats:
        """The limit at times after the last inspection; `ahead` has a row for each series."""
        limits = np.repeat(self.limit[:, None], ahead.shape[1], axis=1)
        for name, rows in self.by_parameter():
            if (law := self.criteria[name].moving_limit) is not None:
                rows = rows[self.moving[rows]]
                limits[rows] = law.at((self.now - self.origin)[rows, None] + ahead[rows])
        return limits

    def by_parameter(self) -> Iterator[tuple[str, Ints]]:
        """Each parameter's name and its series."""
        codes, names = pd.factorize(self.parameter, sort=True)
        for code, name in enumerate(names):
            yield name, np.flatnonzero(codes == code)

    def median_gap(self) -> float:
        """The median time between inspections; where none is repeated, the median age; else 1."""
        series = self.series
        for spans in (np.diff(self.time)[series[1:] == series[:-1]], self.now - self.origin, self.now):
            if (spans > 0).any():
                return float(np.median(spans[spans > 0]))
        return 1.0

    def take(self, rows: Ints | Bools) -> Self:
        """The chosen series, by number or by mask."""
        chosen: Ints = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(int)
        offsets, readings = gather(self.offsets, chosen)
        return replace(
            self,
            offsets=offsets,
            covariates={name: values[chosen] for name, values in self.covariates.items()},
            **{name: getattr(self, name)[chosen] for name in PER_SERIES},
            **{name: getattr(self, name)[readings] for name in _PER_READING},
        )

    def keep(self, readings: Bools) -> Self:
        """The same series with only the marked readings. Nothing else changes, not even `now`."""
        offsets = offsets_of(np.bincount(self.series[readings], minlength=len(self)))
        return replace(self, offsets=offsets, **{name: getattr(self, name)[readings] for name in _PER_READING})
