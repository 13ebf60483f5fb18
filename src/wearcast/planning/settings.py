"""All that a plan is told beside the forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

import numpy as np

from wearcast.defaults import QUANTILES, RISK
from wearcast.errors import InputError
from wearcast.forecasting.calendar import Moment

Cost: TypeAlias = float | Mapping[str, float]


class SetAction(NamedTuple):
    """An action that an engineer puts in place of the model's."""

    action: str  # one of the plan's four
    overhaul: int | None  # at which it is due; 0 is now, and None goes with `run-on`
    reason: str


@dataclass(frozen=True)
class PlanSettings:
    """The keywords of `make_plan`, which describes them, and the `actions` that are set by element."""

    overhauls: Sequence[Moment] | None = None
    now: Moment | None = None
    risk: float = RISK
    replacement_cost: Cost | None = None
    failure_cost: Cost | None = None
    inspection_cost: Cost | None = None
    budget: float | None = None
    inspections: int | None = None
    quantiles: Sequence[float] = QUANTILES
    seed: int = 0
    actions: Mapping[str, SetAction] = field(default_factory=dict)

    def __post_init__(self) -> None:
        budget, count = self.budget, self.inspections
        if budget is not None and not (isinstance(budget, Real) and 0 <= float(budget) < np.inf):
            raise InputError(f"the budget must be a finite number, 0 or more; got {budget}")
        if count is not None and (isinstance(count, bool) or not isinstance(count, Integral) or count < 0):
            raise InputError(f"--inspections must be a whole number, 0 or more; got {count!r}")
