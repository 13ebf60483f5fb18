"""What holds for each series as a whole: its initial value, limit, horizon and labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, Texts, last_of, offsets_of, owners
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import CRITERION, Rows, blanks
from wearcast.screening.increments import Readings
from wearcast.screening.kinds import by_kind, kind_column
from wearcast.screening.sides import bound_ahead, side_of_limit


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
    side: Floats | float = np.nan  # of two bounds, +1 if `limit` is the upper and -1 if the lower
    unlisted: Sequence[tuple[Ints, list[str]]] = ()  # the series whose kind a criterion lacks, and what that means

    def __len__(self) -> int:
        return len(self.parameter)

    def directions(self, usual: Floats, divide: Floats | float) -> Floats:
        """Each series' own direction where it has one. `divide` is that of its parameter's `Direction`."""
        side = self.side
        if not np.isnan(divide).all():
            side = np.where(np.isnan(side), side_of_limit(*self.ends(), self.limit, divide), side)
        return np.where(np.isnan(side), usual, side)

    def initial_at_origin(self) -> Floats:
        """The initial values; NaN where time 0 is only the first reading, as the element was not new then."""
        return np.where(self.last("ageless") == 1, np.nan, self.initial)

    def readings(self) -> Readings:
        """Every row, even a blank one, before any is judged."""
        return Readings(self.owner, self.rows.time, self.rows.value, np.arange(len(self.rows)))

    def origin(self) -> Floats:
        """The time of each series' last recorded renewal, or 0."""
        return np.fmax(self.last("renewed"), 0.0)

    def present(self) -> Readings:
        """The readings since then."""
        return self.readings().take((self.rows.time >= self.origin()[self.owner]) & ~np.isnan(self.rows.value))

    def ends(self) -> tuple[Floats, Floats]:
        """Each series' initial value or else its first reading, and its last reading."""
        readings = self.present()
        offsets = offsets_of(np.bincount(readings.series, minlength=len(self)))
        first = np.where(np.diff(offsets) > 0, np.append(readings.value, np.nan)[offsets[:-1]], np.nan)
        return np.where(np.isnan(self.initial), first, self.initial), last_of(readings.value, offsets, self.initial)

    def last(self, name: str) -> np.ndarray:
        """The latest entry in a column for each series."""
        return _latest(self.rows, name, self.owner, len(self))

    def first(self, name: str) -> Floats:
        """The earliest number in a column for each series."""
        return _latest(self.rows.take(slice(None, None, -1)), name, self.owner[::-1], len(self))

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
        column = rows.numbers(name)
        shared = mean_by(rows.element, column, len(rows.elements))[rows.element[self.offsets[:-1]]]
        own = mean_by(self.owner, column, len(self))
        return np.where(np.isnan(own), shared, own)


def settings_of(
    rows: Rows, criteria: Mapping[str, Criterion], directions: Mapping[str, float] | None = None
) -> SeriesSettings:
    """`directions` of the parameters, once they are known, say which of several limits is the strictest."""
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
    settings = SeriesSettings(rows, offsets, owner, parameter, initial, limit, moving, now, initial)
    for code, rule in enumerate(rules):
        if rule.kinds:
            settings = _with_kinds(settings, code, rule, (directions or {}).get(rows.parameters[code]))
    vote = np.sign(limit - initial)
    if "initial" in rows.extra or "limit" in rows.extra:
        own_initial, own_limit = (_latest(rows, name, owner, count) for name in ("initial", "limit"))
        initial = np.where(np.isnan(own_initial), initial, own_initial)
        limit, moving = np.where(np.isnan(own_limit), limit, own_limit), moving & np.isnan(own_limit)
        # An element that only starts beyond the common limit does not turn the direction round.
        vote = np.where(np.isnan(vote) | ~np.isnan(own_initial + own_limit), np.sign(limit - initial), vote)
    settings = replace(settings, initial=initial, limit=limit, moving=moving, vote=vote)
    return _with_bounds(settings, rules) if any(rule.bounds for rule in rules) else settings


def _with_kinds(settings: SeriesSettings, code: int, rule: Criterion, direction: float | None) -> SeriesSettings:
    """Fills in one parameter's initial values and limits, in place. An unlisted kind takes the strictest limit."""
    own, unlisted = settings.parameter == code, list(settings.unlisted)
    kinds = settings.of_element(kind_column(rule)) if kind_column(rule) in settings.rows.extra else blanks(len(own))
    for name, entries, default in (
        ("initial", rule.initial_by_kind, rule.initial),
        ("limit", rule.limit_by_kind, rule.limit),
    ):
        if not entries:
            continue
        numbers, instead = getattr(settings, name), "wear counts from the first reading"
        numbers[own] = by_kind(kinds[own], entries, default)
        at = np.flatnonzero(own & np.isnan(numbers) & np.isnan(settings.last(name)))
        if name == "limit":
            limits = [*entries.values(), *([] if default is None else [default])]
            rises = direction > 0 if direction else settings.ends()[0][at] < np.mean(limits)
            numbers[at], instead = np.where(rises, min(limits), max(limits)), "the strictest is used"
        whose = (f"the kind {kind!r}" if kind else "an element of no kind" for kind in kinds[at])
        lacking = "initial value" if name == "initial" else name
        unlisted.append((at, [f"the criteria give no {lacking} for {kind}, so {instead}" for kind in whose]))
    return replace(settings, unlisted=unlisted)


def _with_bounds(settings: SeriesSettings, rules: Sequence[Criterion]) -> SeriesSettings:
    """Of two bounds, the one ahead is the limit. A limit in a column replaces the bound that is nearer to it."""
    lower, upper = np.array([rule.bounds or (np.nan, np.nan) for rule in rules])[settings.parameter].T
    own, middle = settings.limit, (lower + upper) / 2
    lower, upper = np.where(own < middle, own, lower), np.where(own >= middle, own, upper)
    ahead = bound_ahead(settings.present(), settings.initial_at_origin(), settings.origin(), lower, upper)
    side = np.where(np.isnan(middle), np.nan, ahead)
    return replace(settings, side=side, limit=np.select([side > 0, side < 0], [upper, lower], own))


def mean_by(owner: Ints, values: Floats, count: int, weight: Floats | float = 1.0) -> Floats:
    """The mean of the known values of each owner; NaN where it has none."""
    weights = np.where(np.isnan(values), 0.0, weight)
    total = np.bincount(owner, weights, count)
    sums = np.bincount(owner, np.nan_to_num(values) * weights, count)
    return np.divide(sums, total, out=np.full(count, np.nan), where=total > 0)


def _filled(column: np.ndarray) -> Bools:
    return column != "" if column.dtype.kind == "O" else ~np.isnan(column)


def _latest(rows: Rows, name: str, owner: Ints, count: int) -> np.ndarray:
    text = rows.extra[name].dtype.kind == "O" if name in rows.extra else name in ("group", "system")
    found = blanks(count) if text else np.full(count, np.nan)
    if name in rows.extra:
        at = np.flatnonzero(_filled(rows.extra[name]))
        at = at[np.diff(owner[at], append=-1) != 0]
        found[owner[at]] = rows.extra[name][at]
    return found
