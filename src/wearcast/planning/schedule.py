"""When a plan starts, and when its overhauls fall, for each element."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearcast.arrays import Floats, Ints, Texts, offsets_of
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet

Moment: TypeAlias = float | str | datetime.date

DEFAULT_OVERHAULS = 4
MAX_OVERHAULS = 100
YEAR = 365.25  # days
_LAST_DAY = float(np.datetime64("9999-12-31").astype(int))


@dataclass(frozen=True, eq=False)
class Clock:
    """A plan counts time from *now*, which is never before an element's last inspection."""

    offsets: Ints  # element i owns the series offsets[i]:offsets[i + 1]
    now: Floats  # (elements,): on each element's own clock
    lag: Floats  # (series,): from the last inspection to now
    overhauls: Floats  # (elements, overhauls): from now, rising
    today: Floats  # (elements,): now, in days since 1970; NaN without dates
    scattered: bool  # now is each element's own last inspection, and these differ

    @property
    def dated(self) -> bool:
        return bool(np.isfinite(self.today).any())

    def dates(self, ahead: Floats) -> Texts:
        """ISO dates of a time from now for each element; empty where there is no such day."""
        # Rounded down, so that a deadline is never late; the nudge keeps a whole day whole.
        days = np.floor(self.today + ahead * YEAR + 1e-6)
        known = days <= _LAST_DAY
        return np.where(known, np.where(known, days, 0).astype("datetime64[D]").astype(str), "").astype(object)


def make_clock(fleet: Fleet, overhauls: Sequence[Moment] | None, now: Moment | None) -> Clock:
    """Dates put all elements on one calendar. Operating times do so only if the user says so, by `now`."""
    if not len(fleet):
        raise InputError("there are no elements to plan for")
    owner = fleet.element_index
    offsets = offsets_of(np.bincount(owner))
    first = offsets[:-1]
    inspected = np.maximum.reduceat(fleet.now, first)
    epoch = np.fmax.reduceat(_days(fleet.epoch), first)
    start = _start(now, inspected, epoch)
    if (early := np.flatnonzero(start < inspected - 1e-9 * np.abs(inspected))).size:
        name = fleet.element[first[early[0]]]
        raise InputError(f"now ({now}) is before the last inspection of {name!r}")
    start = np.where(np.isclose(start, inspected, rtol=1e-9, atol=0), inspected, start)
    lag, today = start[owner] - fleet.now, epoch + start * YEAR
    times = _multiples(fleet, lag, first) if overhauls is None else _given(overhauls, today)
    scattered = now is None and len(np.unique(inspected[np.isnan(epoch)])) > 1
    return Clock(offsets, start, lag, times, today, scattered)


def _start(now: Moment | None, inspected: Floats, epoch: Floats) -> Floats:
    dated = np.isfinite(epoch)
    if now is None:
        if not dated.any():
            return inspected
        day = np.round(np.nanmax(epoch + inspected * YEAR), 6)
    else:
        day, is_date = _moment(now, "now", bool(dated.any()))
        if not is_date:
            if dated.any():
                raise InputError(f"the inspections have dates, so give now as a date such as 2030-06-01, got {now!r}")
            return np.full(len(inspected), day)
    return np.where(dated, (day - epoch) / YEAR, inspected)


def _multiples(fleet: Fleet, lag: Floats, first: Ints) -> Floats:
    horizon = fleet.horizon
    step = np.maximum.reduceat(horizon, first)
    if not (step > 0).all():
        # A horizon of 0 says that the overhaul is now; the next is then a usual interval away.
        step = np.where(step > 0, step, np.median(step[step > 0]) if step.any() else fleet.median_gap())
    times = step[:, None] * np.arange(1.0, DEFAULT_OVERHAULS + 1)
    if np.ptp(horizon) > 0:
        # An element's own horizon fixes its next overhaul from its last reading, unless that is already past.
        left = np.maximum.reduceat(horizon - lag, first)
        times -= np.where(left > 0, step - left, 0)[:, None]
    return times


def _given(overhauls: Sequence[Moment], today: Floats) -> Floats:
    if not 0 < len(overhauls) <= MAX_OVERHAULS:
        raise InputError(f"give from 1 to {MAX_OVERHAULS} overhaul times, got {len(overhauls)}")
    dated = bool(np.isfinite(today).any())
    # An element with no date of its own is taken as inspected today.
    today = np.where(np.isnan(today), np.nanmax(today), today) if dated else today
    columns = []
    for moment in overhauls:
        number, is_date = _moment(moment, "an overhaul time", dated)
        if dated and not is_date and number >= 1900:
            raise InputError(f"the overhaul time {moment} would be years from now; write a date as YYYY-MM-DD")
        columns.append((number - today) / YEAR if is_date else np.full(len(today), number))
    times = np.column_stack(columns)
    if (np.diff(times, prepend=0) <= 0).any():
        raise InputError(f"overhaul times must lie after now and rise, got {', '.join(map(str, overhauls))}")
    return times


def _moment(moment: Moment, what: str, dated: bool) -> tuple[float, bool]:
    """A finite number, or a date as days since 1970, and whether it is a date."""
    if isinstance(moment, str):
        moment = _plain(moment)
    try:
        if np.isfinite(number := float(moment)):  # type: ignore[arg-type]
            return number, False
    except (TypeError, ValueError):
        pass
    try:
        date = moment if isinstance(moment, datetime.date) else datetime.date.fromisoformat(str(moment).strip())
    except ValueError:
        raise InputError(f"{what} must be a finite number or a date as YYYY-MM-DD, got {moment!r}") from None
    if not dated:
        raise InputError(f"{what} is the date {date}, but the inspections have no dates; give an operating time")
    return float(date.toordinal() - datetime.date(1970, 1, 1).toordinal()), True


def _plain(text: str) -> str:
    """`25 000` without its space, and `13.03.2027` or `today` as YYYY-MM-DD. Day and month are never guessed."""
    text = text.strip()
    if text.casefold() == "today":
        return datetime.date.today().isoformat()
    if parts := re.fullmatch(r"(\d\d?)[./](\d\d?)[./](\d{4})", text):
        month, day = sorted(map(int, parts.groups()[:2]))
        if day > 12 or day == month:
            return f"{parts[3]}-{month:02}-{day:02}"
    return "".join(text.split()) if re.fullmatch(r"\d{1,3}(\s\d{3})+", text) else text


def _days(dates: NDArray[np.datetime64]) -> Floats:
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[D]").astype(float))
