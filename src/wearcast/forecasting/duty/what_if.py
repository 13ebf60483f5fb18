"""A forecast made again under a lighter or a harder duty."""

from copy import copy

import numpy as np

from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.duty.clock import DutyClock
from wearcast.forecasting.duty.law import DutyLaw, WhatIf
from wearcast.forecasting.forecast import Forecast


def duty_laws(forecast: Forecast) -> dict[str, DutyLaw]:
    """The law of each of the forecast's parameters that has one."""
    fitted = forecast._forecaster.fitted_ if forecast._forecaster else {}
    names = [name for name, _ in forecast.fleet.by_parameter() if name in fitted]
    return {name: law for name in names if (law := fitted[name].duty)}


def under_changed_duty(forecast: Forecast, change: WhatIf) -> Forecast | None:
    """With the change made in each parameter whose law can follow it; None if none can."""
    fleet, laws = forecast.fleet, duty_laws(forecast)
    changed = {
        name: laws[name].model_copy(update={"what_if": change})
        for name, rows in fleet.by_parameter()
        if name in laws and _follows(laws[name], fleet.take(rows), change)
    }
    if not (changed and forecast._forecaster):
        return None
    model = copy(forecast._forecaster)
    model.fitted_ = {name: entry._replace(duty=changed.get(name, entry.duty)) for name, entry in model.fitted_.items()}
    return model.predict(fleet)


def _follows(law: DutyLaw, fleet: Fleet, change: WhatIf) -> bool:
    if change.kelvins and not any(term.degrees and term.usable for term in law.covariates.values()):
        return False
    for factor, term in ((change.load, law.load), (change.starts, law.starts)):
        if factor != 1 and not (term and term.usable):
            return False
    future = DutyClock(law, fleet).future
    if change.load != 1 and law.load and law.load.table:
        loads = change.load * law.load.of_score(future.score)
        return bool(np.all((min(law.load.table) <= loads) & (loads <= max(law.load.table))))
    return change.starts == 1 or bool(future.starts.any())
