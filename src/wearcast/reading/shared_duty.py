"""The duty of the rows in which only some of an element's parameters were read."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.fleet.fleet import carried
from wearcast.fleet.rows import Rows
from wearcast.screening.series_settings import mean_by


def with_skipped_duty(rows: Rows, tables: Collection[str]) -> Rows:
    """Give each reading the starts and the load of the rows before it that left its parameter blank.

    `tables` have a column for each parameter, so their duty runs from one row of the element to the next, whatever
    was read there. A grade first taken at the third inspection has had the starts of all three.
    """
    duty = {name: rows.extra[name].copy() for name in ("load", "starts") if name in rows.extra}
    if not (duty and tables):
        return rows
    shared = np.isin(rows.tables, list(tables))[rows.table]
    for code in range(len(rows.parameters)):
        at = np.flatnonzero((shared | (rows.parameter == code)) & ~np.isnan(rows.time))
        own = rows.parameter[at] == code
        # Where the hours start again at a renewal, the old part's rows stand before time 0.
        keys = pd.DataFrame(
            {"part": 2 * rows.element[at].astype(np.int64) + (rows.time[at] >= 0), "time": rows.time[at]}
        )
        inspection = keys.groupby(["part", "time"]).ngroup().to_numpy()
        first = np.unique(inspection, return_index=True)[1]
        part, time = keys["part"].to_numpy()[first], keys["time"].to_numpy()[first]
        read = np.unique(inspection[own])
        span = np.maximum(time - np.where(np.diff(part, prepend=-1) == 0, np.roll(time, 1), 0), 0)
        place = np.searchsorted(read, inspection[own])
        late = carried(np.ones(len(time)), part, read)[place] > 1
        for name, column in duty.items():
            entry = mean_by(inspection, rows.extra[name][at], len(time))
            if name == "starts":
                whole = carried(entry, part, read)
            else:
                held = carried(span * ~np.isnan(entry), part, read)
                whole = np.divide(
                    carried(np.nan_to_num(entry) * span, part, read), held, out=entry[read], where=held > 0
                )
            column[at[own][late]] = whole[place[late]]
    return replace(rows, extra={**rows.extra, **duty})
