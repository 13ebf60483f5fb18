"""Each unit's calendar of operating time, from an operating log or from the hours and dates in a register."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts, extreme_by, offsets_of, positions
from wearcast.errors import InputError
from wearcast.fleet.operating_calendar import OUTAGE_DAYS, OperatingCalendar
from wearcast.fleet.rows import DAYS_IN, DAYS_PER_YEAR, Rows, blanks
from wearcast.reading.element_clocks import OUTRUN
from wearcast.reading.event_columns import REPLACED_ON
from wearcast.reading.parsed import mistyped_years, tomorrow
from wearcast.runtime.logs import logger

# Elements are on one clock if this share of their rows agree with it; a new part may have hours of its own.
_AGREEING = 0.8
# Rounded hours agree within this share of the unit's latest.
_TOLERANCE = 0.01
# The recent pace is that of at least this many days, so that neither a season nor one outage sets it.
_RECENT_DAYS = 2 * DAYS_PER_YEAR


def unit_calendar(rows: Rows, log: pd.DataFrame | None, unit: str, event_days: Floats) -> OperatingCalendar | None:
    """With an entry for each element. `event_days` has each one's latest event, by which its unit had run on."""
    system, dated = systems_of(rows, log), _dated_rows(rows)
    own = dated.dropna()
    if log is None and not len(own):
        return None
    code, names = pd.factorize(system)
    own = own.assign(unit=code[own["element"]])
    logged = np.isin(names, [] if log is None else log["system"].to_numpy(object))
    if log is not None and not (logged.any() if len(own) else logged.all()):
        raise _not_logged(names[~logged][0], log)
    # Where a system's elements disagree, they are not of one unit, and each keeps its own clock.
    agreeing = _on_one_clock(own, len(names), unit)
    shared = (logged | agreeing)[code]
    units, of_element = np.unique(np.where(shared, code, len(names) + np.arange(len(code))), return_inverse=True)
    of_unit = code[np.unique(of_element, return_index=True)[1]]
    records = [own.assign(unit=of_element[own["element"]])[~logged[own["unit"]]]]
    if log is not None:
        log = log.assign(unit=pd.Index(names).get_indexer(log["system"])).query("unit >= 0")
        joined = _with_register(log, own[(logged & agreeing)[own["unit"]]], len(names), unit)
        records.append(joined.assign(unit=np.searchsorted(units, joined["unit"])))
    known = pd.concat(records).groupby(["unit", "day"], as_index=False)["time"].median()

    inspected = extreme_by(np.fmax, dated["element"].to_numpy(), dated["day"].to_numpy(), len(code))
    ends = extreme_by(np.fmax, code, np.fmax(event_days, inspected), len(names))
    # An element that names no system may be of any, and so may have run as long as any.
    ends[names == ""] = np.fmax.reduce(ends, initial=known["day"].max())
    # With no date at all, an element is taken as last inspected at the end of the record.
    last = pd.Series(rows.time).groupby(rows.element).max().fillna(0.0).to_numpy()
    bare = np.flatnonzero(~np.isin(of_element, known["unit"]))
    days = np.nan_to_num(ends[code[bare]], nan=known["day"].max())
    known = pd.concat([known, pd.DataFrame({"unit": of_element[bare], "day": days, "time": last[bare]})])
    calendar = _calendar(known, np.asarray(names, object)[of_unit], of_element, unit, log is not None)
    latest = own.sort_values(["day", "time"]).groupby("element")[["day", "time"]].last().reindex(range(len(code)))
    shift = latest["time"].to_numpy() - calendar.time_at(latest["day"].to_numpy())
    # Without dates, an element's hours are its unit's, unless they started again.
    restarted = pd.Series(rows.numbers("began")).groupby(rows.element).min().fillna(0.0).to_numpy()
    calendar = replace(calendar, shift=np.where(np.isnan(shift), restarted * logged[code], shift))
    # Hours without a date show that the unit ran on, too.
    undated = pd.Series(rows.time)[np.isnan(rows.numbers("calendar"))]
    undated = undated.groupby(rows.element[undated.index]).max().reindex(range(len(code))).to_numpy()
    np.fmax.at(ends, code, np.minimum(calendar.day_at(undated), tomorrow() - 1))
    return _run_on(calendar, ends[of_unit])


def _with_register(log: pd.DataFrame, own: pd.DataFrame, count: int, unit: str) -> pd.DataFrame:
    """The log with the register's hours before and after it, for each unit where they are on the log's clock."""
    usual = own.groupby(["unit", "day"], as_index=False)["time"].median()
    pairs = pd.merge_asof(usual.sort_values("day"), log.sort_values("day"), on="day", by="unit", direction="forward")
    for one in pairs[pairs["time_y"] < (1 - _TOLERANCE) * pairs["time_x"]].head(1).itertuples():
        cause = f"{one.time_y:g} is less than the {one.time_x:g} that the inspections show by then"
        raise InputError(f"{one.file}, row {one.row:.0f}: {cause}; a log gives each unit's totals so far")
    first, last = (usual["unit"].map(log.groupby("unit")["day"].agg(end)) for end in ("min", "max"))
    outside = usual[(usual["day"] < first) | (usual["day"] > last)]
    return pd.concat(
        [log, outside[_on_one_clock(pd.concat([log, outside], ignore_index=True), count, unit)[outside["unit"]]]]
    )


def systems_of(rows: Rows, log: pd.DataFrame | None = None) -> Texts:
    """Each element's system. A log of one unit serves elements without a system, and an unnamed log serves all."""
    system = blanks(len(rows.elements))
    if "system" in rows.extra:
        at = np.flatnonzero(rows.extra["system"] != "")
        system[rows.element[at]] = rows.extra["system"][at]
    if log is not None and len(names := log["system"].unique()) == 1:
        system[(system == "") | (names[0] == "")] = names[0]
    return system


def _not_logged(system: str, log: pd.DataFrame) -> InputError:
    units = ", ".join(map(repr, log["system"].unique()[:6]))
    cause = f"has no rows for the system {system!r}" if system else "has several units, but an element names none"
    return InputError(f"{log['file'].iloc[0]}: {cause}; it has {units}. Give --columns system=HEADER for the units")


def _dated_rows(rows: Rows) -> pd.DataFrame:
    """Those with a date that can be trusted."""
    day = rows.numbers("calendar")
    dated = ~np.isnan(day)
    sound = dated & (rows.extra.get("fault", "") == "") & ~mistyped_years(day, dated, rows.element, len(rows.elements))
    at = sound if sound.any() else dated
    return pd.DataFrame({"element": rows.element[at], "day": day[at], "time": rows.time[at]})


def _on_one_clock(own: pd.DataFrame, count: int, unit: str) -> Bools:
    """For each system, whether its rows agree on the time at each date, and that time keeps to the calendar."""
    by_day = own.groupby(["unit", "day"])["time"]
    slack = _TOLERANCE * own.groupby("unit")["time"].max()
    agree = (own["time"] - by_day.transform("median")).abs() <= own["unit"].map(slack)
    usual = by_day.median().reset_index()
    steps, slack = usual.groupby("unit").diff(), usual["unit"].map(slack)
    wrong = (steps["time"] < -slack) | (steps["time"] > slack + OUTRUN * steps["day"] / DAYS_IN.get(unit, np.nan))
    found = (agree.groupby(own["unit"]).mean() >= _AGREEING) & ~wrong.groupby(usual["unit"]).any()
    return found.reindex(range(count), fill_value=False).to_numpy(bool)


def _calendar(known: pd.DataFrame, systems: Texts, of_element: Ints, unit: str, logged: bool) -> OperatingCalendar:
    """A unit's pace is the greater of its mean and its recent one, since fewer hours would flatter its elements."""
    known = known.sort_values(["unit", "day"], ignore_index=True)
    owner, day = known["unit"].to_numpy(int), known["day"].to_numpy(float)
    time, offsets = known.groupby("unit")["time"].cummax().to_numpy(float), offsets_of(np.bincount(owner))
    first, last = offsets[:-1], offsets[1:] - 1
    recent = np.maximum(positions(owner, day, np.arange(len(first)), day[last] - _RECENT_DAYS) - 1, first)
    with np.errstate(invalid="ignore"):
        pace = np.fmax(*((time[last] - time[since]) / (day[last] - day[since]) for since in (first, recent)))
    full_time = 1 / DAYS_IN.get(unit, np.nan)
    # The records of one outage show no pace. Other units' then stands in or, failing that, running without a stop.
    shown = (pace > 0) & ((day[last] - day[first] > OUTAGE_DAYS) | np.isnan(full_time))
    pace = np.where(shown, pace, np.median(pace[shown]) if shown.any() else full_time)
    # A log is kept in hours unless it says otherwise.
    pace = np.nan_to_num(pace, nan=1 / DAYS_IN["hours"]) if logged else pace
    return OperatingCalendar(systems, pace, offsets, day, time, of_element, np.zeros(len(of_element)))


def _run_on(calendar: OperatingCalendar, ends: Floats) -> OperatingCalendar:
    """With one more record for each unit that is known to have run on past the outage of its last."""
    last = calendar.offsets[1:] - 1
    idle = ends - calendar.day[last]
    later = (idle > OUTAGE_DAYS) & ~np.isnan(calendar.pace)
    day = np.insert(calendar.day, last[later] + 1, ends[later])
    time = np.insert(calendar.time, last[later] + 1, (calendar.time[last] + calendar.pace * idle)[later])
    return replace(calendar, day=day, time=time, offsets=offsets_of(np.diff(calendar.offsets) + later))


def timed_by_log(rows: Rows, log: pd.DataFrame, unit: str) -> Rows:
    """Rows that have only dates, with their units' operating times. Spans in years go by each unit's pace."""
    extra = {name: cells for name, cells in rows.extra.items() if name not in ("time_of_day", "start_of_day")}
    day, calendar = extra.pop("date"), unit_calendar(rows, log, unit, np.full(len(rows.elements), np.nan))
    if calendar is None or (np.diff(calendar.offsets) < 2).any():
        raise InputError(
            f"{log['file'].iloc[0]}: the log must have two dates or more for each unit, to time the inspections"
        )
    calendar = calendar.take(rows.element)
    year = calendar.pace[calendar.unit] * DAYS_PER_YEAR
    for name, power in (("horizon", 1), ("due", 1), ("max_interval", 1), ("future_starts", -1)):
        if name in extra:
            extra[name] = extra[name] * year**power
    if "commissioned" in extra:  # the element may be younger than its unit
        extra[REPLACED_ON] = np.fmax(extra.get(REPLACED_ON, np.nan), extra.pop("commissioned"))
    logger(__name__).info(
        "the log gives each date its operating time, so lives and --horizon are in %s", unit or "that"
    )
    outside = np.fmax(calendar.day[calendar.offsets[calendar.unit]] - day, day - calendar.present) > DAYS_PER_YEAR
    rows = replace(rows, time=calendar.time_at(day), extra={**extra, "calendar": day})
    return rows.with_note("fault", outside, "the date is over a year outside the operating log, so its time is a guess")


def with_logged_starts(rows: Rows, log: pd.DataFrame, calendar: OperatingCalendar) -> Rows:
    """Each row with its unit's total of starts, which rise evenly with the operating time between the log's rows."""
    totals, own = np.full(len(rows), np.nan), calendar.take(rows.element)
    for system, known in log.dropna(subset="starts").groupby("system"):
        at = np.flatnonzero((calendar.system == system)[own.unit])
        time, starts = (np.append(0.0, known[name]) for name in ("time", "starts"))
        ran = rows.time[at] - own.shift[at]
        beyond = np.maximum(ran - time[-1], 0) * starts[-1] / (time[-1] or 1.0)
        totals[at] = np.interp(ran, time, starts) + beyond - np.interp(-own.shift[at], time, starts)
    if np.isnan(totals).all() or rows.extra.keys() & {"starts", "total_starts"}:
        return rows
    return replace(rows, extra={**rows.extra, "total_starts": totals})
