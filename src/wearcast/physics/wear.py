"""The wear model of Mityushov: d beta / dt = f1(N, beta) + f2(N, beta), with N the load."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config
from wearcast.physics.drift import Drift

# Past this beta the draws stop growing with wear: they would otherwise overflow on a long path.
_GROWN = 2.0


class Draws(Config):
    """f2, the random part: over dt it adds Gamma(shape = dt / spacing, scale = size).

    That is one exponential draw of mean `size` (Mityushov's 1 / lambda) in each `spacing` (D) of time, and it
    is the same law however the time is divided into steps. At the load N and the wear beta, the size is
    size * N ** load_exponent * (1 + growth * beta). Each start brings `draws_per_start` more draws.
    """

    size: float = Field(default=0.0, ge=0)
    spacing: float = Field(gt=0)
    load_exponent: float = Field(default=0.0, ge=-20, le=20)
    growth: float = Field(default=0.0, ge=0, le=100)
    draws_per_start: float = Field(default=0.0, ge=0)

    def frequency(self, starts: Floats | float) -> Floats | float:
        """Draws in a unit of time."""
        return 1 / self.spacing + self.draws_per_start * starts

    def scale(self, load: Floats | float) -> Floats:
        """The mean draw of a new element."""
        return self.size * np.power(load, self.load_exponent)

    def add(self, beta: Floats, drawn: Floats) -> Floats:
        """Beta after draws that would add `drawn` to a new element.

        The size grows within a draw as well as between draws: d beta = (1 + growth * beta) d drawn. Two halves
        therefore add exactly as much as their sum does.
        """
        if not self.growth:
            return beta + drawn
        growing = np.minimum(drawn, np.maximum(self.needed(beta, _GROWN), 0))
        grown = beta + (beta + 1 / self.growth) * np.expm1(self.growth * growing)
        return grown + (drawn - growing) * (1 + self.growth * _GROWN)

    def needed(self, beta: Floats | float, level: Floats | float) -> Floats:
        """What must be drawn to take `beta` to `level`."""
        if not self.growth:
            return np.subtract(level, beta)
        return (np.log1p(self.growth * level) - np.log1p(self.growth * beta)) / self.growth


class WearModel(Config):
    """How one parameter of a typical element wears. Beta is 0 when new and 1 at the limit.

    Parameters
    ----------
    f1
        The steady part of the rate of wear, as a mapping with its `law`. docs/simulator.md lists the laws.
    f2
        The random part, a gamma process: on average it adds `size` in each `spacing` of time.

    Examples
    --------
    >>> wearcast.WearModel(f1={"law": "constant", "rate": 0.5}, f2={"size": 0.02, "spacing": 0.05}).f2.size
    0.02
    """

    f1: Drift
    f2: Draws = Draws(spacing=1.0)

    @model_validator(mode="after")
    def _wears(self) -> Self:
        if not (self.f1.rate or self.f2.size):
            raise ValueError("nothing wears: give f1 a rate or f2 a size")
        return self

    def time_scale(self, load: Floats | float = 1.0, starts: Floats | float = 0.0) -> Floats:
        """Roughly the life of a new element; exactly 1 / (mean rate) in the simplest case."""
        random = self.f2.scale(load) * self.f2.frequency(starts) / self.f2.needed(0.0, 1.0)
        return 1 / (self.f1.pace(load, starts) + random)
