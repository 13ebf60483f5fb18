"""The wall that a pressurised tube needs, which grows as creep lowers the allowable stress (Tkachov)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from wearcast.config import Config

# Over a thousand years: a limit that is not reached by then is never reached.
FOREVER = 1e7

Positive = Annotated[float, Field(ge=1e-6, le=FOREVER)]


def _checked(stresses: dict[float, float]) -> dict[float, float]:
    if len(stresses) in (0, 2):
        raise ValueError("give the allowable stress at three or more times, or at one if the steel does not creep")
    table = dict(sorted(stresses.items()))
    for (_, earlier), (time, later) in pairwise(table.items()):
        if later > earlier:
            raise ValueError(f"the allowable stress cannot rise with time, but it is {later:g} MPa at {time:g} h")
    return table


# Hours: allowable stress in MPa.
Stresses = Annotated[dict[Positive, Positive], AfterValidator(_checked)]


@dataclass(frozen=True)
class StressLaw:
    """Allowable stress `sigma(t) = sigma0 - a * t^b`, in MPa at `t` hours: Tkachov's eq. (2).

    A table that levels off faster than a logarithm gives negative `a` and `b`. That curve has no finite
    start, so it is held level before `start`.
    """

    sigma0: float
    a: float
    b: float
    start: float = 0.0

    def at(self, time: float) -> float:
        return max(self.sigma0 - self.a * max(time, self.start) ** self.b, 0.0)


def fit_stress(stresses: dict[float, float]) -> StressLaw:
    """The law through three points of hours and MPa, or nearest to more by least squares."""
    return _fit_stress(tuple(sorted(stresses.items())))


@lru_cache(maxsize=64)
def _fit_stress(points: tuple[tuple[float, float], ...]) -> StressLaw:
    from scipy.optimize import least_squares

    times, stresses = np.array(points).T
    if stresses[0] == stresses[-1]:
        return StressLaw(float(stresses[0]), 0.0, 1.0)

    def line(b: float) -> tuple[float, float, np.ndarray]:
        # For a given exponent the other two follow by linear least squares.
        power = (times / times[-1]) ** b
        slope, level = np.polyfit(power, stresses, 1)
        return float(level), float(-slope / times[-1] ** b), level + slope * power - stresses

    # At b = 0 the curve degenerates, so each sign is searched apart.
    fits = [
        least_squares(lambda b: line(b[0])[2], [start], bounds=bounds, xtol=1e-14, ftol=1e-14, gtol=1e-14)
        for start, bounds in ((0.3, (1e-5, 8)), (-0.3, (-4, -1e-5)))
    ]
    b = float(min(fits, key=lambda fit: fit.cost).x[0])
    return StressLaw(*line(b)[:2], b, start=0.0 if b > 0 else float(times[0]))


class Tube(Config):
    """A straight tube under pressure. Lengths in mm, pressure in MPa; `diameter` is the outer one."""

    diameter: Positive
    wall: Positive
    pressure: Positive
    stresses: Stresses
    strength_factor: float = Field(default=1.0, ge=1e-6, le=1)

    @cached_property
    def stress_law(self) -> StressLaw:
        return fit_stress(self.stresses)

    def wall_for(self, stress: float) -> float:
        """`S_R = p * D / (2 * phi * sigma + p)` in mm, at an allowable stress in MPa: Tkachov's eq. (1)."""
        return self.pressure * self.diameter / (2 * self.strength_factor * stress + self.pressure)

    def required_wall(self, time: float) -> float:
        """The least wall, in mm, for a service of `time` hours."""
        return self.wall_for(self.stress_law.at(time))

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if 2 * self.wall >= self.diameter:
            raise ValueError(f"a wall of {self.wall:g} mm leaves no bore in a tube of {self.diameter:g} mm")
        if self.wall <= (needed := self.required_wall(0)):
            raise ValueError(
                f"the wall of {self.wall:g} mm is too thin even when new: {self.pressure:g} MPa needs {needed:.3g} mm"
            )
        return self


class TubeLimit(Tube):
    """A tube's limit state as a criterion for readings of its wall thickness, or of its oxide on both sides."""

    # No default: a fleet timed in years and read as hours would keep the limit of a new tube for ever.
    hours_per_time_unit: Positive
    reading: Literal["thickness", "oxide"] = "thickness"
    mill_tolerance: float = Field(default=0.0, ge=0, lt=1)

    @model_validator(mode="after")
    def _tolerable(self) -> Self:
        if self.mill_tolerance and self.reading == "thickness":
            raise ValueError("mill_tolerance is for oxide readings; a measured thickness already includes it")
        if self.wall * (1 - self.mill_tolerance) <= self.required_wall(0):
            raise ValueError("less its mill tolerance, the wall is already too thin when new")
        return self

    @property
    def initial(self) -> float:
        return self.wall if self.reading == "thickness" else 0.0

    def table(self) -> tuple[list[float], list[float]]:
        """Ages on the fleet's clock and the limit at each, never laxer than the formula between or after them."""
        law, solid = self.stress_law, self.diameter / 2
        # The table runs until no tube could be thick enough, so holding its last value gives no life away.
        end, drop = FOREVER, law.sigma0 - self.pressure / (2 * self.strength_factor)
        if law.a and self.required_wall(end) > solid:
            end = (drop / law.a) ** (1 / law.b)
        first = min(min(self.stresses) / 100, end / 1000)
        times = np.unique([*np.geomspace(first, end, 160 if law.a else 2), max(law.start, first)])
        walls = np.array([self.required_wall(time) for time in times])
        # Where the curve bulges above its chord, both ends of the chord are raised to clear it.
        middles = np.array([self.required_wall(time) for time in (times[1:] + times[:-1]) / 2])
        bulge = np.pad(1.1 * np.maximum(middles - (walls[1:] + walls[:-1]) / 2, 0), 1)
        walls += np.maximum(bulge[1:], bulge[:-1])
        if law.a:
            walls[-1] = max(walls[-1], min(self.required_wall(math.inf), solid))
        limits = walls if self.reading == "thickness" else self.wall * (1 - self.mill_tolerance) - walls
        return (times / self.hours_per_time_unit).tolist(), limits.tolist()
