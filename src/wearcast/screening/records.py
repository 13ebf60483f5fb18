"""Inspection records that are read but not yet judged: the seam for backtests and for batches.

    records = read_records(source, ReadOptions(...))
    records.fleet()                  # what read_fleet returns

A backtest cuts first and screens after, so that no later reading reaches the screening of an earlier one:

    records.before(cut).fleet()      # one time for all, or a Series of times by element

A batch reads twice, a part at a time: first to fix the fleet-wide decisions, and then to screen each part by them.
Each element must lie within one part.

    stats = join_records([read_records(path, options).sample() for path in paths]).stats()
    for path in paths:
        read_records(path, options).fleet(stats)

The statistics, and so the series, do not depend on the partitioning. Records and statistics pickle.
Only each unit's calendar, and what failures say of like elements, come from the part at hand.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from wearcast.arrays import Ints, Texts
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.events import FAILURE, NO_EVENTS, REPLACEMENT, joined_events, latest_event_day, usable
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.operating_calendar import OperatingCalendar
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import Rows, join_rows
from wearcast.fleet.source_tables import ParameterHeaders, SourceTable
from wearcast.screening.assembly import assemble
from wearcast.screening.direction import at_worse_ends
from wearcast.screening.failure_log import failure_log
from wearcast.screening.failures import missed_damage, unforeseen
from wearcast.screening.findings import Report
from wearcast.screening.fleet_stats import FleetStats, assumed_limit, sample_of, stats_of, stats_without_wear
from wearcast.screening.series_settings import settings_of

# A reading within this share of its element's age before a failure was taken because of it, and foretold nothing.
_SAME_OUTAGE = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """Rows in order of element, parameter and time, with what is needed to make a Fleet of them."""

    rows: Rows
    criteria: Mapping[str, Criterion]  # for every parameter, with the options' initial value and limit put in
    options: ReadOptions
    time_unit: str
    tables: Mapping[str, SourceTable] = field(default_factory=dict)  # by name
    events: pd.DataFrame = field(default_factory=lambda: NO_EVENTS)  # in order of time
    calendar: OperatingCalendar | None = None  # with an entry for each of `rows.elements`
    unread_criteria: tuple[str, ...] = ()  # those that match no column
    has_wear: bool = True  # else they are failure records, with no value and no limit

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"Records({len(self.rows.elements)} elements, {len(self)} rows)"

    def fleet(self, stats: FleetStats | None = None) -> Fleet:
        """Screen the records, by their own statistics or by those of a larger fleet."""
        return self.screen(stats)[0]

    def screen(self, stats: FleetStats | None = None) -> tuple[Fleet, Report]:
        """The fleet, and all that was found on the way. With the option `strict`, a doubt is an error."""
        stats = stats if stats and len(self) else self.stats()
        if self.has_wear and not set(self.rows.parameters) <= set(stats.parameters):
            stats = replace(stats, parameters={**self.stats().parameters, **stats.parameters})
        fleet, findings = self._assembled(stats)
        tables = tuple(self.tables.get(name, SourceTable(name, name)) for name in self.rows.tables)
        fleet = replace(fleet, time_unit=self.time_unit, tables=tables, options=self.options)
        fleet = replace(fleet, unread_criteria=self.unread_criteria)
        fleet = self._with_history(fleet, stats)
        if self.options.strict:
            refuse_doubts(findings.table())
        return fleet, findings

    def _with_history(self, fleet: Fleet, stats: FleetStats) -> Fleet:
        if self.calendar:
            fleet = replace(fleet, calendar=self.calendar.take(fleet.element_index))
        if log := failure_log(self.rows, self.events, self.has_wear):
            fleet = replace(fleet, failure_log=log.take(pd.Index(self.rows.elements).get_indexer(fleet.element)))
        if not len(self.events):
            return fleet
        end = latest_event_day(self.events) if self.rows.dated else np.nan
        failures = usable(self.events, FAILURE).groupby("element")["time"].max().fillna(np.inf)
        judged = len(failures) and self.has_wear
        missed = missed_damage(fleet, unforeseen(failures, self._until(failures, stats))) if judged else {}
        return replace(fleet, events=self.events, missed_damage=missed, file_end=end)

    def _until(self, failures: pd.Series, stats: FleetStats) -> Fleet | None:
        """The elements as they were known before these times. A reading at about that time counts if it is first."""
        first = pd.Series(self.rows.time).groupby(self.rows.element).min().set_axis(self.rows.elements)
        cuts = failures - _SAME_OUTAGE * failures.abs().replace(np.inf, 0)
        cuts = cuts.where(cuts >= first[failures.index], failures)
        then = self.before(cuts.reindex(self.rows.elements, fill_value=-np.inf))
        events = then.events[then.events["time"] < then.events["element"].map(failures)]
        return replace(then, events=events)._assembled(stats)[0] if len(then) else None

    def stats(self) -> FleetStats:
        """All that is decided for the fleet as a whole: direction, default horizon and the scales of screening."""
        if not len(self):
            raise InputError("no inspection is left to read")
        if not self.has_wear:
            return stats_without_wear(self.rows)
        names = self.rows.parameters
        headers = [ParameterHeaders.of(name, self.tables.values(), len(self.criteria) == 1) for name in names]
        stats = stats_of(self._resolved(None), self.criteria, headers)
        return stats_of(self._resolved(stats), self.criteria, headers) if "half range" in self.rows.extra else stats

    def _resolved(self, stats: FleetStats | None) -> Rows:
        """With each element's last replacement, and with ranges of grades at the end that is the worse by `stats`."""
        rows = self.rows
        if len(replaced := usable(self.events, REPLACEMENT)):
            last = replaced.groupby("element")["time"].max().reindex(rows.elements).to_numpy()
            rows = replace(rows, extra={**rows.extra, "renewed": last[rows.element]})
        return at_worse_ends(rows, stats.directions) if stats and "half range" in rows.extra else rows

    def _assembled(self, stats: FleetStats) -> tuple[Fleet, Report]:
        return assemble(self._resolved(stats), self.events, self.criteria, self.options, stats, self.has_wear)

    norms = stats  # its name in release 0.1.0

    def with_assumed_limits(self) -> tuple[Self, list[str]]:
        """For checking a file without its limits: the records with a stand-in for each that is missing, and which."""
        criteria, lacking = dict(self.criteria), []
        for name in self.rows.parameters if self.has_wear else ():
            settings = settings_of(self.rows.of_parameter(name), criteria)
            if np.isnan(settings.limit).all():
                criteria[name] = criteria[name].model_copy(update={"limit": assumed_limit(settings)})
                lacking.append(name)
        return replace(self, criteria=criteria), lacking

    def before(self, cut: float | pd.Series) -> Self:
        """Only the rows and events with `time <= cut`. An element that a Series does not name is kept whole.

        A Series is indexed by element, or by element and parameter. An element with no such row is left out.
        """
        rows = self.rows
        if isinstance(cut, pd.Series):
            offsets = rows.series_offsets()
            names = rows.elements[rows.element[offsets[:-1]]], rows.parameters[rows.parameter[offsets[:-1]]]
            index = pd.MultiIndex.from_arrays(names) if cut.index.nlevels == 2 else pd.Index(names[0])
            ends = np.repeat(cut.astype(float).reindex(index).fillna(np.inf).to_numpy(), np.diff(offsets))
        else:
            ends = np.full(len(rows), cut)
        kept, events = rows.take((rows.time <= ends) | (ends == np.inf)).compact(), self.events
        if len(events):
            end = events["element"].map(pd.Series(ends).groupby(rows.elements[rows.element]).min())
            events = events[((events["time"] <= end) | (end == np.inf)) & events["element"].isin(kept.elements)]
        # The calendar holds the hours of the later inspections.
        return replace(self, rows=kept, events=events, calendar=None)

    def without(self, readings: Ints, remarks: Texts) -> Self:
        """Without the values of some rows, given in rising order, and with a remark on each.

        The rows stay, as inspections that gave no reading: they show that their elements had run so long, and under
        what duty.
        """
        excluded = np.isin(np.arange(len(self)), readings)
        extra = {**self.rows.extra, "excluded": excluded.astype(float)}
        rows = replace(self.rows, value=np.where(excluded, np.nan, self.rows.value), extra=extra)
        return replace(self, rows=rows.with_note("remark", readings, remarks).in_order())

    def sample(self) -> Self:
        """The series that the statistics rest on. The joined samples of parts have the statistics of the whole."""
        rows = sample_of(self.rows)
        events = self.events[self.events["element"].isin(rows.elements)] if len(self.events) else self.events
        return replace(self, rows=rows, events=events, calendar=self.calendar if rows is self.rows else None)


def join_records(parts: Sequence[Records]) -> Records:
    """Records that were read with the same options, as one."""
    criteria = {name: rule for part in parts for name, rule in part.criteria.items()}
    tables = {name: table for part in parts for name, table in part.tables.items()}
    rows, events = join_rows([part.rows for part in parts]).in_order(), joined_events([part.events for part in parts])
    return replace(parts[0], rows=rows, criteria=criteria, tables=tables, events=events, calendar=None)


def refuse_doubts(findings: pd.DataFrame) -> None:
    """What `--strict` does with a table of findings."""
    doubts = findings[findings["level"] != "remark"]
    if len(doubts):
        file, row, element, _, _, finding = doubts.iloc[0]
        more = f" (and {len(doubts) - 1} more, which `wearcast check` lists)" if len(doubts) > 1 else ""
        raise InputError(f"{file}, row {row}, element {element!r}: {finding}{more}; --strict allows no doubt")
