"""The columns that let a later plan be compared with this one."""

import numpy as np

from wearcast.forecasting.forecast import Forecast
from wearcast.planning.costs import Prices
from wearcast.planning.schedule import Clock
from wearcast.planning.settings import PlanSettings


def record_columns(forecast: Forecast, clock: Clock, prices: Prices, settings: PlanSettings) -> dict[str, np.ndarray]:
    """With an entry for each element."""
    return {}
