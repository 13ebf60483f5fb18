"""Fitting once, before a batch."""

import pandas as pd

from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.screening import fleet_stats
from wearcast.tables.texts import hashes_of


def ensure_fitted(forecaster: Forecaster, fleet: Fleet) -> Forecaster:
    """A trained model as it is; any other fitted to the fleet, or to a sample of a large one."""
    return forecaster if is_trained(forecaster) else forecaster.fit(_sample(fleet))


def _sample(fleet: Fleet) -> Fleet:
    """The series that `Records.sample` keeps, so that a fleet held whole and one read in parts get the same fit."""
    if len(fleet) <= fleet_stats.SAMPLE:
        return fleet
    return fleet.take(fleet_stats.in_sample(hashes_of(fleet.element), pd.factorize(fleet.parameter)[0]))
