"""Each reading's duty since the one before: from running totals, and over rows that left its parameter blank."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints
from wearcast.fleet.fleet import carried
from wearcast.fleet.rows import Rows
from wearcast.reading.layout import Layout
from wearcast.runtime.logs import logger
from wearcast.screening.duty import carried_mean
from wearcast.screening.series_settings import mean_by

# A total never falls, but a counter may be reset or a cell mistyped in the rest of the steps.
_RISING = 0.9
# Counts that merely grow with a harder duty keep to the age about as well as to the interval; totals keep far better.
_STEADIER = 2.0
# Three counts rise by chance one time in six.
_LEAST_STEPS = 3


def with_duty_by_interval(rows: Rows, layouts: Mapping[str, Layout]) -> Rows:
    """`layouts` are by the names of their tables."""
    columns = [layout.columns[at] for layout in layouts.values() for at in layout.places("starts")]
    # In these tables a row is an inspection, with a column for each parameter.
    side_by_side = [
        name for name, one in layouts.items() if len(one.clocks) == 1 and len(one.parameters) > 1 and not one.labels
    ]
    extra = dict(rows.extra)
    if columns and all(one.source != "user" for one in columns) and _are_totals(rows, columns[0].key):
        extra["total_starts"] = np.fmax(extra.get("total_starts", np.nan), extra.pop("starts"))
    totals = extra.pop("total_starts", None)
    rows = _with_skipped_duty(replace(rows, extra=extra), side_by_side)
    if totals is None:
        return rows
    table, inspection = _inspections(rows, totals)
    counts = table["step"].where(~(table["step"] < 0), table["count"]).to_numpy()[inspection]
    given = rows.extra.get("starts", counts)
    return replace(rows, extra={**rows.extra, "starts": np.where(np.isnan(given), counts, given)})


def _inspections(rows: Rows, counts: Floats) -> tuple[pd.DataFrame, Ints]:
    """Each series' inspections, with the `step` of the count and the `span` of time since the last; each row's."""
    table = pd.DataFrame({"element": rows.element, "parameter": rows.parameter, "time": rows.time, "count": counts})
    groups = table.groupby(["element", "parameter", "time"], dropna=False)
    table = groups["count"].max().reset_index()
    later = table.duplicated(["element", "parameter"])
    steps = table[["count", "time"]].diff().where(later, table[["count", "time"]], axis=0)
    return table.assign(later=later, step=steps["count"], span=steps["time"]), groups.ngroup().to_numpy()


def _are_totals(rows: Rows, key: str) -> bool:
    """Whether the starts keep rising, and keep to the age far better than to the interval since the last reading."""
    table = _inspections(rows, rows.extra["starts"])[0]
    steps = table["step"][table["later"]].dropna()
    if not ((steps >= 0).mean() >= _RISING and (steps > 0).mean() > 0.5):
        return False
    table = table[(table["time"] > 0) & (table["span"] > 0)]
    rates = table[["time", "span"]].rdiv(table["count"], axis=0).groupby([table["element"], table["parameter"]])
    by_age, by_interval = (rates.std() / rates.mean()).mean()
    if totals := len(steps) >= _LEAST_STEPS and _STEADIER * by_age < by_interval:
        logger(__name__).info('%r is read as a running total; if it is not, give --columns "starts=%s"', key, key)
    else:
        said = "%r keeps rising, but is read as the starts since the previous reading; for a total, give %s"
        logger(__name__).warning(said, key, f'--columns "total_starts={key}"')
    return bool(totals)


def _with_skipped_duty(rows: Rows, tables: Collection[str]) -> Rows:
    """Give each reading the starts and the load of the rows before it that left its parameter blank.

    `tables` have a column for each parameter, so their duty runs from one row of the element to the next, whatever
    was read there. A grade first taken at the third inspection has had the starts of all three.
    """
    duty = {name: rows.extra[name].copy() for name in ("load", "starts") if name in rows.extra}
    if not (duty and tables):
        return rows
    timed = np.flatnonzero(~np.isnan(rows.time))
    # Where the hours start again at a renewal, the old part's rows stand before time 0.
    parts = 2 * rows.element[timed].astype(np.int64) + (rows.time[timed] >= 0)
    visit = pd.Series(parts).groupby([parts, rows.time[timed]]).ngroup().to_numpy()
    shared, parameter = np.isin(rows.tables, list(tables))[rows.table[timed]], rows.parameter[timed]
    for code in range(len(rows.parameters)):
        if np.isin(visit[shared], visit[parameter == code]).all():
            continue
        chosen = np.flatnonzero(shared | (parameter == code))
        _, first, inspection = np.unique(visit[chosen], return_index=True, return_inverse=True)
        at, own = timed[chosen], parameter[chosen] == code
        part, time = parts[chosen[first]], rows.time[at[first]]
        read, place = np.unique(inspection[own], return_inverse=True)
        span = np.maximum(time - np.where(np.diff(part, prepend=-1) == 0, np.roll(time, 1), 0), 0)
        late = carried(np.ones(len(time)), part, read)[place] > 1
        for name, column in duty.items():
            entry = mean_by(inspection, rows.extra[name][at], len(time))
            whole = carried(entry, part, read) if name == "starts" else carried_mean(entry, span, part, read)
            column[at[own][late]] = whole[place[late]]
    return replace(rows, extra={**rows.extra, **duty})
