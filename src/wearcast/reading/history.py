"""A plant's history, put together: each element's clock, each unit's calendar, and the events on those clocks."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from wearcast.arrays import Floats, Ints, extreme_by, positions
from wearcast.fleet.events import DAMAGE, NO_EVENTS, NOT_USED, REPAIR, REPLACEMENT, joined_events, usable
from wearcast.fleet.operating_calendar import OUTAGE_DAYS, OperatingCalendar
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.rows import DAYS_PER_YEAR, Rows
from wearcast.reading.element_clocks import against_dates, from_dates, with_restarts
from wearcast.reading.event_columns import take_events
from wearcast.reading.history_tables import read_events, read_log, unread_events
from wearcast.reading.layout import Layout
from wearcast.reading.parsed import tomorrow
from wearcast.reading.unit_calendars import systems_of, timed_by_log, unit_calendar, with_logged_starts
from wearcast.reading.value_columns import parameter_named, parameter_of_kind
from wearcast.runtime.logs import logger
from wearcast.tables.dates import day_of
from wearcast.tables.grid import Grid
from wearcast.tables.similar_names import similar_pairs
from wearcast.tables.vocabulary import kind_of

# Hours are extrapolated back from an element's first inspection. A replacement that this puts within such a share of
# that time from 0 only says when the part's own hours began.
_OWN_HOURS = 0.25
_MOST_WARNINGS = 10
_TOO_EARLY = "is before commissioning"

_LOG = logger(__name__)


class History(NamedTuple):
    rows: Rows
    events: pd.DataFrame
    calendar: OperatingCalendar | None  # with an entry for each element
    time_unit: str


def read_history(
    rows: Rows, layouts: Sequence[Layout], sheets: Sequence[Grid], options: ReadOptions, unit: str
) -> History:
    """From the joined rows of all files, timed by dates or in `unit`, and from their `sheets` without inspections."""
    log = None
    if options.operating_log is not None:
        log, unit = read_log(options.operating_log, layouts, options, "" if "date" in rows.extra else unit)
    if "date" in rows.extra:
        rows = from_dates(rows) if log is None else timed_by_log(rows, log, unit)
    rows, events = take_events(rows)
    listed = NO_EVENTS if options.events is None else read_events(options.events, layouts, options, unit)
    unread = [grid for grid in sheets if not (listed["file"] == grid.name).any()]
    listed = joined_events([listed, unread_events(unread, layouts, options)])
    events = joined_events([events, _matched(listed, rows, layouts)])
    if not rows.dated:
        rows, events = with_restarts(rows, events)
        rows = against_dates(rows, unit)
    events, calendar = _with_days(events, rows), None
    if log is not None or "calendar" in rows.extra:
        latest = usable(events[~events["marked"]]).groupby("element")["day"].max()
        calendar = unit_calendar(rows, log, unit, latest.reindex(rows.elements).to_numpy(float))
    if log is not None and calendar is not None:
        rows = with_logged_starts(rows, log, calendar)
        if unused := sorted(set(log["system"]) - set(calendar.system)):
            said = "%s: no element is of the system %s, so its rows are not used"
            _LOG.warning(said, log["file"].iloc[0], " or ".join(map(repr, unused[:_MOST_WARNINGS])))
    if options.commissioned is not None and len(events) and not rows.dated:
        early = events["day"] < day_of(options.commissioned, "commissioned", options.date_order) - 1
        events = _with_problem(events, (early & events["file"].isin(listed["file"])).to_numpy(), _TOO_EARLY)
    events = _with_times(events, rows, calendar, set(listed["file"]))
    _warn(events[(events["problem"] != "") & events["file"].isin(listed["file"])])
    return History(rows, events, None if calendar is None or np.isnan(calendar.pace).any() else calendar, unit)


def _matched(events: pd.DataFrame, rows: Rows, layouts: Sequence[Layout]) -> pd.DataFrame:
    """A file's events under the register's names. One for an unknown name puts those in doubt that it may mean."""
    if not len(events):
        return events
    names = {text: _parameter(text, rows, layouts) for text in set(events["parameter"]) - {""}}
    for event in events[events["parameter"] != ""].head(_MOST_WARNINGS).itertuples():
        if event.event == REPLACEMENT:
            _LOG.warning(
                "%s, row %d: a replacement renews every parameter; for one, write repair", event.file, event.row
            )
        elif event.event == REPAIR and not names[event.parameter]:
            said = "%s, row %d: no parameter is called %r, so this repair renews only what the readings show"
            _LOG.warning(said, event.file, event.row, event.parameter)
    events = events.assign(parameter=events["parameter"].map(names | {"": ""}).where(events["event"] == REPAIR, ""))
    unknown = ~events["element"].isin(rows.elements)
    system = events["element"].map(pd.Series(systems_of(rows), rows.elements, object))
    elsewhere = (system != "") & (events["system"] != "") & (events["system"] != system) & ~unknown
    events = _with_problem(events, elsewhere.to_numpy(), "is of another system than its element")
    stray = [
        events[events["element"] == name].assign(
            element=meant, problem=f"an event names {name!r}, which may mean this element; give its exact name"
        )
        for name, meant in _possible_elements(rows, events[unknown])
    ]
    events.loc[unknown, "problem"] = [
        f"no inspection is of the element {name!r}" if name else "the element is not named"
        for name in events["element"][unknown]
    ]
    return joined_events([events, *stray])


def _possible_elements(rows: Rows, events: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """For unknown names, the look-alikes. Damage may also name a list, a whole system, or a name's last part."""
    everyone = np.append(rows.elements, events["element"].unique())
    for known, other in map(sorted, similar_pairs(pa.array(everyone, pa.string())) if len(events) else ()):
        if known < len(rows.elements) <= other:
            yield everyone[other], everyone[known]
    if len(names := events["element"][events["event"].isin(DAMAGE) & (events["element"] != "")].unique()):
        keys = pd.DataFrame({"name": rows.elements, "system": systems_of(rows)})
        keys["last"] = keys["name"].str.rpartition(" / ")[2]
        for name in names:
            yield from ((name, one) for one in rows.elements[keys.isin(re.split(" *[,;] *", name)).any(axis=1)])


def _parameter(text: str, rows: Rows, layouts: Sequence[Layout]) -> str:
    """The parameter that a cell names by its name, its header or its kind; "" if none."""
    names = list(rows.parameters)
    headers = {
        column.header: column.parameter_or(layout.parameter)
        for layout in layouts
        for column in layout.readings.values()
        if column.parameters or not layout.labels
    }
    known = {**headers, **dict(zip(names, names, strict=True))}
    if found := parameter_named(text, list(known)):
        return known[found]
    found = parameter_of_kind(kind_of(text), names) or parameter_of_kind(kind_of(text), list(headers))
    return known.get(found, "")


def _with_days(events: pd.DataFrame, rows: Rows) -> pd.DataFrame:
    """Marked events take the time and the date of their rows. A date in the future is a plan, or a slip."""
    if not len(events):
        return events
    events, at, days = events.assign(at=-1), events["at"][events["marked"]].to_numpy(int), rows.days()
    events.loc[events["marked"], "time"], events.loc[events["marked"], "day"] = rows.time[at], days[at]
    future = events["day"] > np.fmax.reduce(days, initial=tomorrow()) + 1
    return _with_problem(events, future.to_numpy(), "is dated in the future")


def _with_times(events: pd.DataFrame, rows: Rows, calendar: OperatingCalendar | None, files: set[str]) -> pd.DataFrame:
    """Each event on its element's clock. `files` are the tables of events, as opposed to registers."""
    if not len(events):
        return events
    given, day = events["time"].to_numpy(), events["day"].to_numpy()
    element, mapped = pd.Index(rows.elements).get_indexer(events["element"]), np.full(len(events), np.nan)

    def of_element(pick: np.ufunc, column: Floats) -> Floats:
        """For each event, the least or greatest of a column among its element's rows; NaN if it is unknown."""
        return extreme_by(pick, rows.element, column, len(rows.elements) + 1)[element]

    start, margin = np.nan_to_num(of_element(np.fmin, rows.numbers("began"))), np.zeros(len(events))
    if rows.dated:
        mapped = (day - of_element(np.fmin, rows.extra["epoch"])) / DAYS_PER_YEAR
        start[of_element(np.fmax, rows.numbers("ageless")) == 1] = -np.inf
    elif calendar is not None:
        mapped = calendar.take(element).time_at(day)
        if "calendar" in rows.extra:
            mapped, day = _within_outages(rows, element, day, mapped)
        first = of_element(np.fmin, rows.time)
        margin = np.where(np.isnan(given) & (mapped < first), _OWN_HOURS * first.clip(min=0), 0.0)
    events = events.assign(time=(time := np.where(np.isnan(given), mapped, given)), day=day)
    listed, marked = events["file"].isin(files).to_numpy(), events["marked"].to_numpy()
    early = (time < start - margin) | (day < of_element(np.fmin, rows.numbers("installed")) - 1)
    # A register may give the day when a part was fitted as that of its last replacement.
    at_start = (start == 0) & np.where(listed, (time <= 0) & ~early, time <= margin)
    fitted = at_start & (events["event"] == REPLACEMENT).to_numpy()
    events = _with_problem(events, early & ~marked, _TOO_EARLY)
    # Damage that has no time stands, since nothing shows that it was mended.
    untimed, dated = np.isnan(time) & ~events["event"].isin(DAMAGE).to_numpy(), ~np.isnan(day)
    cause = "has a date, but the inspections have none; give its operating time, or --operating-log"
    events = _with_problem(events, untimed & dated, cause)
    events = _with_problem(events, untimed, "does not say when it happened")
    return events[~fitted].sort_values(["time", "day"], kind="stable", ignore_index=True)


def _within_outages(rows: Rows, element: Ints, day: Floats, time: Floats) -> tuple[Floats, Floats]:
    """An event in the outage of one of its element's inspections is at that inspection's operating time.

    One that is dated only by its year takes the day of that year's inspection too.
    """
    days = rows.extra["calendar"]
    at = np.flatnonzero(~np.isnan(days + rows.time))
    at = at[np.lexsort([days[at], rows.element[at]])]
    after = positions(rows.element[at], days[at], element, day)
    near = at[np.clip([after - 1, after], 0, len(at) - 1)]
    gaps = np.where(rows.element[near] == element, np.abs(days[near] - day), np.inf)
    nearest = np.where(gaps[0] <= gaps[1], *near)
    yearly = (day % DAYS_PER_YEAR == 0) & (days[near[1]] >= day - 1) & (gaps[1] < DAYS_PER_YEAR - 1)
    time = np.where(gaps.min(axis=0) <= OUTAGE_DAYS, rows.time[nearest], time)
    return np.where(yearly, rows.time[near[1]], time), np.where(yearly, days[near[1]], day)


def _with_problem(events: pd.DataFrame, chosen: np.ndarray, cause: str) -> pd.DataFrame:
    """An event keeps its first problem."""
    if not (chosen := chosen & (events["problem"] == "").to_numpy()).any():
        return events
    return events.assign(problem=events["problem"].mask(chosen, "the " + events["event"] + f" {cause}"))


def _warn(events: pd.DataFrame) -> None:
    for event in events.sort_values(["file", "row"]).head(_MOST_WARNINGS).itertuples():
        _LOG.warning("%s, row %d: %s", event.file, event.row, event.problem + NOT_USED)
    if len(events) > _MOST_WARNINGS:
        _LOG.warning("%d more events are not used; `wearcast check` lists them", len(events) - _MOST_WARNINGS)
