"""A unit's parts, how each is used up, and how the unit is run: the input of `wearcast overhaul` (Pasyuk)."""

import math
from bisect import bisect_left
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearcast.config import Config
from wearcast.engineering.case_config import NamedConfig
from wearcast.errors import InputError

Amount = Annotated[float, Field(ge=0, le=1e12)]
Figure = Annotated[float, Field(ge=-1e12, le=1e12)]
Survival = Annotated[float, Field(gt=0, lt=1)]


class FactorLaw(Config):
    """A year's use of resource while a measured factor reads `v`: `a + b*v`, `a * v^b` or `a * exp(b*v)`."""

    law: Literal["linear", "power", "exponential"]
    a: Figure
    b: Figure

    @model_validator(mode="after")
    def _consumes(self) -> Self:
        if self.law != "linear" and self.a < 0:
            raise ValueError(f"a must not be negative in a {self.law} law, since use cannot give resource back")
        return self

    def at(self, value: float) -> float:
        """A line below zero marks a threshold: under it the factor does no harm."""
        try:
            if self.law == "linear":
                return max(self.a + self.b * value, 0.0)
            use = self.a * (math.pow(value, self.b) if self.law == "power" else math.exp(self.b * value))
        except (OverflowError, ValueError):
            use = math.inf
        if not 0 <= use < 1e100 or (self.law == "power" and value < 0):
            raise InputError(f"the {self.law} law has no usable value at {value:g}")
        return use


class Part(NamedConfig):
    """How one part uses its resource `r = -ln P`."""

    sudden_rate: Amount = 0.0  # l0, per running hour
    start_use: dict[str, Amount] = Field(default_factory=dict)  # r_j, for one start of each kind
    steady_use: Amount = 0.0  # r_c, for a year at the best load
    load_correction: dict[Figure, Amount] = Field(default_factory=dict)  # load: k
    factors: dict[str, FactorLaw] = Field(default_factory=dict)
    required_survival: Survival | None = None  # by default, the unit's
    used: Amount = 0.0  # before the log begins

    def correction(self, load: float | None) -> float:
        """`k`, straight between the points of the table; 1 for a part that has no table."""
        table = self.load_correction
        if not table:
            return 1.0
        if load is None:
            raise InputError("the load is missing, and load_correction needs it")
        if load in table:
            return table[load]
        loads = sorted(table)
        if not loads[0] < load < loads[-1]:
            raise InputError(
                f"the load {load:g} is outside load_correction, which covers {loads[0]:g} to {loads[-1]:g}"
            )
        place = bisect_left(loads, load)
        below, above = loads[place - 1], loads[place]
        return table[below] + (table[above] - table[below]) * (load - below) / (above - below)


class Running(NamedConfig):
    """Hours at one steady load, and what the measured factors read meanwhile."""

    hours: Amount
    load: Figure | None = None
    factors: dict[str, Figure] = Field(default_factory=dict)


class LogEntry(Running):
    """One line of a log: a start, hours of running, or a start and the running that followed it."""

    hours: Amount = 0.0
    start: str | None = None  # its kind
    count: int = Field(default=1, ge=0, le=10**9)
    use: Amount | dict[str, Amount] | None = None  # this start's own r, for all parts or by part
    label: str = ""  # names the entry in messages

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.start is None and (self.use is not None or self.count > 1):
            raise ValueError("use and count describe a start, so name its kind under start")
        if self.start is None and "hours" not in self.model_fields_set:
            raise ValueError("give hours, a start, or both")
        return self


class YearPlan(NamedConfig):
    """One year of operation."""

    starts: dict[str, Amount] = Field(default_factory=dict)  # kind: how many
    running: tuple[Running, ...]

    @model_validator(mode="after")
    def _runs(self) -> Self:
        if not self.hours >= 1e-6:
            raise ValueError("the plan has no running hours")
        return self

    @property
    def hours(self) -> float:
        return sum(period.hours for period in self.running)


class OverhaulCase(NamedConfig):
    """A unit. `log` is its history since the last overhaul; without a `plan`, it goes on as the log did."""

    version: Literal[1] = 1
    name: str = ""
    hours_per_year: float = Field(ge=1e-6, le=1e12)  # t_year: the year that r_c and the factors' laws are stated for
    required_survival: Survival
    parts: dict[str, Part] = Field(min_length=1)
    plan: YearPlan | None = None
    log: tuple[LogEntry, ...] = ()

    @model_validator(mode="after")
    def _known(self) -> Self:
        # A misspelt name would leave its use out, and the interval too long.
        factors = {name for part in self.parts.values() for name in part.factors}
        for period in (*(self.plan.running if self.plan else ()), *self.log):
            if unknown := period.factors.keys() - factors:
                raise ValueError(f"no part has a law for the factor {min(unknown)!r}")
        for entry in self.log:
            if isinstance(entry.use, dict) and (unknown := entry.use.keys() - self.parts.keys()):
                raise ValueError(f"the log gives a start's use for {min(unknown)!r}, which is not a part")
        kinds = {kind for kind, count in self.plan.starts.items() if count} if self.plan else set()
        kinds |= {entry.start for entry in self.log if entry.start is not None and entry.use is None}
        if unknown := kinds - {kind for part in self.parts.values() for kind in part.start_use}:
            raise ValueError(f"no part has a start_use for the start {min(unknown)!r}")
        return self
