"""What a fitted model says of itself, as the rows of `Forecaster.summary()`."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from scipy.special import ndtri

from wearcast.fleet.histories import Scaling

# `low` and `high` bound a central interval of this probability, as the default quantiles of a forecast do.
COVERAGE = 0.9
# Its half-width for a normal error, in standard deviations.
Z = float(ndtri((1 + COVERAGE) / 2))

Component = Literal[
    "data",  # what the fit saw
    "f1",  # the mean rate of wear
    "f2",  # the random part of wear
    "spread",  # how elements differ from one another
    "noise",  # the gauge's error
    "group",
    "covariate",
    "duty",  # load and starts
    "weibull",  # the hazard by age, of failures or defects
    "signal",
    "ensemble",
    "network",
    "training",
    "backtest",
]


class SummaryRow(NamedTuple):
    """One fitted quantity, in the units of the user's file. A row that only names a form has no value.

    Parameters
    ----------
    component, name
        The part of the model, such as `f1`, `f2`, `spread`, `noise` or `group`, and the quantity.
    value, low, high
        The estimate, and its 90% interval if one is known.
    unit, description
        Its unit, and its meaning in words.

    Examples
    --------
    >>> wearcast.SummaryRow("noise", "gauge", 0.1, unit="mm").value
    0.1
    """

    component: Component
    name: str
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    unit: str = ""
    description: str = ""


class Units(NamedTuple):
    """What a predictor needs to state its unit-free numbers in the user's terms."""

    scaling: Scaling  # multiply wear by `scaling.wear` and time by `scaling.time`; it names groups and covariates
    room: float  # the fleet's usual wear at the limit, where beta is 1, in the user's unit; NaN in an older model

    @property
    def wear(self) -> str:
        return self.scaling.unit or "value"

    @property
    def time(self) -> str:
        return self.scaling.time_unit or "time"

    @property
    def rate(self) -> str:
        return f"{self.wear}/{self.time}"


@runtime_checkable
class Summarised(Protocol):
    """A predictor that can say what it learnt. One that cannot still gets the rows on its data."""

    def summary(self, units: Units) -> Iterable[SummaryRow]: ...
