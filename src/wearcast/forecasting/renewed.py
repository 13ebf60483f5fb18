"""What the fitted model would forecast for a new part in each element's place."""

from dataclasses import replace

import numpy as np

from wearcast.arrays import last_of
from wearcast.fleet.failure_log import EntryKind, FailureLog
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.forecast import Forecast
from wearcast.forecasting.straight_line import mean_rate


def as_new(forecast: Forecast) -> Forecast:
    """Each series renewed at its last inspection. The new part inherits the rate of the old, as after any renewal.

    A rule of practice has no rate for a part that was never read, so there the new part repeats the old one's life.
    """
    fleet, related = forecast.fleet, forecast.fleet.related
    rate = mean_rate(fleet.last_time - fleet.origin, last_of(fleet.wear, fleet.offsets, 0.0))
    sound = np.zeros(len(fleet), bool)
    renewed = replace(
        fleet.keep(np.zeros(len(fleet.time), bool)),
        origin=fleet.now,
        former_rate=np.where(fleet.sound, rate, fleet.former_rate),
        related=related and related._replace(by_reading=related.by_reading[:0]),
        defect=sound,
        failed=sound,
        failure_log=_replaced_now(fleet) if fleet.limitless.any() else fleet.failure_log,
    )
    renewed = replace(renewed, limit=renewed.limit_at(np.zeros((len(fleet), 1)))[:, 0])
    repeated = (fleet.now - fleet.origin)[:, None] + forecast._lives
    if forecast._forecaster is None or not forecast._forecaster._learns:
        return replace(forecast, fleet=renewed, _lives=repeated)
    return forecast._forecaster.predict(renewed)


def _replaced_now(fleet: Fleet) -> FailureLog:
    log = fleet.log
    latest = np.fmax(last_of(log.time, log.offsets, 0.0), fleet.now)
    return log.with_entries(np.arange(len(fleet)), latest, EntryKind.REPLACEMENT)
