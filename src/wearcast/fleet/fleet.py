"""Validated inspection histories, as flat arrays with offsets."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wearcast.arrays import Bools, Floats, Ints, Texts, gather, last_of, offsets_of, owners
from wearcast.errors import InputError
from wearcast.fleet.attributes import RelatedRates, commonest
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.events import NO_EVENTS
from wearcast.fleet.failure_log import FailureLog
from wearcast.fleet.operating_calendar import OperatingCalendar
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import DAYS_PER_YEAR, as_labels
from wearcast.fleet.source_tables import AxisLabel, ColumnRole, SourceTable

# The arrays that a fleet may be made without, and what stands for "unknown" in each.
OPTIONAL_PER_SERIES = dict.fromkeys(
    ("former_rate", "future_load", "future_starts", "max_interval", "own_horizon", "time_to_now"), np.nan
)
OPTIONAL_PER_READING: dict[str, Any] = {"starts": np.nan, "table": np.int16(-1), "row": np.int32(0)}
CONSEQUENCE: dict[str, Any] = {"consequence": np.array("", object), "consequence_table": -1, "consequence_row": 0}
PER_SERIES = (
    *("element", "parameter", "group", "system", "initial", "limit", "moving", "direction"),
    *("origin", "now", "horizon", "epoch", "defect", "doubtful", "note", "unscreened", "failed", "removed"),
    *OPTIONAL_PER_SERIES,
    *CONSEQUENCE,
)
PER_READING = ("time", "value", "load", *OPTIONAL_PER_READING)
# So many parameters of an element inform its others; each costs a number for every reading of the fleet.
MOST_RELATED = 6


def _unknown() -> Any:
    return np.empty(0)


class MissedDamage(NamedTuple):
    """What failures that the readings did not foretell say of a group."""

    text: str
    doubtful: bool


@dataclass(frozen=True, repr=False, eq=False)
class Fleet:
    """One series for each element and parameter; an element's series stand next to each other.

    Series `i` owns the readings `offsets[i]:offsets[i + 1]`. They are usable, in rising order of time,
    and of the element's present life only. A series may have none. Times are on the input's clock.
    In failure records an element has one series, whose limit and values are NaN.

    Parameters
    ----------
    element, parameter, group, initial, limit, horizon
        Arrays with an entry for each series. `read_fleet` makes a fleet; the source describes its other fields.
    time, value, offsets
        The readings of all series, end to end, and where each series starts.

    Examples
    --------
    >>> fleet = wearcast.read_fleet("data/paper-2.csv")
    >>> len(fleet), fleet.offsets[:3].tolist()
    (100, [0, 4, 8])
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
    defect: Bools  # a defect was found, or the element failed, and nothing has mended it
    doubtful: Bools  # never `ok`, and left out when sisters are fitted
    note: Texts
    covariates: Mapping[str, Floats]  # one number for each series; NaN where unknown
    offsets: Ints
    time: Floats
    value: Floats
    load: Floats  # the load held since the previous reading; NaN where unknown
    criteria: Mapping[str, Criterion]  # an entry for every parameter
    time_unit: str = ""
    # For each series; NaN where unknown.
    former_rate: Floats = field(default_factory=_unknown)  # the mean rate of wear of the part last replaced
    future_load: Floats = field(default_factory=_unknown)
    future_starts: Floats = field(default_factory=_unknown)  # for each unit of time
    max_interval: Floats = field(default_factory=_unknown)  # the longest time allowed between inspections
    own_horizon: Floats = field(default_factory=_unknown)  # `horizon`, where a column gave it
    time_to_now: Floats = field(default_factory=_unknown)  # from the last inspection, once the present is settled
    # For each reading.
    starts: Floats = field(default_factory=_unknown)  # since the previous reading; NaN where unknown
    table: Ints = field(default_factory=_unknown)  # its place in `tables`; -1 where unknown
    row: Ints = field(default_factory=_unknown)  # as a spreadsheet numbers it; 0 where unknown
    tables: tuple[SourceTable, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)  # what it was read with
    # In a part of a dated fleet, the last inspection or event of the whole, in days since 1970.
    file_end: float = np.nan
    # The covariates that are text, each with a label for each series; "" where unknown. No name is in both mappings.
    categories: Mapping[str, Texts] = field(default_factory=dict)
    # Set by `with_related`, so that a series that is taken out alone still knows how its element's others wear.
    related: RelatedRates | None = None
    # An `UnscreenedSeries` for each series that lost readings to the search for outliers and repairs; else None.
    unscreened: NDArray[np.object_] = field(default_factory=_unknown)
    failed: Bools = field(default_factory=_unknown)  # the `defect` is a failure in service
    removed: Bools = field(default_factory=_unknown)  # out of service for good
    # These two are the whole plant's, also in a part of it. `fleet/events.py` gives the columns of the events.
    events: pd.DataFrame = field(default_factory=lambda: NO_EVENTS)
    missed_damage: Mapping[str, MissedDamage] = field(default_factory=dict)  # by group
    unread_criteria: tuple[str, ...] = ()  # those that were given, but that no element has a reading of
    calendar: OperatingCalendar | None = None  # where operating times have dates, with an entry for each series
    # For each series, its element's latest consequence as it was written, or ""; and where, as in `table` and `row`.
    consequence: Texts = field(default_factory=_unknown)
    consequence_table: Ints = field(default_factory=_unknown)
    consequence_row: Ints = field(default_factory=_unknown)
    # For each series, all that its element has been through; None where there are only readings of wear.
    failure_log: FailureLog | None = None

    def __post_init__(self) -> None:
        per_series: dict[str, Any] = {**OPTIONAL_PER_SERIES, "unscreened": None, "failed": False, "removed": False}
        for optional, count in ((per_series | CONSEQUENCE, len(self)), (OPTIONAL_PER_READING, len(self.time))):
            for name, unknown in optional.items():
                if len(getattr(self, name)) != count:
                    object.__setattr__(self, name, np.broadcast_to(unknown, count))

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
    def limitless(self) -> Bools:
        """The series stands for its element's failures or defects, and has no values."""
        return np.isnan(self.limit)

    @property
    def has_wear(self) -> bool:
        """False for failure records."""
        return not (len(self) and self.limitless.all())

    @property
    def has_signals(self) -> bool:
        return bool(self.failure_log and self.failure_log.names)

    @property
    def latest_series(self) -> Ints:
        """For each element, its series that was inspected last."""
        element = self.element_index
        return np.lexsort([self.now, element])[offsets_of(np.bincount(element))[1:] - 1]

    @property
    def log(self) -> FailureLog:
        """`failure_log`; without one, all that is known is that each series was sound at its last inspection."""
        return self.failure_log or FailureLog.sound_at(self.now)

    @property
    def last_time(self) -> Floats:
        """The time of the last usable reading, or `origin` without one."""
        return last_of(self.time, self.offsets, self.origin)

    @property
    def calendar_time(self) -> Floats:
        """For each reading, years since 2000 where times are from dates; else its time on the input's clock."""
        days = np.nan_to_num((self.epoch - np.datetime64("2000-01-01")) / np.timedelta64(1, "D"))
        return self.time + (days / DAYS_PER_YEAR)[self.series]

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
    def sound(self) -> Bools:
        """Fit to learn from: not in doubt, and read in service."""
        return ~self.doubtful & (self.last_time > self.origin)

    @property
    def at_limit(self) -> Bools:
        """The last reading is inadmissible, or a defect or a failure stands."""
        latest = last_of(self.value, self.offsets, self.initial)
        return self.defect | (self.direction * (latest - self.limit) >= 0)

    def labels(self, name: str) -> Texts:
        """A covariate as text. In a file where all its labels happen to be numbers, it was read as numbers."""
        if name in self.categories:
            return self.categories[name]
        return as_labels(self.covariates[name])

    def check_covariates(self, numbers: Collection[str], texts: Collection[str]) -> None:
        """Refuse a fleet that lacks those which a model was fitted with."""
        if text := [name for name in numbers if name in self.categories]:
            raise InputError(f"the model was fitted with numbers in the covariate column {text[0]!r}, which holds text")
        if missing := [name for name in (*numbers, *texts) if name not in {*self.covariates, *self.categories}]:
            raise InputError(f"the model needs the covariate column {missing[0]!r}")

    def with_related(self, names: tuple[str, ...] | None = None) -> Self:
        """With the rates of these parameters beside every series of each element; by default, of the commonest."""
        if self.related is not None:
            return self
        if names is None:
            found = commonest(self.parameter, MOST_RELATED)
            names = found if len(found) > 1 else ()
        return replace(self, related=self._related_rates(names)) if names else self

    def _related_rates(self, names: tuple[str, ...]) -> RelatedRates:
        """A series in doubt lends its rate to no other."""
        series, element = self.series, self.element_index
        age, wear = self.time - self.origin[series], self.wear
        latest, by_reading = np.full((len(self), len(names)), np.nan), np.full((len(age), len(names)), np.nan)
        # One key orders the readings by element, and then by time.
        times, moment = np.unique(self.calendar_time, return_inverse=True)
        key, end = element[series] * len(times) + moment, (element + 1) * len(times) - 1
        for column, name in enumerate(names):
            read = np.flatnonzero(((self.parameter == name) & ~self.doubtful)[series] & (age > 0))
            # The last entries answer for whatever comes before the first reading.
            rates, owner = np.append(wear[read] / age[read], np.nan), np.append(element[series[read]], -1)
            for table, keys, asking in ((latest, end, element), (by_reading, key, element[series])):
                found = np.searchsorted(key[read], keys, side="right") - 1
                table[:, column] = np.where(owner[found] == asking, rates[found], np.nan)
        return RelatedRates(names, latest, by_reading)

    def limit_at(self, ahead: Floats) -> Floats:
        """The limit at times after the last inspection; `ahead` has a row for each series."""
        limits = np.repeat(self.limit[:, None], ahead.shape[1], axis=1)
        for name, rows in self.by_parameter():
            if (moving := self.criteria[name].moving_limit) is not None:
                rows = rows[self.moving[rows]]
                limits[rows] = moving.at((self.now - self.origin)[rows, None] + ahead[rows])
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

    def places(self) -> pd.DataFrame:
        """The `file`, `sheet` and `row` of each reading."""
        names = np.array([*((table.file, table.sheet) for table in self.tables), ("", "")], object)[self.table]
        return pd.DataFrame({"file": names[:, 0], "sheet": names[:, 1], "row": self.row})

    def value_label(self, parameter: str) -> AxisLabel:
        """What the source calls a parameter's readings. A unit in the criteria comes before the header's."""
        columns = [column for column in self._columns("value") if column.parameter == parameter]
        headers = {column.header for column in columns}
        unit = self.criteria[parameter].unit or next((column.unit for column in columns if column.unit), "")
        return AxisLabel(headers.pop() if len(headers) == 1 else "", unit)

    def time_label(self) -> AxisLabel:
        headers = {column.header for column in self._columns("time", "date")}
        return AxisLabel(headers.pop() if len(headers) == 1 else "", self.time_unit)

    def check_max_interval(self) -> None:
        """Refuse a piping class whose interval, which is in years, could not be put on the fleet's clock."""
        if (classes := self._columns("piping_class")) and np.isnan(self.max_interval).all():
            cause = f"{classes[0].header!r} limits the interval in years, but the times have no such unit"
            raise InputError(f"{cause}; name their unit in the header, or give --max-interval")

    def _columns(self, *roles: str) -> list[ColumnRole]:
        return [column for table in self.tables for column in table.columns if column.role in roles]

    def take(self, rows: Ints | Bools) -> Self:
        """The chosen series, by number or by mask."""
        chosen: Ints = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(int)
        offsets, readings = gather(self.offsets, chosen)
        return replace(
            self,
            offsets=offsets,
            covariates={name: values[chosen] for name, values in self.covariates.items()},
            categories={name: labels[chosen] for name, labels in self.categories.items()},
            related=self.related and self.related.take(chosen, readings),
            calendar=self.calendar and self.calendar.take(chosen),
            failure_log=self.failure_log and self.failure_log.take(chosen),
            **{name: _taken(getattr(self, name), chosen) for name in PER_SERIES},
            **{name: _taken(getattr(self, name), readings) for name in PER_READING},
        )

    def of_wear(self) -> Self:
        """The series with a limit, and no failure log."""
        fleet = replace(self, failure_log=None) if self.failure_log else self
        return fleet.take(~limitless) if (limitless := self.limitless).any() else fleet

    def keep(self, readings: Bools) -> Self:
        """The same series with only the marked readings. `now` stays; starts go to the next reading that is kept."""
        series, kept = self.series, np.flatnonzero(readings)
        arrays = {name: _taken(getattr(self, name), kept) for name in PER_READING}
        if not np.isnan(self.starts).all():
            arrays["starts"] = carried(self.starts, series, kept)
        offsets = offsets_of(np.bincount(series[kept], minlength=len(self)))
        # Among several parameters, a reading that is dropped may stand behind another series' related rate.
        related = (
            self.related.keep(kept, self.offsets, offsets) if self.related and len(set(self.parameter)) == 1 else None
        )
        return replace(self, offsets=offsets, related=related, unscreened=_unknown(), **arrays)


def carried(counts: Floats, series: Ints, kept: Ints) -> Floats:
    """For each item that is `kept`, its own count and those of its series since the one kept before."""
    following = np.searchsorted(kept, np.arange(len(counts)))
    feeds = np.append(series[kept], -1)[following] == series
    return np.bincount(following[feeds], counts[feeds], len(kept)).astype(float)


def _taken(column: np.ndarray, chosen: Ints) -> Any:
    """An unknown column is one NaN, broadcast, and stays so: it takes no memory."""
    constant = column.strides == (0,) and column.dtype.kind in "fi" and len(column)
    return np.broadcast_to(column[0], len(chosen)) if constant else column[chosen]
