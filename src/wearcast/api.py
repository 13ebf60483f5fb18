"""The one-call interface."""

from collections.abc import Sequence

import pandas as pd

from wearcast.fleet.criteria import CriteriaSource
from wearcast.fleet.reading import Source, read_fleet
from wearcast.forecasters.registry import make_forecaster
from wearcast.forecasters.table import QUANTILES


def forecast(
    table_or_path: Source,
    *,
    initial: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
    criteria: CriteriaSource | None = None,
    model: str = "auto",
    quantiles: Sequence[float] = QUANTILES,
    seed: int = 0,
) -> pd.DataFrame:
    """Forecast a fleet: a row for each element and parameter."""
    forecaster = make_forecaster(model, seed)
    fleet = read_fleet(table_or_path, initial=initial, limit=limit, horizon=horizon, criteria=criteria)
    return forecaster.fit(fleet).predict(fleet).table(quantiles)
