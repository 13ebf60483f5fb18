"""The `duty` entry of a criterion: what the user knows of how load and starts wear a part."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearcast.config import Config

Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(gt=0, le=1e12)]


class _StartUse(Config):
    """The cost of a start in the terms of `wearcast overhaul`."""

    start_use: Amount | Annotated[dict[str, Amount], Field(min_length=1)]  # for one start, or for one of each kind
    starts: dict[str, Amount] | None = None  # how many of each kind; without it, each is of the costliest kind
    steady_use: Positive  # for a year at the best load
    hours_per_year: Positive
    # No default: a fleet timed in years and read as hours would make each start thousands of times too costly.
    hours_per_time_unit: Positive

    def time_per_start(self) -> float:
        """`r_j / r_c` years of steady running (Pasyuk), in the fleet's unit of time."""
        uses = self.start_use if isinstance(self.start_use, dict) else {"": self.start_use}
        use = max(uses.values())
        if self.starts is not None:
            if unknown := self.starts.keys() - uses.keys():
                raise ValueError(f"start_use has no entry for the start {min(unknown)!r}")
            if not any(self.starts.values()):
                raise ValueError("starts must count at least one start")
            use = sum(uses[kind] * count for kind, count in self.starts.items()) / sum(self.starts.values())
        return use / self.steady_use * self.hours_per_year / self.hours_per_time_unit


class GivenDuty(Config):
    """A duty law, whole or in part. What it leaves out is fitted to the fleet.

    The keys of `_StartUse` are turned into `time_per_start`.
    """

    load_exponent: float | None = Field(default=None, ge=0, le=20)
    load_correction: dict[Amount, Amount] = Field(default_factory=dict)  # load: k, straight between the points
    rated_load: Positive | None = None  # at which a start's time counts; also the load of a file that gives none
    time_per_start: Amount | None = None  # in the fleet's unit of time

    @model_validator(mode="before")
    @classmethod
    def _from_start_use(cls, given: object) -> object:
        if not isinstance(given, Mapping) or not (keys := given.keys() & _StartUse.model_fields.keys()):
            return given
        if given.get("time_per_start") is not None:
            raise ValueError("give time_per_start or start_use, not both")
        rest = {key: value for key, value in given.items() if key not in keys}
        return rest | {"time_per_start": _StartUse(**{key: given[key] for key in keys}).time_per_start()}

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.load_exponent is not None and self.load_correction:
            raise ValueError("give load_exponent or load_correction, not both")
        if len(self.load_correction) == 1:
            raise ValueError("load_correction needs two loads or more")
        if self.load_correction and not any(self.load_correction.values()):
            raise ValueError("load_correction is 0 at every load, so nothing would wear")
        return self
