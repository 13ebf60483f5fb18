"""The doubts that a forecast would raise from the data alone, found without a forecast, for `wearcast check`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearcast.arrays import Bools, Texts
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Scaling
from wearcast.fleet.rows import blanks
from wearcast.forecasting.base import teaching_series
from wearcast.forecasting.code_figures import code_figures
from wearcast.forecasting.duty.checks import duty_doubts
from wearcast.forecasting.duty.fitting import fit_duty_law
from wearcast.forecasting.lifetimes.contract import ENOUGH_FAILURES
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.notes import series_doubts
from wearcast.forecasting.objections import code_doubts


def data_doubts(fleet: Fleet, rough: Bools) -> Iterator[tuple[Bools, str, str | Texts]]:
    """Which series may not be `ok`, at what level, and why. The `rough` ones have only a stand-in for their limit."""
    if not fleet.has_wear:
        yield _of_failure_records(fleet)
        return
    sisters, unfamiliar = {}, np.zeros(len(fleet), bool)
    for parameter, rows in fleet.by_parameter():
        part = teaching_series(whole := fleet.take(rows))
        scaling, sisters[parameter] = Scaling.of(part), int((part.last_time > part.origin).sum())
        unfamiliar[rows] = scaling.far_outside(scaling.histories(whole))
        if law := fit_duty_law(part, scaling):
            for chosen, text, serious in duty_doubts(law, whole, scaling.wear):
                yield np.isin(np.arange(len(fleet)), rows[chosen & serious]), "doubtful", text
    yield from ((chosen & grave, "doubtful", said) for chosen, said, grave in series_doubts(fleet, unfamiliar, sisters))
    (short, shortness), (overdue, lapse) = code_doubts(fleet, code_figures(fleet))
    yield short & ~rough, "caution", shortness
    yield overdue & ~rough, "doubtful", lapse


def _of_failure_records(fleet: Fleet) -> tuple[Bools, str, Texts]:
    fitted = FittedLifetimes.by_age(fleet)
    fitted = fitted._replace(signals_tried=fitted.scaling.failures >= ENOUGH_FAILURES)
    found = fitted.predict(replace(fleet, note=blanks(len(fleet)), doubtful=np.zeros(len(fleet), bool)))
    return found.doubtful, "doubtful", found.note
