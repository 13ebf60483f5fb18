"""The columns beside element, time and value: settings, duty, labels and events."""

import re

import numpy as np
import pyarrow as pa

from wearcast.arrays import Floats
from wearcast.errors import InputError
from wearcast.fleet.rows import CATEGORY, COVARIATE, CRITERION, DAYS_IN, DAYS_PER_YEAR, SIGNAL
from wearcast.reading.categories import read_labels
from wearcast.reading.cells import NOT_NEGATIVE, REQUESTS
from wearcast.reading.data_rows import unmerged
from wearcast.reading.event_columns import read_event_columns
from wearcast.reading.layout import PIPING_CLASS
from wearcast.reading.parsed import ParsedTable
from wearcast.tables.dates import YEARS, day_of, times_of_day
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.texts import distinct, labels, matches

# The longest interval between measurements for each piping class, from public descriptions of API 570.
_CLASS_YEARS = {"1": 5.0, "i": 5.0, "2": 10.0, "ii": 10.0, "3": 10.0, "iii": 10.0, "4": np.inf, "iv": np.inf}
_UNKNOWN = r"^(n/?a|n\.a\.?|#n/a|null|none|nan|unknown|\?+|н/?д|н\.д\.?|нет( данных)?|немає( даних)?)$"
_NOT_GIVEN = f"^[-–—]*$|{_UNKNOWN}"


def read_optional(table: ParsedTable) -> dict[str, np.ndarray]:
    """The entries of `Rows.extra` for each row of the table. The faults of those columns are noted in the table."""
    layout, options, keep = table.layout, table.layout.options, table.keep
    numbers = {role: at for role in (*NOT_NEGATIVE, *["commissioned"] * layout.dated) for at in layout.places(role)}
    numbers |= {COVARIATE + name: at for name, at in layout.covariates.items() if name not in options.categories}
    numbers |= {SIGNAL + name: place for name, place in layout.signals.items()}
    numbers |= {CRITERION + name: place for name, place in layout.design.items()}
    extra: dict[str, np.ndarray] = {role: checked_numbers(table, role, place) for role, place in numbers.items()}
    for name in layout.covariates.keys() & {*options.categories}:
        extra[CATEGORY + name] = read_labels(table.column(layout.covariates[name]), options.decimal)
    if layout.dated and options.commissioned is not None:
        day = day_of(options.commissioned, "commissioned", options.date_order)
        extra["commissioned"] = np.nan_to_num(extra.get("commissioned", np.full(len(keep), day)), nan=day)
    for role in ("group", "system"):
        for place in layout.places(role):
            codes, names = labels(table.column(place))
            circuit = layout.columns[place].clues.role == "element"
            extra[role] = np.append(names, "")[unmerged(codes, keep) if circuit else codes]
    for place in layout.places("consequence"):  # kept as text: only a plan judges it, so it never stops a forecast
        codes, names = labels(table.column(place))
        blank = matches(pa.array(names, pa.string()), _NOT_GIVEN)
        extra["consequence"] = np.append(np.where(blank, "", names), "")[codes]
    extra |= _intervals(table, extra) | _clocks(table) | _due(table)
    return extra | read_event_columns(table)


def checked_numbers(table: ParsedTable, role: str, place: int) -> Floats:
    (values, bad), keep = table.cells[place], table.keep
    header, word = table.layout.columns[place].header, "date" if role == "commissioned" else "number"
    if (bad := bad & keep).any():
        bad = bad & ~table.flags(place, _UNKNOWN)
    if role in REQUESTS:
        table.refuse_cells(place, bad, f" under {header!r} is not a number")
        table.refuse_cells(place, keep & (values < 0), f" under {header!r} is negative")
        table.refuse_cells(place, keep & (values == 0) & (role == "max_interval"), f" under {header!r} must be above 0")
    # Whether a covariate has any numbers is a question for the whole input, not for one table of it.
    if bad.any() and np.isnan(values).all() and not role.startswith(COVARIATE):
        table.refuse_column(place, bad, word, "; leave it out with --ignore")
    table.doubt_cells(place, bad, f" under {header!r} is not a {word}, and is not used")
    if role in NOT_NEGATIVE and (negative := values < 0).any():
        table.add_fault(negative & keep, f"a negative number under {header!r} is not used")
        values = np.where(negative, np.nan, values)
    return values


def _intervals(table: ParsedTable, extra: dict[str, np.ndarray]) -> dict[str, Floats]:
    """Put the longest interval, and the rate of starts, on the table's clock. A piping class gives an interval too."""
    layout, found = table.layout, dict[str, Floats]()
    unit, clock = layout.time_unit, DAYS_IN.get(layout.time_unit, np.nan)
    for role, power in (("max_interval", 1), ("future_starts", -1)):
        for column in (layout.columns[place] for place in layout.places(role)):
            scale = 1.0 if column.unit in ("", unit) else DAYS_IN.get(column.unit, np.nan) / clock
            if np.isnan(scale):
                cause = f"{column.header!r} is in {column.unit}, but the times are in {unit or 'no named unit'}"
                raise InputError(f"{table.grid.name}: {cause}; give both headers the same unit")
            found[role] = extra[role] * scale**power
    for place in layout.places("piping_class"):
        codes, texts = distinct(table.column(place))
        classes = (re.fullmatch(PIPING_CLASS, text) for text in texts.to_pylist())
        years = np.array([_CLASS_YEARS[match[1].lower()] if match else np.nan for match in classes])[codes]
        wrong = table.keep & np.isnan(years) & ~matches(texts, _NOT_GIVEN)[codes]
        table.refuse_cells(place, wrong, f" under {layout.columns[place].header!r} is not a piping class from 1 to 4")
        found["max_interval"] = np.fmin(found.get("max_interval", np.nan), years * DAYS_IN["years"] / clock)
    return found


def _clocks(table: ParsedTable) -> dict[str, Floats]:
    """The times of day that go with dates, or the dates that go with operating times."""
    layout = table.layout
    if not layout.dated:
        checks = {"calendar": "date", "installed": "commissioned"} if layout.places("date") else {}
        return {name: table.loose_days(place) for name, role in checks.items() for place in layout.places(role)}
    places = {
        "time_of_day": layout.places("time_of_day") or layout.clocks,
        "start_of_day": layout.places("commissioned"),
    }
    shares = {
        name: times_of_day(table.column(at)) for name in places if layout.clock is not None for at in places[name]
    }
    return {name: found for name, found in shares.items() if found is not None}


def _due(table: ParsedTable) -> dict[str, Floats]:
    """The time to the next inspection, where each element was read once, and so no gap gives a horizon."""
    layout, place = table.layout, next(iter(table.layout.places("next_inspection")), None)
    if place is None or not layout.has_one_time:
        return {}
    time, first = table.first_times, np.full(len(table.names) + 1, np.nan)
    first[table.element] = time
    if (np.abs(first[table.element] - time) > 0).any():
        return {}
    if layout.dated:
        # Under a unit of time, a number that is no year of the calendar is the time to go.
        unit, numbers = layout.columns[place].unit, loose_numbers(table.column(place))
        to_go = np.where((unit == "years") & (numbers >= YEARS[0]), np.nan, numbers) * DAYS_IN.get(unit, np.nan)
        due = np.where(np.isnan(to_go), table.loose_days(place) - time, to_go) / DAYS_PER_YEAR
    elif layout.places("date") and layout.columns[place].unit != layout.time_unit:
        days = table.loose_days(place) - table.loose_days(layout.places("date")[0])
        due = days / DAYS_IN.get(layout.time_unit, np.nan)
    else:
        due = loose_numbers(table.column(place)) - time
    return {"due": np.where(due > 0, due, np.nan)}
