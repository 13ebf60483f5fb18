"""The one distribution object that every model returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wearcast.defaults import QUANTILES, RISK
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.distributions import Distributions
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.lifetimes.series import with_series
from wearcast.forecasting.table import forecast_table
from wearcast.levels import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Distributions):
    """Residual lives and future readings, with a row for each series of `fleet`.

    Time counts from each series' last inspection. Where a method takes `ahead`, it is one number, one
    for each series, or a table (series or 1, times), which adds that axis to the result.

    Parameters
    ----------
    fleet, model
        The inspections, and the name of the model. Only `Forecaster.predict` makes a forecast.
    note, doubtful
        For each series, what the model remarks on it, and whether that bars the status `ok`.

    Examples
    --------
    >>> forecast = wearcast.make_forecaster("linear").fit("data/paper-2.csv").predict("data/paper-2.csv")
    >>> forecast.take([0, 1]).probability(ahead=[[0.1, 0.2, 0.3]]).shape
    (2, 3)
    """

    def table(self, quantiles: Sequence[float] = QUANTILES, risk: float = RISK) -> pd.DataFrame:
        """The result table: a row for each element and parameter, and one for its defects where they are forecast."""
        return forecast_table(completed(self), quantiles, risk)

    def plot(self, element: str) -> "Figure":
        """One element's readings, forecast fan, limit, straight line, sisters and life distribution."""
        from wearcast.report.plots.element import plot_element

        return plot_element(completed(self), element)


def completed(forecast: Forecast) -> Forecast:
    """With a series for each element's defects or failures, if the model forecasts them beside the wear."""
    if (lifetimes := forecast._lifetimes) is None or not len(forecast.fleet):
        return forecast
    return with_lifetimes(forecast, with_series(forecast.fleet, lifetimes.scaling.parameter), lifetimes)


def with_lifetimes(wear: Forecast, fleet: Fleet, lifetimes: FittedLifetimes) -> Forecast:
    """The forecast of a fleet, given that of its series with a limit."""
    limitless = fleet.limitless
    life, shared, note, doubtful = lifetimes.predict(fleet.take(limitless))
    found = {"_lives": life, "_shared": shared, "note": note, "doubtful": doubtful}
    found["_at_horizon"] = np.full((len(life), len(LEVELS)), np.nan)
    order = np.argsort(np.argsort(limitless, kind="stable"))
    joined = {name: np.concatenate([getattr(wear, name), own])[order] for name, own in found.items()}
    return replace(wear, fleet=fleet, _lifetimes=None, **joined)  # type: ignore[arg-type]
