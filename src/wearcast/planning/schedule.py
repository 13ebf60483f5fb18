"""When a plan starts, and when its overhauls fall, for each element."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearcast.arrays import Floats, Ints, Texts, offsets_of
from wearcast.errors import InputError
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.operating_calendar import OperatingCalendar
from wearcast.fleet.options import DateOrder
from wearcast.fleet.rows import DAYS_PER_YEAR
from wearcast.forecasting.calendar import Moment, epoch_days, iso_dates, latest_day, longest_life, read_moment

DEFAULT_OVERHAULS = 4
MAX_OVERHAULS = 100
# The longest interval that piping codes allow, in years. An inspection later than this after the plan is not planned.
_LONGEST_INTERVAL = 10


@dataclass(frozen=True, eq=False)
class Clock:
    """A plan counts time from *now*, which is never before an element's last inspection."""

    offsets: Ints  # element i owns the series offsets[i]:offsets[i + 1]
    now: Floats  # (elements,): on each element's own clock
    lag: Floats  # (series,): from the last inspection to now
    overhauls: Floats  # (elements, overhauls): from now, rising
    today: Floats  # (elements,): now, in days since 1970; NaN without dates
    scattered: bool  # now is each element's own last inspection, and these differ
    calendar: OperatingCalendar | None = None  # for each element, where its time is operating time with dates

    @property
    def dated(self) -> bool:
        return bool(np.isfinite(self.today).any())

    @property
    def far(self) -> Floats:
        """For each element, the time from now beyond which a deadline is only "after the last overhaul"."""
        end = self.overhauls[:, -1]
        return end + (_LONGEST_INTERVAL if self.dated and not self.calendar else end)

    def longest(self, unit: str) -> float:
        """A life beyond any plant's."""
        return longest_life(unit, self.now.max(), self.overhauls.max())

    def dates(self, ahead: Floats) -> Texts:
        """ISO dates of a time from now for each element; empty where there is no such day."""
        if self.calendar is None:
            return iso_dates(self.today + ahead * DAYS_PER_YEAR)
        later = np.maximum(self.calendar.day_at(np.where(np.isfinite(ahead), self.now + ahead, np.nan)), self.today)
        return iso_dates(np.where(ahead == 0, self.today, later))

    def until(self, day: float) -> Floats:
        """For each element, the time from now to a day. One with no date of its own is taken as inspected today."""
        if self.calendar:
            return self.calendar.time_at(day) - self.now
        return (day - np.where(np.isnan(self.today), np.fmax.reduce(self.today), self.today)) / DAYS_PER_YEAR


@dataclass(frozen=True)
class Calendar:
    """The options `now` and, where it is a date, `horizon`."""

    now: Moment | None = None
    overhaul: Moment | None = None

    def for_plan(self, fleet: Fleet) -> Fleet:
        """With the time from now to the overhaul as the horizon of every series that has none of its own."""
        if self.now is not None or fleet.calendar:
            fleet = replace(fleet, time_to_now=_present(fleet, self.now).lag)
        if self.overhaul is None:
            return fleet
        clock = _present(fleet, self.now)
        today = np.fmax.reduce(clock.today)
        day, _ = read_moment(self.overhaul, "the horizon", bool(np.isfinite(today)))
        if day < np.floor(today):
            raise InputError(f"the horizon ({self.overhaul}) is before now, which is {iso_dates(np.array([today]))[0]}")
        span = np.maximum(clock.until(day), 0)[fleet.element_index]
        return replace(fleet, horizon=np.where(np.isnan(fleet.own_horizon), span, fleet.horizon))

    def for_forecast(self, fleet: Fleet) -> Fleet:
        """With each horizon as a forecast counts it: from the series' last inspection to the next overhaul."""
        if self.now is None and self.overhaul is None and not fleet.calendar:
            return fleet
        lag, fleet = _present(fleet, self.now).lag, self.for_plan(fleet)
        return replace(fleet, horizon=lag + _time_to_overhaul(fleet, lag))


def make_calendar(now: Moment | None, horizon: Moment | None, order: DateOrder | None) -> tuple[Calendar, float | None]:
    """The calendar, and the horizon if it is a span of time and no date. Bad spellings are refused here."""
    now = None if now is None else settled(now, "now", order)
    horizon = None if horizon is None else settled(horizon, "horizon", order)
    return (Calendar(now), horizon) if isinstance(horizon, float) else (Calendar(now, horizon), None)


def settled(moment: Moment, what: str, order: DateOrder | None) -> float | str:
    """A number as a float, and a date as YYYY-MM-DD, which needs no `order` to be read again."""
    number, is_date = read_moment(moment, what, True, order)
    return iso_dates(np.array([number]))[0] if is_date else number


def distinct_dates(clock: Clock, ahead: Floats) -> set[str]:
    """The dates on which a time from now falls. Units that run at different paces may have several."""
    return set(clock.dates(ahead)) - {""}


def make_clock(fleet: Fleet, overhauls: Sequence[Moment] | None, now: Moment | None) -> Clock:
    """Dates put all elements on one calendar. Bare operating times do so only if the user says so, by `now`."""
    clock = _present(fleet, now)
    times = _multiples(fleet, clock.lag, clock.offsets[:-1]) if overhauls is None else _given(overhauls, clock)
    return replace(clock, overhauls=times)


def _present(fleet: Fleet, now: Moment | None) -> Clock:
    """The clock, as yet without overhauls."""
    if not len(fleet):
        raise InputError("there are no elements to plan for")
    owner = fleet.element_index
    offsets = offsets_of(np.bincount(owner))
    first = offsets[:-1]
    inspected = np.maximum.reduceat(fleet.now, first)
    epoch, calendar = np.fmax.reduceat(epoch_days(fleet), first), fleet.calendar and fleet.calendar.take(first)
    # A date has no time of day, and a bare year may miss New Year's Day: neither may put now before an inspection.
    slack = np.where(np.isnan(epoch), 1e-9 * np.abs(inspected), (1 - 1e-6) / DAYS_PER_YEAR)
    if calendar:
        start, today = _start_by_unit(now, calendar, inspected)
    else:
        start = _start(now, latest_day(fleet), inspected, epoch)
    if (early := np.flatnonzero(start < inspected - slack)).size:
        name = fleet.element[first[early[0]]]
        raise InputError(f"now ({_spelt(now)}) is before the last inspection of {name!r}")
    start = np.where(start <= inspected + 1e-9 * np.abs(inspected), inspected, start)
    scattered = now is None and not calendar and len(np.unique(inspected[np.isnan(epoch)])) > 1
    today = np.round(today if calendar else epoch + start * DAYS_PER_YEAR, 6)
    lag = np.where(fleet.removed, 0.0, start[owner] - fleet.now)
    return Clock(offsets, start, lag, np.empty((len(first), 0)), today, scattered, calendar)


def _start_by_unit(now: Moment | None, calendar: OperatingCalendar, inspected: Floats) -> tuple[Floats, Floats]:
    """Now as an operating time and as a day. By default it is the latest record of each element's unit."""
    if now is None:
        return np.maximum(calendar.time_at(calendar.present), inspected), calendar.present
    number, is_date = read_moment(now, "now", True)
    moment = np.full(len(inspected), number)
    return (calendar.time_at(moment), moment) if is_date else (moment, calendar.day_at(moment))


def _start(now: Moment | None, latest: float, inspected: Floats, epoch: Floats) -> Floats:
    day, dated = latest, bool(np.isfinite(latest))
    if now is not None:
        day, is_date = read_moment(now, "now", dated)
        if not is_date:
            if dated:
                raise InputError(f"the inspections have dates, so give now as a date such as 2030-06-01, got {day:g}")
            return np.full(len(inspected), day)
    return np.where(np.isnan(epoch), inspected, (day - epoch) / DAYS_PER_YEAR)


def _time_to_overhaul(fleet: Fleet, lag: Floats) -> Floats:
    """From now. A series' own horizon counts from its last inspection, unless that overhaul is already past."""
    left = fleet.own_horizon - lag
    return np.where(left > 0, left, fleet.horizon)


def _multiples(fleet: Fleet, lag: Floats, first: Ints) -> Floats:
    step = np.maximum.reduceat(fleet.horizon, first)
    if not (step > 0).all():
        # A horizon of 0 says that the overhaul is now; the next is then a usual interval away.
        step = np.where(step > 0, step, np.median(step[step > 0]) if step.any() else fleet.median_gap())
    left = np.maximum.reduceat(_time_to_overhaul(fleet, lag), first)
    return step[:, None] * np.arange(1.0, DEFAULT_OVERHAULS + 1) - np.where(left > 0, step - left, 0)[:, None]


def _given(overhauls: Sequence[Moment], clock: Clock) -> Floats:
    if not 0 < len(overhauls) <= MAX_OVERHAULS:
        raise InputError(f"give from 1 to {MAX_OVERHAULS} overhaul times, got {len(overhauls)}")
    columns = []
    for moment in overhauls:
        number, is_date = read_moment(moment, "an overhaul time", clock.dated)
        if clock.dated and not (is_date or clock.calendar) and number >= 1900:
            raise InputError(f"the overhaul time {number:g} would be years from now; write a date as YYYY-MM-DD")
        columns.append(clock.until(number) if is_date else np.full(len(clock.now), number))
    times = np.column_stack(columns)
    if (np.diff(times, prepend=0) <= 0).any():
        raise InputError(f"overhaul times must lie after now and rise, got {', '.join(map(_spelt, overhauls))}")
    return times


def _spelt(moment: Moment | None) -> str:
    return f"{moment:.12g}" if isinstance(moment, float) else str(moment)
