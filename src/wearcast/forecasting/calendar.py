"""One calendar for elements that were last inspected at different times. A day is a number of days since 1970."""

import numpy as np

from wearcast.arrays import Floats, Texts
from wearcast.fleet.fleet import Fleet

YEAR = 365.25  # days
_LAST_DAY = float(np.datetime64("9999-12-31").astype(int))


def epoch_days(fleet: Fleet) -> Floats:
    """For each series, the day of its time 0; NaN without dates."""
    return (fleet.epoch - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def inspection_days(fleet: Fleet) -> Floats:
    """For each series, the day of its last inspection; NaN without dates."""
    return np.round(epoch_days(fleet) + fleet.now * YEAR, 6)


def latest_day(fleet: Fleet) -> float:
    """The day of the last inspection in the whole file, of which `fleet` may be a part; NaN without dates."""
    return float(np.fmax.reduce(inspection_days(fleet), initial=getattr(fleet, "file_end", np.nan)))


def time_since_inspection(fleet: Fleet) -> Floats:
    """Years from each series' last inspection to the file's latest date; NaN without dates."""
    return (latest_day(fleet) - inspection_days(fleet)) / YEAR


def iso_dates(days: Floats) -> Texts:
    """Days as YYYY-MM-DD; empty where there is no such day."""
    # Rounded down, so that a deadline is never late; the nudge keeps a whole day whole.
    days = np.floor(days + 1e-6)
    known = days <= _LAST_DAY
    return np.where(known, np.where(known, days, 0).astype("datetime64[D]").astype(str), "").astype(object)
