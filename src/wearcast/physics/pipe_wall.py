"""The least wall that a straight pipe needs for its pressure.

    t_min = max(P * D / (2 * (S * E * W + P * Y)) + allowance, structural minimum)

The formula follows public descriptions of ASME B31.3, not its own text. `P` and `S` share one unit, and all lengths
are in the unit of the readings.
"""

from collections.abc import Callable, Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import AliasChoices, BeforeValidator, Field, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config
from wearcast.errors import InputError

# The formula is for thin walls: under this share of the diameter, and up to this ratio P / (S * E).
_THICK_WALL, _HIGH_PRESSURE = 1 / 6, 0.385


def _number_or_header(given: object) -> object:
    if isinstance(given, bool) or not isinstance(given, int | float | str) or not str(given).strip():
        raise ValueError("must be a number or a column's header")
    try:
        # YAML takes 1e3 for text.
        number = float(given)
    except ValueError:
        return given
    if not np.isfinite(number):
        raise ValueError("must be a finite number")
    return number


Entry = Annotated[float | str, BeforeValidator(_number_or_header)]


class PipeDesign(Config):
    """A pipe's design data. Each entry is a number, or the header of the column that holds it."""

    pressure: Entry  # P, the design pressure
    diameter: Entry  # D, outside
    stress: Entry  # S, allowable at the design temperature
    joint_factor: Entry = Field(1.0, validation_alias=AliasChoices("joint_factor", "E"))
    weld_factor: Entry = Field(1.0, validation_alias=AliasChoices("weld_factor", "W"))
    y: Entry = Field(0.4, validation_alias=AliasChoices("y", "Y"))
    allowance: Entry = 0.0
    structural_minimum: Entry = 0.0

    @model_validator(mode="after")
    def _numbers_are_sound(self) -> Self:
        self.least_wall(dict.fromkeys(self.columns, np.array([np.nan])))
        return self

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry for entry in vars(self).values() if isinstance(entry, str)))

    def least_wall(self, columns: Mapping[str, Floats], place: Callable[[int], str] = lambda _: "") -> Floats:
        """t_min for each row of the columns; NaN where one is blank. `place` begins the refusal of a row."""
        entries = vars(self)
        numbers = (columns[entry] if isinstance(entry, str) else np.array([entry]) for entry in entries.values())
        given = dict(zip(entries, np.broadcast_arrays(*numbers), strict=True))

        def refuse(bad: np.ndarray, shown: Floats, cause: str) -> None:
            for row in np.flatnonzero(bad)[:1]:
                raise InputError(place(row) + cause.format(f"{shown[row]:.4g}"))

        for name in ("pressure", "diameter", "stress", "joint_factor", "weld_factor"):
            refuse(given[name] <= 0, given[name], f"the pipe's {name} must be above 0, got {{}}")
        for name in ("y", "allowance", "structural_minimum"):
            refuse(given[name] < 0, given[name], f"the pipe's {name} cannot be negative, got {{}}")
        for name in ("joint_factor", "weld_factor", "y"):
            refuse(given[name] > 1, given[name], f"the pipe's {name} must be at most 1, got {{}}")
        pressure, diameter, strength = given["pressure"], given["diameter"], given["stress"] * given["joint_factor"]
        wall = pressure * diameter / (2 * (strength * given["weld_factor"] + pressure * given["y"]))
        beyond = ", beyond the formula for thin walls; check the units, or give the limit itself"
        ratio, share = pressure / strength, wall / diameter
        refuse(ratio > _HIGH_PRESSURE, ratio, f"P / (S E) is {{}}, over {_HIGH_PRESSURE}{beyond}")
        refuse(share >= _THICK_WALL, share, f"the wall would be {{}} of the diameter, 1/6 or more{beyond}")
        return np.maximum(wall + given["allowance"], given["structural_minimum"])
