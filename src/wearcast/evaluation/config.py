"""How a backtest cuts the histories and scores the forecasts."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from wearcast.config import Config
from wearcast.physics.fleet_config import FleetConfig

View = Literal["sisters", "fleet"]
VIEW_TITLES: dict[str, str] = {"sisters": "Older sisters in view", "fleet": "Whole fleet cut at once"}


class BacktestConfig(Config):
    """The settings of a backtest.

    Parameters
    ----------
    views
        `sisters` cuts a fold of the elements and leaves the rest whole; `fleet` cuts every element at once.
    cuts
        The shares of the fleet's usual number of inspections that stay in view. For failure records, they are shares of
        its typical life.
    folds
        The number of folds in the view `sisters`.
    elements
        A larger fleet is sampled down to this number.
    refit
        Fit a saved model's settings anew at each cut, in place of using it as it is.
    alpha
        A median life within this share of the true one counts as accurate.
    late_cost
        What running past the limit costs, over what life thrown away costs. At 19 the best time is the 5% life.
    near
        A life is near the overhaul interval when it is within this factor of it.
    resamples, confidence
        The number of bootstrap samples behind each score's interval, and the interval's level.

    Examples
    --------
    >>> wearcast.BacktestConfig(views=["fleet"], cuts=[0.5]).cuts
    (0.5,)
    """

    views: tuple[View, ...] = Field(default=("sisters", "fleet"), min_length=1)
    cuts: tuple[Annotated[float, Field(gt=0, le=1)], ...] = Field(default=(0.4, 0.7, 1.0), min_length=1)
    folds: int = Field(default=3, ge=2, le=100)
    elements: int = Field(default=2000, ge=1)
    refit: bool = False
    alpha: float = Field(default=0.2, gt=0, lt=1)
    late_cost: float = Field(default=19, ge=0.01, le=999)
    near: float = Field(default=2, gt=1)
    resamples: int = Field(default=500, ge=20, le=100_000)
    confidence: float = Field(default=0.95, gt=0, lt=1)

    @field_validator("views", "cuts")
    @classmethod
    def _once(cls, given: tuple[object, ...]) -> tuple[object, ...]:
        return tuple(dict.fromkeys(given))


class ComparisonConfig(Config):
    """A comparison, as written in configs/comparisons/."""

    version: Literal[1] = 1
    # `mlp` is left to be asked for: it trains a network for each fold of each cut.
    models: tuple[str, ...] = Field(
        default=("linear", "corrosion-rate", "monte-carlo", "stochastic", "auto"), min_length=1
    )
    # Simulated where no inspections are given.
    fleet: FleetConfig | None = None
    backtest: BacktestConfig = BacktestConfig()
