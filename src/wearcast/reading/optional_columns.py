"""The columns beside element, time and value: settings, duty, labels, defects and renewals."""

import re
from typing import get_args

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.options import DateOrder
from wearcast.fleet.rows import CATEGORY, COVARIATE, CRITERION, DAYS_IN, DAYS_PER_YEAR
from wearcast.reading.categories import read_labels
from wearcast.reading.data_rows import filled_down, is_merged
from wearcast.reading.layout import PIPING_CLASS
from wearcast.reading.parsed import NOT_NEGATIVE, REQUESTS, ParsedTable, tomorrow
from wearcast.tables.dates import day_of, read_dates, times_of_day
from wearcast.tables.numbers import RawColumn, loose_numbers
from wearcast.tables.texts import distinct, labels, matches

# The longest interval between measurements for each piping class, from public descriptions of API 570.
_CLASS_YEARS = {"1": 5.0, "i": 5.0, "2": 10.0, "ii": 10.0, "3": 10.0, "iii": 10.0, "4": np.inf, "iv": np.inf}
_UNKNOWN = r"^(n/?a|n\.a\.?|#n/a|null|none|nan|unknown|\?+|н/?д|н\.д\.?|нет( данных)?|немає( даних)?)$"
_NO = (
    r"^(|[-–—]+|0([.,]0*)?|f|false|n|no|none|nil|ok|pass(ed)?|absent|n/?a|nan|null|н/?д|(no|not) .*"
    r"|ложь|хибність|нет|ні|нема\pL?|(нет|не|без) .*"
    r"|отсутств\pL+|відсутн\pL+|.* (нет|немає|не (обнаруж|выявл|виявл)\pL+))\.?$"
)
_YES = (
    r"^(1([.,]0*)?|t|true|y|yes|x|х|\+|да|так|истина|істина|(renew|replac|repair|new|замен|замін|ремонт|отремонт).*)$"
)
# What a column of defects may say.
_SOUND = (
    r"^((none|nil|nothing|without|kein\pL*|sin|sans|aucun\pL*|brak)( .*)?|.*[ -](free|none|not (found|detected))"
    r"|accept(able|ed)?|satisfactory|sat|good|sound|clear|clean|o\.k|n\.?[rsd]\.?[id]|nad|nd|nein|non"
    r"|норма|в норм[еі]|год(ен|на|но|ный)|придатн\pL+|удовл\pL*|задов\pL*|.* (отсутств|відсутн)\pL+)\.?$"
)
_REJECTED = (
    r"^(not? (ok|good|accept\pL*|pass\pL*|satisf\pL*|sound)|nok|unaccept|unsat|inadmiss|reject|fail"
    r"|не ?(год|допуст|придат|удовл|задов|соотв|відпов)|брак)"
)
_DEFECT = (
    r"^(0*[1-9]\d*([.,]\d*)?|0[.,]0*[1-9]\d*|t|true|y|yes|x|х|\+|ja|oui|s[ií]|да|так|истина|істина|есть|є|found|present)$"
    r"|^(yes|да|так)\PL|^(обнаруж|выявл|виявл)|defect|crack|leak|hole|ruptur|fractur|flaw|bulg|blister|laminat|pit"
    r"|fusion|дефект|трещин|тріщин|свищ|теч[ьіи]|разрыв|розрив|расслоен|розшарув|непровар|язв|riss|fissur|grieta"
)
_TOLERATED = r"accept|admiss|minor|slight|within|\bno\b|\bnot\b|none|\?|допустим|незначит|незначн|нет|немає|(^| )не "
_HEDGED = r"[,;]| but | except | но | але |кроме|крім"
_PLANNED = (
    r"requir|need|plan|recommend|\bdue\b|schedul|^replace$|треб|необх|рекоменд|план|потріб|подлеж|підляг|ить$|ити$"
)


def read_optional(table: ParsedTable) -> dict[str, np.ndarray]:
    """The entries of `Rows.extra` for each row of the table. The faults of those columns are noted in the table."""
    layout, options, keep = table.layout, table.layout.options, table.keep
    numbers = {role: at for role in (*NOT_NEGATIVE, *["commissioned"] * layout.dated) for at in layout.places(role)}
    numbers |= {COVARIATE + name: at for name, at in layout.covariates.items() if name not in options.categories}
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
            extra[role] = np.append(names, "")[filled_down(codes) if circuit and is_merged(codes, keep) else codes]
    extra |= _intervals(table, extra) | _clocks(table) | _due(table)
    for place in layout.places("defect"):
        extra["defect"] = _defects(table, place)
    for place in layout.places("renewed"):
        extra |= _renewals(table, place, "calendar" in extra)
    return extra


def checked_numbers(table: ParsedTable, role: str, place: int) -> Floats:
    (values, bad), keep = table.cells[place], table.keep
    header, word = table.layout.columns[place].header, "date" if role == "commissioned" else "number"
    if (bad := bad & keep).any():
        codes, texts = distinct(table.column(place))
        bad = bad & ~matches(texts, _UNKNOWN)[codes]
    if role in REQUESTS:
        _refuse(table, place, bad, "is not a number")
        _refuse(table, place, keep & (values < 0), "is negative")
        _refuse(table, place, keep & (values == 0) & (role == "max_interval"), "must be above 0")
    if bad.any():
        cells = table.quoted(place, bad)
        # Whether a covariate has any numbers is a question for the whole input, not for one table of it.
        if np.isnan(values).all() and not role.startswith(COVARIATE):
            where = f"{table.grid.name}, row {table.row[np.argmax(bad)]}"
            raise InputError(
                f"{where}: {cells[0]} is not a {word}, nor is any cell of {header!r}; leave it out with --ignore"
            )
        table.add_fault(bad, cells + f" under {header!r} is not a {word}, and is not used")
    if role in NOT_NEGATIVE and (negative := values < 0).any():
        table.add_fault(negative & keep, f"a negative number under {header!r} is not used")
        values = np.where(negative, np.nan, values)
    return values


def _refuse(table: ParsedTable, place: int, wrong: Bools, cause: str) -> None:
    if wrong.any():
        cell, header = table.quoted(place, wrong)[0], table.layout.columns[place].header
        raise InputError(f"{table.grid.name}, row {table.row[np.argmax(wrong)]}: {cell} under {header!r} {cause}")


def _intervals(table: ParsedTable, extra: dict[str, np.ndarray]) -> dict[str, Floats]:
    """Put the longest interval, and the rate of starts, on the table's clock. A piping class gives an interval too."""
    layout, found = table.layout, dict[str, Floats]()
    clock = DAYS_IN.get(layout.time_unit, np.nan)
    for role, power in (("max_interval", 1), ("future_starts", -1)):
        for column in (layout.columns[place] for place in layout.places(role)):
            scale = 1.0 if column.unit in ("", layout.time_unit) else DAYS_IN.get(column.unit, np.nan) / clock
            if np.isnan(scale):
                cause = (
                    f"{column.header!r} is in {column.unit}, but the times are in {layout.time_unit or 'no named unit'}"
                )
                raise InputError(f"{table.grid.name}: {cause}; give both headers the same unit")
            found[role] = extra[role] * scale**power
    for place in layout.places("piping_class"):
        codes, texts = distinct(table.column(place))
        classes = (re.fullmatch(PIPING_CLASS, text) for text in texts.to_pylist())
        years = np.array([_CLASS_YEARS[match[1].lower()] if match else np.nan for match in classes])[codes]
        blank = matches(texts, f"^[-–—]*$|{_UNKNOWN}")[codes]
        _refuse(table, place, table.keep & np.isnan(years) & ~blank, "is not a piping class from 1 to 4")
        found["max_interval"] = np.fmin(found.get("max_interval", np.nan), years * DAYS_IN["years"] / clock)
    return found


def _clocks(table: ParsedTable) -> dict[str, Floats]:
    """The times of day that go with dates, or the dates that go with operating times."""
    layout = table.layout
    if not layout.dated:
        checks = {"calendar": "date", "installed": "commissioned"} if layout.places("date") else {}
        return {name: _days(table, place) for name, role in checks.items() for place in layout.places(role)}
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
    if place is None or len({(one.clock, one.stamp) for one in layout.readings.values()}) > 1:
        return {}
    time, first = table.times(next(iter(layout.readings))), np.full(len(table.names) + 1, np.nan)
    first[table.element] = time
    if (np.abs(first[table.element] - time) > 0).any():
        return {}
    if layout.dated:
        due = (_days(table, place) - time) / DAYS_PER_YEAR
    elif layout.places("date") and layout.columns[place].unit != layout.time_unit:
        due = (_days(table, place) - _days(table, layout.places("date")[0])) / DAYS_IN.get(layout.time_unit, np.nan)
    else:
        due = loose_numbers(table.column(place)) - time
    return {"due": np.where(due > 0, due, np.nan)}


def _days(table: ParsedTable, place: int) -> Floats:
    """Dates that time no reading, and so stop nothing where their order is open."""
    layout, zero = table.layout, table.grid.day_zero
    columns = [RawColumn(table.column(at), "") for at in (place, *layout.clocks * layout.dated)]
    try:
        return read_dates("", columns, table.row, layout.options.date_order, table.is_continental, zero)[0].values
    except ChoiceError:
        ways = [read_dates("", columns, table.row, way, day_zero=zero)[0].values for way in get_args(DateOrder)]
    if layout.columns[place].role == "next_inspection":  # a longer horizon is the safer
        return np.fmax(*ways)
    return np.floor((np.fmin(*ways) + 1) / DAYS_PER_YEAR) * DAYS_PER_YEAR  # for a check, the year will do


def _defects(table: ParsedTable, place: int) -> Floats:
    """Words that are not known are neither a defect nor a clean bill."""
    rejected, denied = table.flags(place, _REJECTED), table.flags(place, f"{_NO}|{_SOUND}")
    named, hedged = table.flags(place, _DEFECT), table.flags(place, _HEDGED)
    found = rejected | (named & ~denied & ~table.flags(place, _TOLERATED))
    unclear = table.keep & ~found & (~denied | (named & hedged))
    said = f" under {table.layout.columns[place].header!r} may or may not be an inadmissible defect; write yes or no"
    table.add_fault(unclear, table.quoted(place, unclear) + said)
    return found.astype(float)


def _renewals(table: ParsedTable, place: int, calendar: bool) -> dict[str, Floats]:
    layout = table.layout
    yes, no = table.flags(place, _YES) & ~table.flags(place, _PLANNED), table.flags(place, _NO)
    marked, when = yes & bool(layout.clocks or layout.survey), np.where(no | yes, np.nan, table.cells[place].values)
    found = {"marked": marked.astype(float)}
    unclear = table.keep & ~no & ~marked & np.isnan(when)
    if calendar and unclear.any():
        found["renewed_on"] = np.where(unclear, _days(table, place), np.nan)
        unclear &= np.isnan(found["renewed_on"])
    table.add_fault(unclear, table.quoted(place, unclear) + " does not say when the element was renewed")
    if layout.dated:
        planned = when > max(np.fmax.reduce(table.times(at), initial=tomorrow()) for at in layout.readings)
        table.add_fault(planned & table.keep, "the renewal is dated in the future, and is not used")
        when = np.where(planned, np.nan, when)
    return found | {"renewed": when}
