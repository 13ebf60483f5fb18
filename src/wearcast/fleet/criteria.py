"""Rejection criteria: what each parameter starts from and where it becomes inadmissible."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, RootModel, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config, parse_config, read_yaml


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


class Criterion(Config):
    """One parameter's criterion. `step` marks a graded reading, which shows the last grade passed."""

    initial: float | None = None
    limit: float | None = None
    moving_limit: MovingLimit | None = None
    unit: str = ""
    step: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.limit is not None and self.moving_limit is not None:
            raise ValueError("give limit or moving_limit, not both")
        if self.initial is not None and self.initial == self.limit:
            raise ValueError(f"initial equals limit ({self.limit:g}), so wear has no direction")
        return self


CriteriaSource = str | Path | Mapping[str, object]


def load_criteria(source: CriteriaSource | None) -> dict[str, Criterion]:
    """Criteria by parameter name, from a YAML file or a mapping of the same shape."""
    if source is None:
        return {}
    data, name = (source, "criteria") if isinstance(source, Mapping) else (read_yaml(source), str(source))
    named = {str(parameter): entry for parameter, entry in data.items()}
    return parse_config(named, RootModel[dict[str, Criterion]], name).root
