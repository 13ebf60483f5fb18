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
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import Rows, join_rows
from wearcast.fleet.source_tables import ParameterHeaders, SourceTable
from wearcast.screening.assembly import assemble
from wearcast.screening.direction import at_worse_ends
from wearcast.screening.findings import Report
from wearcast.screening.fleet_stats import FleetStats, assumed_limit, sample_of, stats_of
from wearcast.screening.series_settings import settings_of


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """Rows in order of element, parameter and time, with what is needed to make a Fleet of them."""

    rows: Rows
    criteria: Mapping[str, Criterion]  # for every parameter, with the options' initial value and limit put in
    options: ReadOptions
    time_unit: str
    tables: Mapping[str, SourceTable] = field(default_factory=dict)  # by name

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
        if not set(self.rows.parameters) <= set(stats.parameters):
            stats = replace(stats, parameters={**self.stats().parameters, **stats.parameters})
        fleet, findings = assemble(self._resolved(stats), self.criteria, self.options, stats)
        tables = tuple(self.tables.get(name, SourceTable(name, name)) for name in self.rows.tables)
        fleet = replace(fleet, time_unit=self.time_unit, tables=tables, options=self.options)
        if self.options.strict:
            refuse_doubts(findings.table())
        return fleet, findings

    def stats(self) -> FleetStats:
        """All that is decided for the fleet as a whole: direction, default horizon and the scales of screening."""
        if not len(self):
            raise InputError("no inspection is left to read")
        names = self.rows.parameters
        headers = [ParameterHeaders.of(name, self.tables.values(), len(self.criteria) == 1) for name in names]
        stats = stats_of(self.rows, self.criteria, headers)
        return stats if (rows := self._resolved(stats)) is self.rows else stats_of(rows, self.criteria, headers)

    def _resolved(self, stats: FleetStats) -> Rows:
        """Which end of a range of grades is the worse follows from the direction of wear."""
        return at_worse_ends(self.rows, stats.directions) if "half range" in self.rows.extra else self.rows

    norms = stats  # its name in release 0.1.0

    def with_assumed_limits(self) -> tuple[Self, list[str]]:
        """For checking a file without its limits: the records with a stand-in for each that is missing, and which."""
        criteria, rows = dict(self.criteria), self.rows
        lacking = []
        for code, name in enumerate(rows.parameters):
            settings = settings_of(rows.take(rows.parameter == code).compact(), criteria)
            if np.isnan(settings.limit).all():
                criteria[name] = criteria[name].model_copy(update={"limit": assumed_limit(settings)})
                lacking.append(name)
        return replace(self, criteria=criteria), lacking

    def before(self, cut: float | pd.Series) -> Self:
        """Only the rows with `time <= cut`. An element that a Series does not name is kept whole.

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
        if "renewed" in rows.extra:  # a register gives the date of a renewal on the earlier rows too
            known = np.where(rows.extra["renewed"] <= ends, rows.extra["renewed"], np.nan)
            rows = replace(rows, extra={**rows.extra, "renewed": known})
        return replace(self, rows=rows.take((rows.time <= ends) | (ends == np.inf)).compact())

    def sample(self) -> Self:
        """The series that the statistics rest on. The joined samples of parts have the statistics of the whole."""
        return replace(self, rows=sample_of(self.rows))


def join_records(parts: Sequence[Records]) -> Records:
    """Records that were read with the same options, as one."""
    criteria = {name: rule for part in parts for name, rule in part.criteria.items()}
    tables = {name: table for part in parts for name, table in part.tables.items()}
    return replace(parts[0], rows=join_rows([part.rows for part in parts]).in_order(), criteria=criteria, tables=tables)


def refuse_doubts(findings: pd.DataFrame) -> None:
    """What `--strict` does with a table of findings."""
    doubts = findings[findings["level"] != "remark"]
    if len(doubts):
        file, row, element, _, _, finding = doubts.iloc[0]
        more = f" (and {len(doubts) - 1} more, which `wearcast check` lists)" if len(doubts) > 1 else ""
        raise InputError(f"{file}, row {row}, element {element!r}: {finding}{more}; --strict allows no doubt")
