"""The sheets Readings and Rates, where a checker follows the code's figures from the cells that they came from."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from wearcast.arrays import Floats
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.forecasting.calendar import epoch_days, is_whole, iso_dates
from wearcast.planning.plan import Plan
from wearcast.report.columns import Column, Kind, Table, date_cells
from wearcast.report.labels import Headers, time_name, value_name
from wearcast.report.workbook.sheets import ENDLESS, Formula

READINGS, RATES = "Readings", "Rates"
NO_RATE = "no rate"
_FIRST_ROW = 2  # under the headers
# Days since 1970 before which spreadsheets do not count days rightly.
_FIRST_DAY = (datetime.date(1900, 3, 1) - datetime.date(1970, 1, 1)).days


def readings_table(fleet: Fleet) -> Table:
    """Each reading that was used, with its place in the source. With dates, its time is a formula of them."""
    fleet = _measured(fleet)
    headers, series, places = Headers.of(fleet), fleet.series, fleet.places()
    columns = {"element": Column("Element", fleet.element[series].tolist())}
    if headers.only is None:
        columns["parameter"] = Column("Parameter", headers.parameters(series))
    times: list[object] = list(fleet.time.tolist())
    if not np.isnat(fleet.epoch).all():
        start = epoch_days(fleet)[series]
        day = start + fleet.time * DAYS_PER_YEAR
        # A bare year, or a time of day, is no whole number of days: its date is then only for show.
        whole = is_whole(day) & is_whole(start)
        for key, header, days in (("start", "Time counts from", start), ("date", "Date", day)):
            shown = np.where(is_whole(days / DAYS_PER_YEAR), np.ceil(days - 0.5), days)
            columns[key] = Column(header, date_cells(list(iso_dates(shown))), "date")
        letter = _letters(columns)
        for at in np.flatnonzero(whole & (start >= _FIRST_DAY)).tolist():
            row = at + _FIRST_ROW
            times[at] = Formula(f"=({letter['date']}{row}-{letter['start']}{row})/{DAYS_PER_YEAR}", fleet.time[at])
    columns |= {
        "time": Column(time_name(fleet), times, "reading"),
        "value": Column(
            value_name(fleet, headers.only) if headers.only else "Reading", fleet.value.tolist(), "reading"
        ),
        "file": Column("Source file", _short_names(places["file"])),
    }
    if (places["sheet"] != "").any():
        columns["sheet"] = Column("Source sheet", places["sheet"].tolist())
    return Table(columns | {"row": Column("Source row", [row or None for row in places["row"].tolist()], "count")})


def rates_table(plan: Plan, readings: Table, longest: float) -> Table:
    """For each series, the three readings that the code uses, and from them its rates and life."""
    fleet, headers, figures = _measured(plan.forecast.fleet), Headers.of(plan.forecast.fleet), plan.inspections.figures
    count, read = len(fleet), fleet.counts > 0
    first, last = fleet.offsets[:-1], fleet.offsets[1:] - 1
    since = plan.clock.lag + fleet.now - fleet.last_time
    # Where no initial value was given, the first reading has taken its place.
    given = ~read | (_at(fleet.time, first) != fleet.origin) | (_at(fleet.value, first) != fleet.initial)
    better = fleet.direction * (_at(fleet.value, first) - fleet.initial) < 0
    columns = {"element": Column("Element", fleet.element.tolist())}
    if headers.only is None:
        columns["parameter"] = Column("Parameter", headers.parameters(np.arange(count)))
    numbers: dict[str, tuple[str, Floats, Kind]] = {
        "initial": (headers.value("Initial value"), np.where(given, fleet.initial, np.nan), "reading"),
        "origin": (headers.time("New at"), np.where(given & ~fleet.limitless, fleet.origin, np.nan), "reading"),
        "first": (headers.value("First value"), np.where(better, _at(fleet.value, first), fleet.initial), "reading"),
        "first_time": (headers.time("First time"), np.where(better, _at(fleet.time, first), fleet.origin), "reading"),
        "previous": (
            headers.value("Previous reading"),
            np.where(last > first, _at(fleet.value, last - 1), np.nan),
            "reading",
        ),
        "previous_time": (
            headers.time("Previous time"),
            np.where(last > first, _at(fleet.time, last - 1), np.nan),
            "reading",
        ),
        "value": (headers.value("Last reading"), fleet.last_value, "reading"),
        "time": (headers.time("Last time"), np.where(read, fleet.last_time, np.nan), "reading"),
        "limit": (headers.value("Limit"), fleet.limit, "reading"),
        "rate_long": (headers.rate("Long-term rate"), figures.rate_long, "rate"),
        "rate_short": (headers.rate("Short-term rate"), figures.rate_short, "rate"),
        "since": (headers.time("Run since the last reading"), since, "reading"),
        "life_code": (headers.ahead("Code life"), np.maximum(figures.life - plan.clock.lag, 0), "life"),
    }
    cells: dict[str, list[object]] = {key: list(values.tolist()) for key, (_, values, _) in numbers.items()}
    columns |= {key: Column(header, cells[key], kind) for key, (header, _, kind) in numbers.items()}
    columns["note"] = Column("Note", _notes(plan))
    letter, source = _letters(columns), _letters(readings.columns)

    def reading(key: str, at: int) -> str:
        return f"{READINGS}!${source[key]}${at + _FIRST_ROW}"

    for series in np.flatnonzero(read).tolist():
        own = {key: f"{letter[key]}{series + _FIRST_ROW}" for key in numbers}
        falls, start, end = fleet.direction[series] < 0, int(first[series]), int(last[series])
        texts = {"first": reading("value", start), "first_time": reading("time", start)}
        if given[series]:
            is_better = f"{texts['first']}{'>' if falls else '<'}{own['initial']}"
            texts["first"] = f"IF({is_better},{texts['first']},{own['initial']})"
            texts["first_time"] = f"IF({is_better},{texts['first_time']},{own['origin']})"
        texts |= {"value": reading("value", end), "time": reading("time", end)}
        if end > start:
            texts |= {"previous": reading("value", end - 1), "previous_time": reading("time", end - 1)}
            texts["rate_short"] = _rate(own, "previous", falls)
        if not (figures.borrowed[series] or figures.baseline[series]):
            texts["rate_long"] = _rate(own, "first", falls)
        if not (fleet.defect[series] or fleet.moving[series]):
            texts["life_code"] = _life(own, falls)
        for key, text in texts.items():
            cells[key][series] = Formula(f"={text}", _cached(cells[key][series]))
    return Table(columns, longest)


def linked(elements: Table, plan: Plan, rates: Table) -> Table:
    """The plan's table with its code figures taken from the sheet Rates."""
    letter, columns = _letters(rates.columns), dict(elements.columns)
    series = plan.inspections.series[plan.by_urgency()].tolist()
    for key in ("value", "limit", "rate_long", "rate_short", "life_code"):
        cells = [rates.columns[key].cells[at] for at in series]
        links = [
            Formula(f"={RATES}!${letter[key]}${at + _FIRST_ROW}", _cached(cell)) if cell == cell else None
            for at, cell in zip(series, cells, strict=True)
        ]
        columns[key] = replace(columns[key], cells=links)
    return replace(elements, columns=columns)


def _measured(fleet: Fleet) -> Fleet:
    """Without the inspections of its series of defects, which have no value."""
    return fleet.keep(~fleet.limitless[fleet.series]) if fleet.limitless.any() else fleet


def _short_names(files: pd.Series) -> list[str]:
    """Without their folders, unless two would then be alike."""
    names = {file: Path(file).name for file in files.unique()}
    return (files.map(names) if len(set(names.values())) == len(names) else files).tolist()


def _loss(earlier: str, later: str, falls: bool) -> str:
    return f"{earlier}-{later}" if falls else f"{later}-{earlier}"


def _rate(own: dict[str, str], earlier: str, falls: bool) -> str:
    then, now = own[f"{earlier}_time"], own["time"]
    return f'IF({now}>{then},({_loss(own[earlier], own["value"], falls)})/({now}-{then}),"{NO_RATE}")'


def _life(own: dict[str, str], falls: bool) -> str:
    left, rates = _loss(own["value"], own["limit"], falls), f"{own['rate_long']}:{own['rate_short']}"
    life = f'IF(MAX({rates})>0,MAX(0,({left})/MAX({rates})-{own["since"]}),"{ENDLESS}")'
    return f'IF({left}<=0,0,IF(COUNT({rates})=0,"{NO_RATE}",{life}))'


def _cached(cell: object) -> float | str:
    if isinstance(cell, Formula):
        return cell.value
    number = float(cell)  # type: ignore[arg-type]
    return NO_RATE if np.isnan(number) else ENDLESS if np.isinf(number) else number


def _notes(plan: Plan) -> list[str]:
    """Each series' note, and why any of its figures is no formula."""
    fleet, figures = plan.forecast.fleet, plan.inspections.figures
    remarks = {
        "the rate is that of the part it replaced": figures.borrowed,
        "read too soon after fitting to give a rate": figures.baseline & ~figures.borrowed,
        "the limit moves, and the life is where the line meets it": fleet.moving,
    }
    notes = plan.forecast.note.tolist()
    for remark, chosen in remarks.items():
        for series in np.flatnonzero(chosen):
            notes[series] = f"{notes[series]}; {remark}".removeprefix("; ")
    return notes


def _at(flat: Floats, places: np.ndarray) -> Floats:
    """`flat[places]`, where the place of a series without readings may lie one beyond either end."""
    return np.append(flat, [np.nan, np.nan])[places]


def _letters(columns: Iterable[str]) -> dict[str, str]:
    return {key: xl_col_to_name(place) for place, key in enumerate(columns)}
