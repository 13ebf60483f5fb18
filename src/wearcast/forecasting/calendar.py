"""One calendar for elements that were last inspected at different times. A day is a number of days since 1970."""

import datetime
import math
import re
from typing import TypeAlias

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Texts
from wearcast.errors import InputError
from wearcast.fleet.events import latest_event_day
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import DateOrder
from wearcast.fleet.rows import DAYS_IN, DAYS_PER_YEAR, Rows
from wearcast.tables.dates import day_of, is_date

Moment: TypeAlias = float | str | datetime.date

# No plant runs for a century. Where time has no unit, ten times the age of its oldest element stands for that.
_PLANT_YEARS, _PLANT_AGES = 100, 10
_LAST_DAY = float(np.datetime64("9999-12-31").astype(int))


def read_moment(moment: Moment, what: str, dated: bool, order: DateOrder | None = None) -> tuple[float, bool]:
    """An option as a number, and whether that is a day. A date is spelt as in a file, or as `today`."""
    text = str(moment).strip()
    try:
        if math.isfinite(number := float(re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text))):
            return number, False
    except ValueError:
        pass
    if text.casefold() == "today":
        text = datetime.date.today().isoformat()
    if not is_date(text):
        raise InputError(f"{what} must be a finite number or a date such as 2030-06-01, got {moment!r}")
    if not dated:
        raise InputError(
            f"{what} is the date {text}, but the inspections have no dates; give an operating time, or --operating-log"
        )
    return day_of(text, what, order), True


def epoch_days(fleet: Fleet) -> Floats:
    """For each series, the day of its time 0; NaN without dates."""
    return _unrounded((fleet.epoch - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"), fleet.now)


def _unrounded(epoch: Floats, time: Floats) -> Floats:
    """A bare year of commissioning is a whole number of mean years, which a Fleet rounds to a day.

    Where the year itself puts the inspection at `time` on a whole day, it is the true epoch.
    """
    year = np.round(epoch / DAYS_PER_YEAR) * DAYS_PER_YEAR
    return np.where((np.abs(year - epoch) <= 0.5) & is_whole(year + time * DAYS_PER_YEAR), year, epoch)


def is_whole(number: Floats) -> Bools:
    return np.abs(number - np.round(number)) < 1e-6


def inspection_days(fleet: Fleet) -> Floats:
    """For each series, the day of its last inspection; NaN without dates."""
    days = fleet.calendar.day_at(fleet.now) if fleet.calendar else epoch_days(fleet) + fleet.now * DAYS_PER_YEAR
    return np.round(days, 6)


def latest_day(fleet: Fleet) -> float:
    """The day of the last inspection or event in the whole file, of which `fleet` may be a part; NaN without dates."""
    days = fleet.calendar.day if fleet.calendar else inspection_days(fleet)
    return float(np.fmax.reduce(days, initial=fleet.file_end))


def latest_day_of_rows(rows: Rows, events: pd.DataFrame) -> float:
    """`latest_day` of the dated fleet that these rows will make, which counts from whole days."""
    if "epoch" not in rows.extra:
        return np.nan
    time = np.fmax(rows.time, 0)
    epoch = _unrounded(np.ceil(rows.extra["epoch"] - 0.5), time)
    return float(np.fmax.reduce(np.round(epoch + time * DAYS_PER_YEAR, 6), initial=latest_event_day(events)))


def time_since_inspection(fleet: Fleet) -> Floats:
    """From each series' last inspection to the file's latest date, on the fleet's clock; NaN without dates."""
    if fleet.calendar:
        return np.maximum(fleet.calendar.time_at(latest_day(fleet)) - fleet.now, 0)
    return (latest_day(fleet) - inspection_days(fleet)) / DAYS_PER_YEAR


def longest_life(unit: str, age: float, horizon: float) -> float:
    """A round life beyond any plant's, given the fleet's greatest age and horizon. No forecast means much past it."""
    known = _PLANT_YEARS * DAYS_PER_YEAR / DAYS_IN[unit] if unit in DAYS_IN else _PLANT_AGES * age
    life = max(known, 2 * horizon) or 1.0
    power = 10.0 ** math.floor(math.log10(life))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= life * (1 - 1e-9))


def iso_dates(days: Floats) -> Texts:
    """Days as YYYY-MM-DD; empty where there is no such day."""
    # Rounded down, so that a deadline is never late; the nudge keeps a whole day whole.
    days = np.floor(days + 1e-6)
    known = days <= _LAST_DAY
    return np.where(known, np.where(known, days, 0).astype("datetime64[D]").astype(str), "").astype(object)
