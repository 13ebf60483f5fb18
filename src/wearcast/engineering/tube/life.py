"""A boiler tube's time to its limit state: when oxide has taken all the wall that strength can spare (Tkachov)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import Literal, Self

from pydantic import Field, model_validator
from scipy.optimize import brentq

from wearcast.engineering.tube.oxide import (
    Amount,
    Layer,
    Sides,
    TemperatureChange,
    TubeReading,
    fit_layers,
    growth_exponent,
)
from wearcast.errors import InputError, check_type
from wearcast.physics.tube_strength import FOREVER, Positive, StressLaw, Tube, fit_stress

# The strength code states its corrosion allowances, in mm, for this many hours.
CODE_HOURS = 1e5
_INNER_ALLOWANCE = {"steam": 0.3, "water": 0.5}
_STOCK_STEP = 0.5
# A reading before this many hours is of the tube when new.
_IN_SERVICE = 1e-6


class TubeCase(Tube):
    """A boiler tube with its readings. Lengths are in mm, pressures in MPa and times in hours.

    Parameters
    ----------
    diameter, wall, pressure, stresses, strength_factor, mill_tolerance
        The tube as designed, with its steel's allowable stresses.
    readings, oxide_constants
        What inspections found; or known oxide constants, in mm per root hour.
    age, temperature_change, design_life
        Its service so far and to come. docs/engineering/tube.md gives these keys and the others.

    Examples
    --------
    >>> case = wearcast.load_config("configs/cases/superheater-tube.yaml", wearcast.TubeCase)
    >>> case.required_wall(100_000) < case.wall
    True
    """

    version: Literal[1] = 1
    name: str = ""
    readings: tuple[TubeReading, ...] = ()
    oxide_constants: Sides[Amount] | None = None
    age: Amount | None = None  # by default, that of the last reading
    temperature_change: TemperatureChange | None = None
    mill_tolerance: float = Field(default=0.1, ge=0, lt=1)
    # These two choose the code's allowances; the defaults are the larger ones.
    medium: Literal["steam", "water"] = "water"
    near_limiting_temperature: bool = True
    design_life: Positive = CODE_HOURS
    stock_walls: tuple[Positive, ...] = ()

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.readings and self.oxide_constants:
            raise ValueError("give readings or oxide_constants, not both")
        if self.readings and max(reading.time for reading in self.readings) < _IN_SERVICE:
            raise ValueError("the readings are all of the tube when new, so they show no growth of oxide")
        if 2 * self.built_wall >= self.diameter:
            raise ValueError(f"a wall of {self.built_wall:g} mm at time 0 leaves no bore in {self.diameter:g} mm")
        for reading in self.readings:
            if reading.loss(wall := self.built_wall) >= wall:
                raise ValueError(f"the oxide at {reading.time:g} h is as deep as the whole wall of {wall:g} mm")
            if reading.time > self.now:
                raise ValueError(f"the reading at {reading.time:g} h is later than the age of {self.now:g} h")
        return self

    @cached_property
    def built_wall(self) -> float:
        """The wall from which loss counts: the mean `thickness` read at time 0, or else the nominal one."""
        new = [reading.thickness for reading in self.readings if reading.time < _IN_SERVICE and reading.thickness]
        return fmean(new) if new else self.wall

    @cached_property
    def now(self) -> float:
        return max((reading.time for reading in self.readings), default=0.0) if self.age is None else self.age

    @cached_property
    def changed(self) -> float:
        """When the temperature changes."""
        change = self.temperature_change
        return self.now if change is None or change.time is None else change.time

    @cached_property
    def layers(self) -> dict[str, Layer]:
        factors = self.temperature_change.factors() if self.temperature_change else {}
        if self.readings:
            return fit_layers(self.readings, self.built_wall, factors, self.changed)
        known = self.oxide_constants.model_dump() if self.oxide_constants else {}
        return {side: Layer(k, factors.get(side, 1.0), self.changed) for side, k in known.items()}

    @property
    def code_allowances(self) -> tuple[float, float]:
        """The code's `c21` inside and `c22` on the gas side, in mm at CODE_HOURS."""
        return _INNER_ALLOWANCE[self.medium], 1.0 if self.near_limiting_temperature else 0.5

    def oxide(self, time: float) -> float:
        """Both sides together, in mm."""
        return sum(layer.at(time) for layer in self.layers.values())

    def code_loss(self, time: float) -> float:
        return sum(self.code_allowances) * time / CODE_HOURS

    def required_wall(self, time: float) -> float:
        stress = self.stress_law.at(time)
        if self.temperature_change and self.temperature_change.stresses and time > self.changed:
            # Cooling does not give back the creep life that is spent, so the lower curve counts.
            stress = min(stress, fit_stress(self.temperature_change.stresses).at(time))
        return self.wall_for(stress)

    def spare_wall(self, time: float) -> float:
        """`S - S_R(t)`: what corrosion may take, in mm."""
        return self.built_wall - self.required_wall(time)


@dataclass(frozen=True)
class DesignWall:
    """`S = S_R + c1 + c2` in mm, with `c1` a share of `S` itself. `stock` is None if no listed size is enough."""

    required: float
    mill_tolerance: float
    corrosion: float
    least: float
    stock: float | None


@dataclass(frozen=True)
class TubeLife:
    """Times in hours, infinite where the limit is never reached; lengths in mm."""

    limit_time: float
    residual_life: float
    limit_time_with_tolerance: float
    residual_life_with_tolerance: float
    code_limit_time: float
    code_limit_time_with_tolerance: float
    age: float
    required_wall: float  # today, as is `oxide`
    oxide: float
    stress_law: StressLaw
    k: float  # both sides together, before any change of temperature
    layers: dict[str, Layer]
    exponent: float | None
    limit_time_at_exponent: float | None  # only where the readings outrun the square root
    design_wall: DesignWall  # with the code's allowance
    design_wall_from_oxide: DesignWall
    warnings: tuple[str, ...]
    built_wall: float | None = None  # from which loss counts


def tube_life(case: TubeCase) -> TubeLife:
    """The age at which oxidation has thinned a tube's wall to what its creep strength then requires.

    Solves `delta_inner + delta_outer = S - S_R(t)`, with and without the mill tolerance: Tkachov's eq. (4). The
    deltas are the metal lost on each side, `S` is the wall when new, and `S_R` the required wall at the age `t`.

    Parameters
    ----------
    case
        The tube. docs/engineering/tube.md gives the result's fields.

    Examples
    --------
    >>> life = wearcast.tube_life(wearcast.load_config("configs/cases/superheater-tube.yaml", wearcast.TubeCase))
    >>> life.limit_time_with_tolerance < life.limit_time
    True
    """
    check_type(case, TubeCase, "case", "a TubeCase, as load_config(file_or_mapping, TubeCase) returns")
    if not case.layers:
        raise InputError("the tube has no readings and no oxide_constants, so its oxide is unknown")
    tolerance = case.mill_tolerance * case.wall
    limit, tolerant = (_limit_time(case, case.oxide, margin) for margin in (0.0, tolerance))
    exponent, faster = _faster_than_root(case)
    return TubeLife(
        limit_time=limit,
        residual_life=max(limit - case.now, 0.0),
        limit_time_with_tolerance=tolerant,
        residual_life_with_tolerance=max(tolerant - case.now, 0.0),
        code_limit_time=_crossing(case, case.code_loss, 0.0),
        code_limit_time_with_tolerance=_crossing(case, case.code_loss, tolerance),
        age=case.now,
        required_wall=case.required_wall(case.now),
        oxide=case.oxide(case.now),
        stress_law=case.stress_law,
        k=sum(layer.k for layer in case.layers.values()),
        layers=case.layers,
        exponent=exponent,
        limit_time_at_exponent=faster,
        design_wall=_design_wall(case, case.code_loss(case.design_life)),
        design_wall_from_oxide=_design_wall(case, case.oxide(case.design_life)),
        warnings=(*_reading_warnings(case, exponent, faster), *_stress_warnings(case, limit, tolerant)),
        built_wall=case.built_wall,
    )


def _crossing(case: TubeCase, loss: Callable[[float], float], margin: float) -> float:
    def excess(time: float) -> float:
        return loss(time) + margin - case.spare_wall(time)

    if excess(0.0) >= 0:
        return 0.0
    return float(brentq(excess, 0.0, FOREVER, xtol=1e-6, maxiter=500)) if excess(FOREVER) >= 0 else math.inf


def _limit_time(case: TubeCase, loss: Callable[[float], float], margin: float) -> float:
    """The crossing, but no later than the deepest oxide that was measured would give with no further growth."""
    crossing = _crossing(case, loss, margin)
    for reading in case.readings:
        depth = reading.loss(case.built_wall)
        if math.isfinite(crossing) and depth > loss(crossing) and reading.time < crossing:
            crossing = max(reading.time, _crossing(case, lambda _, depth=depth: depth, margin))  # type: ignore[misc]
    return crossing


def _faster_than_root(case: TubeCase) -> tuple[float | None, float | None]:
    """The readings' own exponent and, if it passes a half, the limit time on that curve through the last of them."""
    depths = [reading.loss(case.built_wall) for reading in case.readings]
    exponent = growth_exponent([case.oxide(reading.time) for reading in case.readings], depths)
    # Readings rounded to the gauge's last digit must not set the warning off.
    if exponent is None or exponent < 0.505:
        return exponent, None
    last = max(reading.time for reading in case.readings)
    depth = fmean(reading.loss(case.built_wall) for reading in case.readings if reading.time == last)

    def loss(time: float) -> float:
        growth = 2 * exponent * math.log(max(case.oxide(time) / case.oxide(last), 1e-300))
        return max(depth * math.exp(min(growth, 50)), case.oxide(time))

    return exponent, _limit_time(case, loss, 0.0)


def _design_wall(case: TubeCase, corrosion: float) -> DesignWall:
    required = case.required_wall(case.design_life)
    least = (required + corrosion) / (1 - case.mill_tolerance)
    sizes = case.stock_walls or (math.ceil(least / _STOCK_STEP - 1e-9) * _STOCK_STEP,)
    stock = min((size for size in sizes if least - 1e-9 <= size < case.diameter / 2), default=None)
    return DesignWall(required, case.mill_tolerance * least, corrosion, least, stock)


def _reading_warnings(case: TubeCase, exponent: float | None, faster: float | None) -> list[str]:
    warnings = []
    # A new tube has no oxide on any curve, so that reading says nothing of the square root.
    served = [reading for reading in case.readings if reading.time >= _IN_SERVICE]
    depths = sorted((reading.time, reading.loss(case.built_wall)) for reading in served)
    if (thickest := max((reading.thickness or 0.0 for reading in served), default=0.0)) > case.built_wall:
        warnings.append(
            f"a reading of {thickest:g} mm is above the wall of {case.built_wall:g} mm from which loss counts, so the "
            "loss is understated: give the wall as built, as a thickness at time 0"
        )
    if faster is not None:
        warnings.append(
            f"the readings outrun the square root (exponent {exponent:.2f}), so the answer is optimistic: "
            f"at their own exponent the limit comes at {faster:,.0f} h"
        )
    elif depths and depths[-1][1] > 0 and depths[0][1] == 0 and depths[0][0] < depths[-1][0]:
        warnings.append("the readings outrun the square root (the first shows no oxide), so the answer is optimistic")
    elif depths and not any(depth for _, depth in depths):
        warnings.append("the readings show no loss of wall, so the answer allows for none")
    elif depths and exponent is None:
        warnings.append("oxide was seen at one inspection only, so the square root is unchecked")
    if any(later[1] < earlier[1] for earlier, later in pairwise(depths)):
        warnings.append("the oxide falls between two readings: check the gauge, or whether scale has come off")
    return warnings


def _stress_warnings(case: TubeCase, limit: float, tolerant: float) -> list[str]:
    warnings = []
    change = case.temperature_change
    for table in (case.stresses, *([change.stresses] if change and change.stresses else [])):
        law, first, last = fit_stress(table), min(table), max(table)
        if len(table) == 1:
            warnings.append("one allowable stress is given, so the answer allows for no creep")
            continue
        for what, time in (("limit time", limit), ("design life", case.design_life)):
            if time > last:
                warnings.append(f"the {what} lies beyond the stress table, which ends at {last:,.0f} h")
        if 0 < limit < first:
            warnings.append(f"the limit time lies before the stress table, which starts at {first:,.0f} h")
        if (miss := max(law.at(time) / stress - 1 for time, stress in table.items())) > 0.02:
            warnings.append(f"the fitted stress is up to {miss:.0%} above its table, so the answer may be optimistic")
    if change and change.factors()["both"] > 1 and not change.stresses:
        warnings.append(
            "a hotter wall also lowers the allowable stress; without temperature_change.stresses "
            "the answer is optimistic"
        )
    if limit <= case.now:
        warnings.append(f"the wall is already too thin: it reached its limit state at {limit:,.0f} h")
    if tolerant == 0:
        warnings.append("less its mill tolerance, the wall is already too thin when new")
    return list(dict.fromkeys(warnings))
