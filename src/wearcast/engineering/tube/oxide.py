"""Oxide on the two sides of a tube's wall: growth by the square root of time, faster when hotter (Tkachov)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import linear_regression
from typing import Annotated, Generic, Self, TypeVar

from pydantic import Field, model_validator

from wearcast.config import Config
from wearcast.physics.constants import GAS_CONSTANT, ZERO_CELSIUS
from wearcast.physics.tube_strength import FOREVER, Positive, Stresses

# In degrees Celsius; steel melts at about this.
HOTTEST = 1500

Amount = Annotated[float, Field(ge=0, le=FOREVER)]
Celsius = Annotated[float, Field(ge=0, le=HOTTEST)]
Energy = Annotated[float, Field(gt=0, le=1000)]
T = TypeVar("T")


class Sides(Config, Generic[T]):
    """A figure for each side of the wall; one number stands for both."""

    inner: T
    outer: T

    @model_validator(mode="before")
    @classmethod
    def _both(cls, given: object) -> object:
        return {"inner": given, "outer": given} if isinstance(given, int | float | str) else given


class TubeReading(Config):
    """One inspection, in hours and mm: the oxide of both sides together, that of each, or the wall that is left."""

    time: Amount  # 0 for the tube when new
    oxide: Amount | None = None
    inner: Amount | None = None
    outer: Amount | None = None
    thickness: Positive | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [self.oxide, self.inner, self.thickness]
        if kinds.count(None) != 2 or (self.inner is None) != (self.outer is None):
            raise ValueError("a reading gives one of: oxide, inner with outer, thickness")
        return self

    def loss(self, wall: float) -> float:
        """What both sides together have taken from a wall that was this thick when new."""
        if self.thickness is not None:
            return max(wall - self.thickness, 0.0)
        return (self.oxide or 0.0) + (self.inner or 0.0) + (self.outer or 0.0)


class TemperatureChange(Config):
    """A step in the wall's temperature, in degrees Celsius, at `time` hours: by default today."""

    before: Sides[Celsius]
    after: Sides[Celsius]
    activation_energy: Sides[Energy]  # kJ/mol, of the parabolic rate constant k^2
    time: Amount | None = None
    stresses: Stresses | None = None  # allowable at the new temperature

    def factors(self) -> dict[str, float]:
        """By how much `k` is multiplied on each side. Oxide that is not told apart takes the larger."""
        sides = {
            side: arrhenius_factor(*(getattr(pair, side) for pair in (self.before, self.after, self.activation_energy)))
            for side in ("inner", "outer")
        }
        return sides | {"both": max(sides.values())}


def arrhenius_factor(before: float, after: float, activation_energy: float) -> float:
    """`k(after) / k(before) = exp(Q / (2 R) * (1 / T_before - 1 / T_after))`, from degrees Celsius.

    `Q`, in kJ/mol, is the activation energy of the parabolic rate constant `k^2`: hence the 2.
    """
    return math.exp(activation_energy / (2 * GAS_CONSTANT) * (1 / (before + ZERO_CELSIUS) - 1 / (after + ZERO_CELSIUS)))


@dataclass(frozen=True)
class Layer:
    """Oxide `delta = k * sqrt(t)` in mm at `t` hours, Tkachov's eq. (7); from `changed` on, `k` is times `factor`."""

    k: float
    factor: float = 1.0
    changed: float = 0.0

    def exposure(self, time: float) -> float:
        """The hours at the first temperature that grow the same oxide: it is `delta^2` that adds up."""
        return min(time, self.changed) + self.factor**2 * max(time - self.changed, 0.0)

    def at(self, time: float) -> float:
        return self.k * math.sqrt(self.exposure(time))


def fit_layers(
    readings: Sequence[TubeReading], wall: float, factors: dict[str, float], changed: float = 0.0
) -> dict[str, Layer]:
    """`k = sum(delta * sqrt(t)) / sum(t)`, by least squares: for each side if every reading tells them apart."""
    depths = {"both": [reading.loss(wall) for reading in readings]}
    if all(reading.inner is not None for reading in readings):
        depths = {side: [getattr(reading, side) for reading in readings] for side in ("inner", "outer")}
    layers = {}
    for side, values in depths.items():
        unit = Layer(1.0, factors.get(side, 1.0), changed)
        roots = [unit.at(reading.time) for reading in readings]
        k = sum(root * value for root, value in zip(roots, values, strict=True)) / sum(root**2 for root in roots)
        layers[side] = Layer(k, unit.factor, changed)
    return layers


def growth_exponent(fitted: Sequence[float], measured: Sequence[float]) -> float | None:
    """The power of time that the readings follow, from their slope against a square-root fit on log scales.

    None unless oxide was seen at two different times.
    """
    pairs = [(math.log(x), math.log(y)) for x, y in zip(fitted, measured, strict=True) if x > 0 and y > 0]
    if not pairs or max(pairs)[0] - min(pairs)[0] < 1e-9:
        return None
    return linear_regression([x for x, _ in pairs], [y for _, y in pairs]).slope / 2
