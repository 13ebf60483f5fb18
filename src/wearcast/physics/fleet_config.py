"""The description of a simulated fleet, as written in configs/fleets/."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from wearcast.config import Config
from wearcast.physics.wear import WearModel

MAX_INSPECTIONS = 10_000
MAX_READINGS = 50_000_000
MAX_STEPS = 20_000
_COLUMNS = (
    *("element", "parameter", "time", "value", "initial", "limit", "horizon"),
    *("group", "system", "load", "starts", "future_load", "future_starts", "defect", "campaign"),
)

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
LogSpread = Annotated[float, Field(ge=0, le=3)]


class Gauge(Config):
    """The errors of a reading, in the parameter's own unit."""

    noise: NotNegative = 0.0  # standard deviation of each reading
    campaign_bias: NotNegative = 0.0  # standard deviation of the error shared by one campaign
    resolution: Positive | None = None  # readings are rounded to a multiple of this


class Parameter(WearModel):
    """One critical parameter: its criterion, its wear and its gauge."""

    initial: float = 0.0
    limit: float = 1.0
    unit: str = ""
    step: Positive | None = None  # a graded reading shows the last grade passed
    spread: LogSpread = 0.0  # standard deviation of the log of an element's speed
    initial_scatter: NotNegative = 0.0
    initial_known: bool = False  # the table gives each element's true initial value, not the nominal one
    gauge: Gauge = Gauge()

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.initial == self.limit:
            raise ValueError(f"initial equals limit ({self.limit:g}), so wear has no direction")
        if self.initial_scatter > abs(self.limit - self.initial) / 2:
            raise ValueError("initial_scatter is over half the way from initial to limit")
        if self.step and self.initial_scatter:
            raise ValueError("a graded parameter starts at its first grade: give step or initial_scatter, not both")
        return self


class InspectionCampaigns(Config):
    """When elements are read. Campaigns are counted back from the latest, at which an element has its `age`."""

    age: tuple[Positive, Positive]  # one number, or the ends of a uniform range
    interval: Positive | None = None
    count: int | None = Field(default=None, ge=1, le=MAX_INSPECTIONS)  # in place of `interval`: age / count
    jitter: float = Field(default=0.0, ge=0, lt=1)  # the width of the window round each date, in intervals
    missed: float = Field(default=0.0, ge=0, lt=1)
    when_new: bool = False  # also read at time 0

    @field_validator("age", mode="before")
    @classmethod
    def _as_range(cls, age: object) -> object:
        return age if isinstance(age, list | tuple) else (age, age)

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if (self.interval is None) == (self.count is None):
            raise ValueError("give either interval or count")
        if self.age[0] > self.age[1]:
            raise ValueError(f"the range of ages must rise, got {list(self.age)}")
        if self.interval and self.age[1] / self.interval > MAX_INSPECTIONS:
            raise ValueError(f"over the limit of {MAX_INSPECTIONS:,} inspections for an element")
        return self

    @property
    def campaigns(self) -> int:
        return self.count or math.ceil(self.age[1] / (self.interval or 1) + self.jitter / 2)


class Load(Config):
    """Load over the rated load: lognormal, between elements and from one interval to the next."""

    median: float = Field(default=1.0, ge=1e-3, le=1e3)
    spread: float = Field(default=0.0, ge=0, le=1)
    variation: float = Field(default=0.0, ge=0, le=1)


class Starts(Config):
    """Starts in a unit of time: lognormal between elements, and a Poisson count in each interval."""

    rate: Positive
    spread: LogSpread = 0.0
    variation: LogSpread = 0.0  # of the rate, from one interval to the next


class DutyChange(Config):
    """A lasting step in every element's duty: its load and its rate of starts are multiplied."""

    load: float = Field(default=1.0, ge=1e-3, le=1e3)
    starts: float = Field(default=1.0, ge=0, le=1e3)
    intervals_ago: int = Field(default=0, ge=0)  # 0 is at the last campaign, so that no reading has felt it
    announced: bool = False  # the new duty is steady, and the table gives it as `future_load` and `future_starts`


class Defects(Config):
    """The age at which an inadmissible defect appears: Weibull, 63% of elements having one by `scale`."""

    scale: Positive
    shape: float = Field(default=1.0, ge=0.1)


class Group(Config):
    share: Positive = 1.0  # a weight: shares need not sum to 1
    speed: float = Field(default=1.0, ge=1e-3, le=1e3)


class Covariate(Config):
    """A normal number for each element. One standard deviation more multiplies its speed by exp(effect)."""

    mean: float = 0.0
    sd: Positive = 1.0
    effect: float = Field(ge=-3, le=3)


class FleetConfig(Config):
    """A fleet of like elements, how they wear and how they are inspected."""

    version: Literal[1] = 1
    elements: int = Field(ge=1)
    prefix: str = "E"
    parameters: dict[str, Parameter] = Field(min_length=1)
    inspections: InspectionCampaigns
    correlation: float = Field(default=0.0, ge=0, le=1)  # of the log speeds of one element's parameters
    groups: dict[str, Group] = Field(default_factory=dict)
    systems: tuple[str, ...] = ()
    covariates: dict[str, Covariate] = Field(default_factory=dict)
    load: Load | None = None
    starts: Starts | None = None
    duty_change: DutyChange | None = None
    defects: Defects | None = None
    horizon: Positive | None = None
    remove_at_limit: bool = True
    solver_step: Positive | None = None

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        readings = self.elements * len(self.parameters) * self.inspections.campaigns
        if readings > MAX_READINGS:
            raise ValueError(f"{readings:,} readings are over the limit of {MAX_READINGS:,}; simulate in parts")
        if taken := [name for name in self.covariates if name in _COLUMNS]:
            raise ValueError(f"the covariate {taken[0]!r} has the name of a column of the inspection table")
        if self.duty_change and not (self.load or self.starts):
            raise ValueError("duty_change needs load or starts")
        for name in ("load", "starts"):
            if self.duty_change and getattr(self.duty_change, name) != 1 and not getattr(self, name):
                raise ValueError(f"duty_change.{name} needs the fleet to have {name}")
        if self.defects and "defect" in self.parameters:
            raise ValueError("the parameter name 'defect' is taken by the defects")
        for name, parameter in self.parameters.items():
            if self.solver_step and parameter.time_scale() / self.solver_step > MAX_STEPS:
                raise ValueError(f"solver_step cuts the life of {name!r} into more than {MAX_STEPS:,} steps")
        return self

    @property
    def criteria(self) -> dict[str, object]:
        """The fleet's criteria, in the shape of a criteria file."""
        keys = {"initial", "limit", "unit", "step"}
        return {name: entry.model_dump(include=keys, exclude_none=True) for name, entry in self.parameters.items()}
