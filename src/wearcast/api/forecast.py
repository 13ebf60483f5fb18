"""The one-call interface."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from wearcast.batch.chunks import ForecastTask, forecast_tables, parts_of
from wearcast.batch.fitting import covariates_of, ensure_fitted
from wearcast.errors import InputError
from wearcast.fleet.criteria import CriteriaSource
from wearcast.forecasting.table import QUANTILES, RISK
from wearcast.levels import checked_levels
from wearcast.reading.read import Source, read_fleet
from wearcast.tracking.models import resolve_model


def forecast(
    table_or_path: Source,
    *,
    initial: float | None = None,
    limit: float | None = None,
    horizon: float | None = None,
    criteria: CriteriaSource | None = None,
    model: str | Path = "auto",
    quantiles: Sequence[float] = QUANTILES,
    seed: int = 0,
) -> pd.DataFrame:
    """Forecast the residual lives of a fleet from its inspections.

    Parameters
    ----------
    table_or_path
        A DataFrame or a file, or a list of them, with the columns `element`, `time` and `value`.
    initial, limit
        The value when new, and the first inadmissible value. Columns of those names override them.
        Without an initial value, wear counts from the first reading.
    horizon
        The time from the last inspection to the next overhaul; by default, the median gap between inspections.
    criteria
        A YAML file, or a mapping of the same shape, with `initial`, `limit`, `unit` and `step` by parameter.
    model
        A model's name, which is fitted to this fleet; or the folder, `runs:/` or `models:/` URI of a trained
        model, which is used as it is.
    quantiles
        The levels of the columns `life_q..` and `value_q..`.
    seed
        The same seed gives the same result.

    Returns
    -------
    A row for each element and parameter: the last reading, the quantiles of the residual life beside the straight
    line's `life_linear`, the quantiles of the reading at the horizon, the probability `p_limit` of reaching the
    limit by then, and `governing`, `status` and `note`.

    Raises
    ------
    InputError
        If the table or an option cannot be used. The message names the cause.
    """
    checked_levels(quantiles)
    if not isinstance(model, str | Path):
        raise InputError(f"model must be a name, a folder or an MLflow URI, got {model!r}")
    forecaster = resolve_model(model, seed)
    fleet = read_fleet(
        table_or_path,
        initial=initial,
        limit=limit,
        horizon=horizon,
        criteria=criteria,
        covariates=covariates_of(forecaster),
    )
    work = ForecastTask(ensure_fitted(forecaster, fleet), quantiles, RISK)
    return pd.concat(forecast_tables(work, parts_of(fleet)), ignore_index=True)
