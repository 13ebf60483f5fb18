"""Rejection criteria: what each parameter starts from and where it becomes inadmissible."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, RootModel, SerializerFunctionWrapHandler, model_serializer, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config, parse_config, read_yaml
from wearcast.errors import InputError
from wearcast.fleet.given_duty import GivenDuty
from wearcast.physics.pipe_wall import PipeDesign
from wearcast.physics.tube_strength import TubeLimit

_ONE_LIMIT = "give one of limit, moving_limit, tube and pipe"
# The keys that make up each setting. Whatever overrides a setting replaces all of them.
SETTING_KEYS = {
    "initial": ("initial", "initial_by_kind"),
    "limit": ("limit", "limit_by_kind", "bounds", "moving_limit", "pipe"),
}
# Saved only if they are used, so that earlier releases can still load every other model.
_LATER_KEYS = ("bounds", "by", "initial_by_kind", "limit_by_kind", "diameters", "ovality_from")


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
    each element's limit from its design data; if that is all numbers, it fills `limit`. A `limit` that is a pair is
    turned into `bounds`. A `limit` or `initial` that is a mapping goes to `limit_by_kind` or `initial_by_kind`, and
    its entry `default` stays.
    """

    initial: float | None = None
    limit: float | None = None
    moving_limit: MovingLimit | None = None
    unit: str = ""
    step: float | None = Field(default=None, gt=0)
    pipe: PipeDesign | None = None
    duty: GivenDuty | None = None
    bounds: tuple[float, float] | None = None
    by: str | None = None  # the header of the elements' kinds; by default they are the groups
    initial_by_kind: dict[str, float] | None = Field(default=None, min_length=1)
    limit_by_kind: dict[str, float] | None = Field(default=None, min_length=1)
    diameters: dict[str, str] | None = Field(default=None, min_length=1)  # each header with that of its baseline
    ovality_from: tuple[str, str] | None = None  # the headers of the largest diameter and the least

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        entry = {"initial": 0.0, **given} if given.get("diameters") else dict(given)
        if isinstance(entry.get("limit"), list | tuple):
            entry["bounds"] = pair = entry.pop("limit")
            if len(pair) != 2 or bool in map(type, pair):
                raise ValueError("a limit in square brackets is two numbers, the lower and the upper")
        for key in SETTING_KEYS:
            if isinstance(entry.get(key), Mapping):
                kinds = {str(kind): number for kind, number in entry[key].items()}
                if bool in map(type, kinds.values()):
                    raise ValueError(f"each kind's {key} must be a number, not true or false")
                entry |= {key: kinds.pop("default", None), f"{key}_by_kind": kinds}
        return entry

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None or key not in _LATER_KEYS}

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
        others = [key for key in SETTING_KEYS["limit"][1:] if getattr(self, key)]
        if len(others) > 1 or (self.bounds and self.limit is not None):
            raise ValueError(_ONE_LIMIT)
        if self.bounds and self.bounds[0] >= self.bounds[1]:
            raise ValueError("give the lower limit first, and then the upper")
        if self.diameters and self.ovality_from:
            raise ValueError("give diameters for a strain or ovality_from for an ovality, not both")
        if set(self.diameters or ()) & set((self.diameters or {}).values()) or len(set(self.ovality_from or ())) == 1:
            raise ValueError("a diameter cannot be compared with itself; name two columns")
        return self

    def states(self, setting: str) -> bool:
        """Whether it gives the `initial` value, or the `limit`, in any form."""
        return any(getattr(self, key) is not None for key in SETTING_KEYS[setting])

    def overridden(self, numbers: Mapping[str, float | None]) -> Self:
        """With one number for the `initial` value or the `limit`, whatever form it had."""
        return self.model_copy(update={key: None for name in numbers for key in SETTING_KEYS[name]} | dict(numbers))

    @property
    def kinds(self) -> list[str]:
        """The kinds of element that it lists."""
        return list((self.initial_by_kind or {}) | (self.limit_by_kind or {}))

    @property
    def diameter_columns(self) -> tuple[str, ...]:
        """The headers of the measured diameters, and then those of their baselines."""
        return self.ovality_from or (*(self.diameters or ()), *(self.diameters or {}).values())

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
