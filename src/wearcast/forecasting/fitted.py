"""What a fit keeps, and the table in which it says so."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
import pandas as pd

from wearcast.fleet.fleet import Fleet
from wearcast.fleet.histories import Histories, Scaling
from wearcast.forecasting.attributes.effects import AttributeEffects
from wearcast.forecasting.contract import Arrays, Predictor
from wearcast.forecasting.duty.description import effects
from wearcast.forecasting.duty.law import DutyLaw
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.summary import Summarised, SummaryRow, Units


class FittedParameter(NamedTuple):
    """All that a fit keeps of one parameter."""

    scaling: Scaling
    predictor: Predictor
    sisters: int  # the elements with a reading in service that the fit saw
    room: float = np.nan  # their median wear at the limit, in the user's unit
    training: tuple[SummaryRow, ...] = ()  # how the fit went, where the predictor does not keep that itself
    duty: DutyLaw | None = None  # with a law, the predictor works on the clock of equivalent operating time
    effects: AttributeEffects | None = None  # with them, that clock also runs at the pace of each series' kind

    @property
    def predates_duty_law(self) -> bool:
        """True of a model saved by release 0.1 whose predictor reads the load and the covariates itself."""
        return self.duty is None and bool(self.scaling.load or self.scaling.covariates)


@dataclass(frozen=True)
class Extras:
    """What a caller keeps beside a model: numeric arrays and plain JSON. A forecast needs neither."""

    arrays: Arrays = field(default_factory=dict)
    info: Mapping[str, Any] = field(default_factory=dict)


class FittedModel(Protocol):
    """What forecasts and plots need of a fitted `Forecaster`, which itself imports them."""

    name: ClassVar[str]
    _learns: ClassVar[bool]
    fitted_: dict[str, FittedParameter]
    lifetimes_: FittedLifetimes | None

    @property
    def scalings_(self) -> dict[str, Scaling]: ...

    def scaling_for(self, fleet: Fleet, parameter: str) -> Scaling: ...

    def _histories(self, fleet: Fleet, scaling: Scaling) -> Histories: ...

    def predict(self, fleet: Fleet) -> Any: ...

    def summary(self) -> pd.DataFrame: ...


def summary_table(fitted: Mapping[str, FittedParameter], lifetimes: FittedLifetimes | None) -> pd.DataFrame:
    rows = [(parameter, *row) for parameter, entry in fitted.items() for row in _rows(entry)]
    rows += [(lifetimes.scaling.parameter, *row) for row in lifetimes.summary()] if lifetimes else []
    table = pd.DataFrame(rows, columns=["parameter", *SummaryRow._fields])
    return table.astype(dict.fromkeys(("value", "low", "high"), float))


def _rows(entry: FittedParameter) -> Iterator[SummaryRow]:
    units, (_, oldest, deepest) = Units(entry.scaling, entry.room), entry.scaling.reach
    yield SummaryRow("data", "elements", entry.sisters, description="elements with a reading in service")
    yield SummaryRow("data", "greatest age", oldest, unit=units.time, description="the oldest that the fit saw")
    yield SummaryRow("data", "greatest wear", deepest, unit=units.wear, description="the most that the fit saw")
    if entry.duty:
        clock = "the rows below count time as equivalent operating time, which for a typical element is its age"
        for variable, *row in effects(entry.duty, entry.scaling.time_unit):
            yield SummaryRow("covariate" if variable in entry.duty.covariates else "duty", *row)  # type: ignore[arg-type]
        yield SummaryRow("duty", "clock", description=clock)
    if entry.effects:
        yield from entry.effects.summary(units)
    if isinstance(entry.predictor, Summarised):
        yield from entry.predictor.summary(units)
    yield from entry.training
