"""An earlier result laid beside today's plan, element by element, with what has happened to each in between."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Texts, extreme_by
from wearcast.fleet.events import MENDS, usable
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.forecasting.calendar import epoch_days
from wearcast.planning.previous import Previous
from wearcast.screening.records import Records

# Times that differ by less than this share are one: a table that was saved again keeps fewer digits.
SAME_TIME = 1e-7
# A date is a whole day, so two clocks that it puts within this many days of each other are one.
_SAME_DAYS = 2


@dataclass(frozen=True, eq=False)
class Interim:
    """For today's whole fleet, removed elements included. Times are on today's clocks."""

    previous: Previous
    fleet: Fleet
    records: Records
    then: pd.DataFrame  # the earlier row of each element that is in both, by its name
    known: Floats  # for each series: until when the earlier result knew its readings; NaN for a new element
    renewed: Floats  # for each series: when it was first renewed since; inf if it was not

    @classmethod
    def of(cls, previous: Previous, fleet: Fleet, records: Records) -> Self:
        table = previous.table
        if not previous.is_plan:  # the governing parameter stands for its element
            order = table["governing"].str.casefold() != "true" if "governing" in table else -table["p_limit"]
            last = table.groupby("element")["time"].transform("max")
            table = table.assign(last_inspection=last).iloc[np.argsort(order.to_numpy(), kind="stable")]
        then = table.drop_duplicates("element").set_index("element")
        then = then[then.index.isin(fleet.element)].copy()
        then["shift"] = _clock_shift(then, fleet)
        if "last_inspection" not in then:
            then["last_inspection"] = then["time"]
        for name in {"time", "last_inspection", "wear_since"} & set(then):
            then[name] += then["shift"]
        each = then.reindex(fleet.element)
        known = each["last_inspection"].to_numpy()
        # Without the record, a renewal at the very time of the last inspection may or may not have been known.
        began = each["wear_since"].to_numpy() if previous.has_record else known * (1 - 2 * SAME_TIME)
        return cls(previous, fleet, records, then, known * (1 + SAME_TIME), _renewals(fleet, records, known, began))

    def of_elements(self, chosen: Bools) -> Texts:
        """The elements of some series."""
        return pd.unique(self.fleet.element[chosen])


def _clock_shift(then: pd.DataFrame, fleet: Fleet) -> Floats:
    """Years count from a date of commissioning, which may have been given or corrected since."""
    if fleet.calendar or "date" not in then:
        return np.zeros(len(then))
    epoch = pd.Series(epoch_days(fleet)).groupby(fleet.element).max()[then.index].to_numpy()
    dates = pd.to_datetime(then["date"], format="%Y-%m-%d", errors="coerce")
    day = (dates - pd.Timestamp(0)) / pd.Timedelta(days=1)
    days = day.to_numpy() - epoch - then["time"].to_numpy() * DAYS_PER_YEAR
    return np.where(np.abs(days) > _SAME_DAYS, days / DAYS_PER_YEAR, 0.0)


def _renewals(fleet: Fleet, records: Records, known: Floats, began: Floats) -> Floats:
    """A life also begins at a first reading that stands for the initial value, which is no renewal."""
    rows, mends = records.rows, usable(fleet.events, *MENDS)
    read = np.where(np.isnan(rows.value), np.nan, rows.time)
    first = pd.Series(extreme_by(np.fmin, rows.element, read, len(rows.elements)), rows.elements)[fleet.element]
    mends = mends[mends["time"] >= mends["element"].map(pd.Series(known).groupby(fleet.element).min())]
    mended = mends.groupby("element")["time"].min().reindex(fleet.element).to_numpy(float)
    renewed = (fleet.origin > began * (1 + SAME_TIME)) & ((fleet.origin > first.to_numpy()) | ~np.isnan(mended))
    return np.where(renewed, np.fmin(fleet.origin, mended), np.inf)
