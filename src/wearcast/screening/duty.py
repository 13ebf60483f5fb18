"""The load and the starts between the readings that screening has kept."""

from typing import NamedTuple

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.fleet.fleet import carried
from wearcast.screening.increments import Readings
from wearcast.screening.series_settings import SeriesSettings, mean_by


class _Inspections(NamedTuple):
    """Every inspection, even if its value was set aside."""

    series: Ints
    time: Floats
    previous: Floats  # the time of the one before, or 0
    entry: Floats  # in the column of duty
    kept: Ints  # those that have a usable reading


def loads(settings: SeriesSettings, readings: Readings, origin: Floats) -> Floats:
    """The mean load since the previous usable reading, over any inspections that were set aside."""
    count = len(readings.at)
    if "load" not in settings.rows.extra or not count:
        return np.broadcast_to(np.nan, count)
    series, time, previous, load, kept = _inspections(settings, readings, "load")
    if len(kept) == len(time):
        return load
    since = np.fmax(previous, origin[series])
    reading = np.minimum(np.searchsorted(kept, np.arange(len(time))), count - 1)
    feeds = (readings.series[reading] == series) & (time <= readings.time[reading]) & (time > since)
    mean = mean_by(reading[feeds], load[feeds], count, (time - since)[feeds])
    return np.where(np.isnan(mean), load[kept], mean)


def starts(settings: SeriesSettings, readings: Readings, origin: Floats) -> Floats:
    """The starts since the previous usable reading. A new part has its share, by time, of the interval of renewal."""
    if "starts" not in settings.rows.extra or not len(readings.at):
        return np.broadcast_to(np.nan, len(readings.at))
    series, time, previous, counts, kept = _inspections(settings, readings, "starts")
    begun = origin[series]
    share = np.divide(time - begun, time - previous, out=np.ones(len(time)), where=(begun > previous) & (time > begun))
    return carried(np.where(time > begun, counts * share, 0.0), series, kept)


def _inspections(settings: SeriesSettings, readings: Readings, column: str) -> _Inspections:
    rows = settings.rows
    firsts = settings.readings().inspections()
    inspection = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(rows)))
    series, time = settings.owner[firsts], rows.time[firsts]
    previous = np.where(np.diff(series, prepend=-1) == 0, np.roll(time, 1), 0.0)
    entry = mean_by(inspection, rows.extra[column], len(firsts))
    return _Inspections(series, time, previous, entry, inspection[readings.at])
