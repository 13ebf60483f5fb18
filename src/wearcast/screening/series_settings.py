"""What holds for each series as a whole: its initial value, limit, horizon and labels."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, Texts, owners
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import CRITERION, Rows, blanks


@dataclass(frozen=True, eq=False)
class SeriesSettings:
    """The settings of each series in rows that are in order. A column overrides the parameter's criterion."""

    rows: Rows
    offsets: Ints
    owner: Ints  # for each row, its series
    parameter: Ints
    initial: Floats  # NaN where none is given, as is `limit`
    limit: Floats
    moving: Bools
    now: Floats
    vote: Floats  # the direction that this series' initial value and limit speak for; NaN without both

    def __len__(self) -> int:
        return len(self.parameter)

    def last(self, name: str) -> np.ndarray:
        """The latest entry in a column for each series."""
        return _latest(self.rows, name, self.owner, len(self))

    def of_element(self, name: str, default: Floats | float | None = None) -> np.ndarray:
        """As `last`; a series without an entry takes one from its element's other parameters, or else the default."""
        own, rows = self.last(name), self.rows
        if len(rows.parameters) > 1 and name in rows.extra:
            shared = _latest(rows, name, rows.element, len(rows.elements))[rows.element[self.offsets[:-1]]]
            own = np.where(_filled(own), own, shared)
        return own if default is None else np.where(np.isnan(own), default, own)

    def label(self, name: str, present: Bools) -> Texts:
        """The latest text among each series' `present` rows, or else among those of its element's other parameters."""
        rows, found = self.rows, blanks(len(self))
        at = np.flatnonzero(present & _filled(rows.extra[name]))
        time = np.nan_to_num(rows.time, nan=-np.inf)  # a row without a time counts only where no other has a label
        for owner in (rows.element, self.owner)[len(rows.parameters) == 1 :]:
            order = at[np.lexsort([time[at], owner[at]])]
            last = order[np.diff(owner[order], append=-1) != 0]
            latest = blanks(owner[-1] + 1)
            latest[owner[last]] = rows.extra[name][last]
            offered = latest[owner[self.offsets[:-1]]]
            found = np.where(_filled(offered), offered, found)
        return found

    def mean(self, name: str) -> Floats:
        """A column's mean over each series, or else over its element."""
        rows = self.rows
        column = rows.extra.get(name, np.full(len(rows), np.nan))
        shared = mean_by(rows.element, column, len(rows.elements))[rows.element[self.offsets[:-1]]]
        own = mean_by(self.owner, column, len(self))
        return np.where(np.isnan(own), shared, own)


def settings_of(rows: Rows, criteria: Mapping[str, Criterion]) -> SeriesSettings:
    offsets = rows.series_offsets()
    owner, count = owners(offsets), len(offsets) - 1
    parameter = rows.parameter[offsets[:-1]]
    now = rows.time[offsets[1:] - 1]
    now = np.fmax(np.fmax.reduceat(rows.time, offsets[:-1]) if np.isnan(now).any() else now, 0.0)
    rules = [criteria[name] for name in rows.parameters]
    initial = np.array([rule.initial for rule in rules], float)[parameter]
    limit = np.array([rule.moving_limit.values[0] if rule.moving_limit else rule.limit for rule in rules], float)
    limit, moving = limit[parameter], np.array([rule.moving_limit is not None for rule in rules])[parameter]
    for code, rule in enumerate(rules):
        if rule.columns:
            numbers = {name: _latest(rows, CRITERION + name, owner, count)[parameter == code] for name in rule.columns}
            limit[parameter == code] = rule.limits(numbers)
    vote = np.sign(limit - initial)
    if "initial" in rows.extra or "limit" in rows.extra:
        own_initial, own_limit = (_latest(rows, name, owner, count) for name in ("initial", "limit"))
        initial = np.where(np.isnan(own_initial), initial, own_initial)
        limit, moving = np.where(np.isnan(own_limit), limit, own_limit), moving & np.isnan(own_limit)
        # An element that only starts beyond the common limit does not turn the direction round.
        vote = np.where(np.isnan(vote) | ~np.isnan(own_initial + own_limit), np.sign(limit - initial), vote)
    return SeriesSettings(rows, offsets, owner, parameter, initial, limit, moving, now, vote)


def mean_by(owner: Ints, values: Floats, count: int, weight: Floats | float = 1.0) -> Floats:
    """The mean of the known values of each owner; NaN where it has none."""
    weights = np.where(np.isnan(values), 0.0, weight)
    total = np.bincount(owner, weights, count)
    sums = np.bincount(owner, np.nan_to_num(values) * weights, count)
    return np.divide(sums, total, out=np.full(count, np.nan), where=total > 0)


def _filled(column: np.ndarray) -> Bools:
    return column != "" if column.dtype.kind == "O" else ~np.isnan(column)


def _latest(rows: Rows, name: str, owner: Ints, count: int) -> np.ndarray:
    found = blanks(count) if name in ("group", "system") else np.full(count, np.nan)
    if name in rows.extra:
        at = np.flatnonzero(_filled(rows.extra[name]))
        at = at[np.diff(owner[at], append=-1) != 0]
        found[owner[at]] = rows.extra[name][at]
    return found
