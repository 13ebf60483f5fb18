"""Rejection criteria: what each parameter starts from and where it becomes inadmissible."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, RootModel, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config, parse_config, read_yaml
from wearcast.errors import InputError
from wearcast.fleet.given_duty import GivenDuty
from wearcast.physics.pipe_wall import PipeDesign
from wearcast.physics.tube_strength import TubeLimit

_ONE_LIMIT = "give one of limit, moving_limit, tube and pipe"


class MovingLimit(Config):
    """A limit that changes with the element's age: straight between the points, level outside them."""

    times: tuple[float, ...] = Field(min_length=2)
    values: tuple[float, ...]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.times) != len(self.values):
            raise ValueError(f"{len(self.times)} times but {len(self.values)} values")
        if any(later <= earlier for earlier, later in pairwise(self.times)):
            raise ValueError("times must rise")
        return self

    def at(self, age: Floats) -> Floats:
        return np.interp(age, self.times, self.values)


class _TubeEntry(Config):
    """Puts `tube` into the key that an error names."""

    tube: TubeLimit


class Criterion(Config):
    """One parameter's criterion. `step` marks a graded reading, which shows the last grade passed.

    A `tube` entry is turned into `moving_limit`, and into `initial` unless that is given. A `pipe` entry gives
    each element's limit from its design data; if that is all numbers, it fills `limit`.
    """

    initial: float | None = None
    limit: float | None = None
    moving_limit: MovingLimit | None = None
    unit: str = ""
    step: float | None = Field(default=None, gt=0)
    pipe: PipeDesign | None = None
    duty: GivenDuty | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_tube(cls, given: object) -> object:
        if not isinstance(given, Mapping) or "tube" not in given:
            return given
        entry = {key: value for key, value in given.items() if value is not None and key != "tube"}
        if entry.keys() & {"limit", "moving_limit", "pipe"}:
            raise ValueError(_ONE_LIMIT)
        if entry.get("unit", "mm") not in ("mm", "мм"):
            raise ValueError(f"a tube's limit is in mm, so its readings must be too, not in {entry['unit']}")
        tube = _TubeEntry(tube=given["tube"]).tube
        times, values = tube.table()
        # Without an initial value, age would count from the first reading and the limit would lag behind.
        return {"initial": tube.initial, "unit": "mm", **entry, "moving_limit": {"times": times, "values": values}}

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.limit is not None and self.moving_limit is not None:
            raise ValueError("give limit or moving_limit, not both")
        if self.pipe is not None:
            wall = None if self.pipe.columns else self.pipe.least_wall({}).item()
            # A saved criterion holds the limit that it was given here.
            if self.moving_limit is not None or self.limit not in (None, wall):
                raise ValueError(_ONE_LIMIT)
            object.__setattr__(self, "limit", wall)
        if self.initial is not None and self.initial == self.limit:
            raise ValueError(f"initial equals limit ({self.limit:g}), so wear has no direction")
        return self

    @property
    def columns(self) -> tuple[str, ...]:
        """The headers of the numeric columns that the limit depends on."""
        return self.pipe.columns if self.pipe else ()

    def limits(self, columns: Mapping[str, Floats]) -> Floats | float:
        """The limit of each series, from its latest number under each of those headers; NaN where there is none."""
        if self.pipe:
            return self.pipe.least_wall(columns)
        return np.nan if self.limit is None else self.limit


CriteriaSource = str | Path | Mapping[str, object]


def load_criteria(source: CriteriaSource | None) -> dict[str, Criterion]:
    """Criteria by parameter name, from a YAML file or a mapping of the same shape."""
    if source is None:
        return {}
    data, name = (source, "criteria") if isinstance(source, Mapping) else (read_yaml(source), str(source))
    named = {str(parameter): entry for parameter, entry in data.items()}
    if isinstance(named.get("version"), int | float | str) and (version := named.pop("version")) != 1:
        raise InputError(f"{name}: this release reads criteria of version 1, got {version!r}")
    return parse_config(named, RootModel[dict[str, Criterion]], name).root
