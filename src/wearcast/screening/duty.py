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
    if "load" not in settings.rows.extra or not len(readings.at):
        return np.broadcast_to(np.nan, len(readings.at))
    series, time, previous, load, kept = _inspections(settings, readings, "load")
    if len(kept) == len(time):
        return load
    return carried_mean(load, np.maximum(time - np.fmax(previous, origin[series]), 0), series, kept)


def carried_mean(entry: Floats, span: Floats, series: Ints, kept: Ints) -> Floats:
    """As `carried`, but the mean of the known entries, each weighted by its `span` of time."""
    held = carried(span * ~np.isnan(entry), series, kept)
    return np.divide(carried(np.nan_to_num(entry) * span, series, kept), held, out=entry[kept], where=held > 0)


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
