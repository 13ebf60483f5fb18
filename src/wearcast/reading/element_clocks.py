"""Each element's clock: years from its dates, and operating times that are held against the calendar."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Ints, extreme_by
from wearcast.fleet.events import MENDS, REPLACEMENT, joined_events, usable
from wearcast.fleet.operating_calendar import OUTAGE_DAYS
from wearcast.fleet.rows import DAYS_IN, DAYS_PER_YEAR, Rows
from wearcast.reading.event_columns import REPLACED_ON, events_in_rows

# Readings of one day are one inspection, unless they spread over this share of the gap between the element's days,
_SPREAD = 1 / 50
# or there is one a day, at most this many days apart: then the hour matters.
_SHORT_GAP = 3
# Rounded and equivalent operating hours may outrun the calendar a little, but not by this factor.
OUTRUN = 1.25
# Rows are in order of time if this share of the steps between them go one way.
_ORDERED = 0.8
_FIX = "mend it, or read by date with --columns date=HEADER"


def by_element(rows: Rows, pick: np.ufunc, days: Floats) -> Floats:
    return extreme_by(pick, rows.element, days, len(rows.elements))[rows.element]


def from_dates(rows: Rows) -> Rows:
    """Turn dates into years since each element was commissioned or, failing that, first read.

    A later date of commissioning under the same name is a replacement, provided that the old one is not read again.
    """
    extra = dict(rows.extra)
    date, built = extra.pop("date"), extra.pop("commissioned", np.full(len(rows), np.nan))
    started = np.nan_to_num(extra.pop("start_of_day", 0.0))
    if "time_of_day" in extra:
        hour = np.nan_to_num(extra.pop("time_of_day"))
        counts = _hour_counts(rows, date, hour, built)
        date, built = date + hour * counts, built + started * counts

    epoch, newest = by_element(rows, np.fmin, built), by_element(rows, np.fmax, built)
    clash = np.zeros(len(rows), bool)
    if (rebuilt := built > epoch).any():
        overlap = by_element(rows, np.fmax, np.where(built < newest, date, np.nan)) > newest
        clash = rebuilt & overlap
        extra[REPLACED_ON] = np.fmax(extra.get(REPLACED_ON, np.nan), np.where(rebuilt & ~overlap, built, np.nan))
    if (ageless := np.isnan(epoch)).any():
        first = by_element(rows, np.fmin, np.where(np.isnan(rows.value), np.nan, date))
        epoch = np.where(ageless, np.where(np.isnan(first), by_element(rows, np.fmin, date), first), epoch)
        date = np.where(ageless, np.maximum(date, epoch), date)
        extra["ageless"] = ageless.astype(float)
    dated = replace(rows, time=(date - epoch) / DAYS_PER_YEAR, extra={**extra, "epoch": epoch})
    return dated.with_note("fault", clash, "another date of commissioning under the same name; the earliest counts")


def _hour_counts(rows: Rows, date: Floats, hour: Floats, built: Floats) -> Floats:
    """For each row, 1 if its element is logged so often that the time of day tells its inspections apart."""
    table = pd.DataFrame({"element": rows.element, "date": date, "hour": hour, "age": date - built})
    days = table.groupby(["element", "date"]).agg(low=("hour", "min"), high=("hour", "max"), age=("age", "max"))
    days = days.assign(spread=days["high"] - days["low"]).reset_index().groupby("element")
    gap = (days["date"].max() - days["date"].min()) / (days.size() - 1)
    gap, spread = gap.fillna(days["age"].max()).fillna(1.0).clip(lower=1.0), days["spread"].median()
    counts = (spread >= _SPREAD * gap) | ((days["spread"].max() == 0) & (gap <= _SHORT_GAP))
    return counts.reindex(range(len(rows.elements)), fill_value=False).to_numpy(float)[rows.element]


def _steps(rows: Rows, *keys: np.ndarray) -> tuple[Ints, Ints]:
    """Each pair of successive rows of one series, in the order of the keys, of which the last comes first."""
    order = np.lexsort([*keys, rows.parameter, rows.element])
    order = order[~np.isnan(rows.time + keys[-1])[order]]
    earlier, later = order[:-1], order[1:]
    same = (rows.element[earlier] == rows.element[later]) & (rows.parameter[earlier] == rows.parameter[later])
    return earlier[same], later[same]


def with_restarts(rows: Rows, events: pd.DataFrame) -> tuple[Rows, pd.DataFrame]:
    """Where the hours start again at a renewal, the new part keeps them, and the old part's go before time 0."""
    mends = usable(events, *MENDS)
    marked = rows.numbers("mentioned") == 1
    if not (len(mends) or marked.any()):
        return rows, events
    marked[mends["at"][mends["marked"]].to_numpy(int)] = True
    known = True
    if "calendar" in rows.extra:
        earlier, later = _steps(rows, rows.time, rows.extra["calendar"])
    else:  # the order of the rows stands for the calendar, if the other rows show that it can
        files = pd.Series(rows.time).groupby(rows.table).transform("median").to_numpy()
        earlier, later = _steps(rows, rows.row, rows.table, files)
        ways = np.sign(rows.time[later] - rows.time[earlier])[~(marked[earlier] | marked[later])]
        rising, falling = (ways > 0).sum(), (ways < 0).sum()
        if max(rising, falling) < _ORDERED * (rising + falling):
            return rows, events
        known = bool(rising + falling)
        if falling > rising:
            earlier, later = later[::-1], earlier[::-1]
    falls = np.flatnonzero((rows.time[later] < rows.time[earlier]) & (rows.time[later] >= 0))
    told = {step: _tell_of(mends, rows, earlier[step], later[step]) for step in falls}
    restarts = [step for step in falls if marked[earlier[step]] or marked[later[step]] or len(told[step])]
    if not (known and restarts):
        said = "the time may start again at this renewal; give the dates"
        # Whichever of the two rows is then taken for the present part's, it carries the doubt.
        return rows.with_note("fault", np.union1d(earlier[restarts], later[restarts]).astype(int), said), events
    time, began, superseded = rows.time.copy(), np.full(len(rows), np.nan), np.zeros(len(rows) + 1, bool)
    firsts = np.flatnonzero(np.append(True, earlier[1:] != later[:-1]))
    for step in restarts:
        old = earlier[firsts[np.searchsorted(firsts, step, "right") - 1] : step + 1]
        # Just before 0, so that the old part's last reading is not the new part's first.
        length = rows.time[earlier[step]] * (1 + 1e-9)
        time[old] -= length
        began[old], began[later[step]] = np.nan_to_num(began[old]) - length, 0.0
        superseded[[*old, later[step]]] = True
    rows = replace(rows, time=time, extra={**rows.extra, "began": began})
    spent = mends.index[superseded[mends["at"].to_numpy(int)]].union([k for step in restarts for k in told[step]])
    at = np.flatnonzero(began > by_element(rows, np.fmin, began))  # the very first part replaced none
    new = events_in_rows(rows, at, event=REPLACEMENT, time=began[at]).drop_duplicates(["element", "time"])
    return rows, joined_events([events.drop(spent), new])


def _tell_of(mends: pd.DataFrame, rows: Rows, earlier: int, later: int) -> pd.Index:
    """Those with a time or date of their own that fall between two rows. The time may be on the old part's clock."""
    own = mends[~mends["marked"] & (mends["element"] == rows.elements[rows.element[later]])]
    days = rows.numbers("calendar")[[earlier, later]]
    return own.index[(own["time"] >= rows.time[earlier]) | own["day"].between(days[0] - OUTAGE_DAYS, days[1])]


def against_dates(rows: Rows, unit: str) -> Rows:
    """Operating time cannot go back as the dates go on, nor pass much faster than they do."""
    if "calendar" not in rows.extra:
        return rows
    days = rows.extra["calendar"]
    earlier, later = _steps(rows, rows.time, days)
    ran, passed = rows.time[later] - rows.time[earlier], days[later] - days[earlier]
    # Dates that are bare years, or that all fall on the first of a month, may be out by that much.
    first_days = pd.to_datetime(days[later] + 0.75, unit="D").day <= 2
    slack = np.where(days[later] % DAYS_PER_YEAR < 1.5, DAYS_PER_YEAR, np.where(first_days, 31, 1))
    fast = (ran * DAYS_IN.get(unit, np.nan) > OUTRUN * (passed + slack)) & (passed > 0) & (rows.time[earlier] >= 0)
    age = days - rows.numbers("installed") + DAYS_PER_YEAR  # either may be a bare year
    old = np.flatnonzero((rows.time * DAYS_IN.get(unit, np.nan) > OUTRUN * age) & (age >= DAYS_PER_YEAR))
    said = f"the operating time is longer than the time since commissioning; {_FIX}"
    rows = rows.with_note("fault", old[~pd.Series(rows.element[old]).duplicated(keep="last")], said)
    for wrong, cause in ((ran < 0, "runs against the dates"), (fast, "passes faster than the dates allow")):
        steps = [
            f"the operating time {cause}, from {rows.time[one]:g} in row {rows.row[one]} to {rows.time[other]:g} here"
            f"; {_FIX}"
            for one, other in zip(earlier[wrong], later[wrong], strict=True)
        ]
        rows = rows.with_note("fault", later[wrong], np.array(steps, object))
    return rows
