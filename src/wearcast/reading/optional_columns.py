"""The columns beside element, time and value: settings, duty, labels, defects and renewals."""

import re
from typing import get_args

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.errors import ChoiceError, InputError
from wearcast.fleet.options import DateOrder
from wearcast.fleet.rows import CATEGORY, COVARIATE, CRITERION, DAYS_PER_YEAR
from wearcast.reading.categories import read_labels
from wearcast.reading.data_rows import filled_down, is_merged
from wearcast.reading.parsed import NOT_NEGATIVE, REQUESTS, ParsedTable
from wearcast.tables.dates import day_of, read_dates, times_of_day
from wearcast.tables.numbers import RawColumn
from wearcast.tables.texts import distinct, labels, matches, quoted
from wearcast.tables.vocabulary import DAYS_IN, PIPING_CLASS, unit_of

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


def read_optional(table: ParsedTable, keep: Bools) -> None:
    """Fill the table's `extra`, and note the faults of those columns. `keep` marks the rows of data."""
    layout, others, extra, options = table.layout, table.layout.others, table.extra, table.options
    numbers = {role: others[role] for role in ("initial", "limit", "commissioned", *NOT_NEGATIVE) if role in others}
    for name, place in layout.covariates.items():
        if name in options.categories:
            extra[CATEGORY + name] = read_labels(table.column(place), options.decimal)
        else:
            numbers[COVARIATE + name] = place
    numbers |= {CRITERION + name: place for name, place in layout.criterion_columns.items()}
    for role, place in numbers.items():
        extra[role] = _numbers(table, role, place, keep)
    if layout.dated and options.commissioned is not None:
        day = day_of(options.commissioned, "commissioned", options.date_order)
        extra["commissioned"] = np.nan_to_num(extra.get("commissioned", np.full(len(keep), day)), nan=day)
    _intervals(table, keep)
    _clocks(table)
    for role in ("group", "system"):
        if role in others:
            codes, names = labels(table.column(others[role]))
            circuit = layout.headers[others[role]].meaning.role == "element"
            extra[role] = np.append(names, "")[filled_down(codes) if circuit and is_merged(codes, keep) else codes]
    if "defect" in others:
        _defects(table, keep)
    if "renewed" in others:
        _renewals(table, keep)


def _numbers(table: ParsedTable, role: str, place: int, keep: Bools) -> Floats:
    values, bad = table.cells[place]
    header, word = table.layout.headers[place].text, "date" if role == "commissioned" else "number"
    if (bad := bad & keep).any():
        codes, texts = distinct(table.column(place))
        bad = bad & ~matches(texts, _UNKNOWN)[codes]
    if role in REQUESTS:
        _refuse(table, place, bad, "is not a number")
        _refuse(table, place, keep & (values < 0), "is negative")
        _refuse(table, place, keep & (values == 0) & (role == "max_interval"), "must be above 0")
    if bad.any():
        cells = quoted(table.column(place), np.flatnonzero(bad))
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
        at = np.flatnonzero(wrong)[:1]
        cell, header = quoted(table.column(place), at)[0], table.layout.headers[place].text
        raise InputError(f"{table.grid.name}, row {table.row[at[0]]}: {cell} under {header!r} {cause}")


def _intervals(table: ParsedTable, keep: Bools) -> None:
    """Put the longest interval, and the rate of starts, on the table's clock. A piping class gives an interval too."""
    layout, extra = table.layout, table.extra
    clock = DAYS_IN.get(layout.time_unit, np.nan)
    for role, power in (("max_interval", 1), ("future_starts", -1)):
        header = layout.headers[layout.others[role]].text if role in layout.others else ""
        if (unit := unit_of(header, True)) not in ("", layout.time_unit):
            if np.isnan(scale := DAYS_IN.get(unit, np.nan) / clock):
                cause = f"{header!r} is in {unit}, but the times are in {layout.time_unit or 'no named unit'}"
                raise InputError(f"{table.grid.name}: {cause}; give both headers the same unit")
            extra[role] = extra[role] * scale**power
    if (place := layout.others.get("piping_class")) is not None:
        codes, texts = distinct(table.column(place))
        found = (re.fullmatch(PIPING_CLASS, text) for text in texts.to_pylist())
        years = np.array([_CLASS_YEARS[match[1].lower()] if match else np.nan for match in found])[codes]
        blank = matches(texts, f"^[-–—]*$|{_UNKNOWN}")[codes]
        _refuse(table, place, keep & np.isnan(years) & ~blank, "is not a piping class from 1 to 4")
        extra["max_interval"] = np.fmin(extra.get("max_interval", np.nan), years * DAYS_IN["years"] / clock)


def _clocks(table: ParsedTable) -> None:
    """Keep the times of day that go with dates, and the dates that go with operating times."""
    layout, others = table.layout, table.layout.others
    if layout.dated and len(layout.clocks) == 1:
        places = {
            "time_of_day": others.get("time_of_day", layout.clocks[0]),
            "start_of_day": others.get("commissioned"),
        }
        for name, place in places.items():
            if place is not None and (shares := times_of_day(table.column(place))) is not None:
                table.extra[name] = shares
    for role in ("calendar", "installed"):
        if role in others:
            table.extra[role] = _days(table, others[role])


def _days(table: ParsedTable, place: int) -> Floats:
    """Dates beside operating times. They are only a check, so where their order is open the year will do."""
    column, order = [RawColumn(table.column(place), "")], table.options.date_order
    try:
        return read_dates("", column, table.row, order, table.is_continental, table.grid.day_zero)[0].values
    except ChoiceError:
        ways = (read_dates("", column, table.row, way, day_zero=table.grid.day_zero) for way in get_args(DateOrder))
        days = np.fmin(*(cells[0].values for cells in ways))
        return np.floor((days + 1) / DAYS_PER_YEAR) * DAYS_PER_YEAR


def _defects(table: ParsedTable, keep: Bools) -> None:
    """Words that are not known are neither a defect nor a clean bill."""
    place = table.layout.others["defect"]
    rejected, denied = table.flags("defect", _REJECTED), table.flags("defect", f"{_NO}|{_SOUND}")
    named, hedged = table.flags("defect", _DEFECT), table.flags("defect", _HEDGED)
    found = rejected | (named & ~denied & ~table.flags("defect", _TOLERATED))
    table.extra["defect"] = found.astype(float)
    unclear = keep & ~found & (~denied | (named & hedged))
    said = f" under {table.layout.headers[place].text!r} may or may not be an inadmissible defect; write yes or no"
    table.add_fault(unclear, quoted(table.column(place), np.flatnonzero(unclear)) + said)


def _renewals(table: ParsedTable, keep: Bools) -> None:
    place = table.layout.others["renewed"]
    yes, no = table.flags("renewed", _YES) & ~table.flags("renewed", _PLANNED), table.flags("renewed", _NO)
    marked, when = (
        yes & (not table.layout.wide or bool(table.layout.survey)),
        np.where(no | yes, np.nan, table.cells[place].values),
    )
    table.extra |= {"marked": marked.astype(float), "renewed": when}
    unclear = keep & ~no & ~marked & np.isnan(when)
    if "calendar" in table.extra and unclear.any():
        table.extra["renewed_on"] = np.where(unclear, _days(table, place), np.nan)
        unclear &= np.isnan(table.extra["renewed_on"])
    cells = quoted(table.column(place), np.flatnonzero(unclear))
    table.add_fault(unclear, cells + " does not say when the element was renewed")
