"""The laws of f1, the deterministic part of wear.

Every law runs on the clock `u`, the share of its own life that f1 alone has used: beta is 0 at u = 0 and 1 at
u = 1. Each has an exact solution over any span of that clock, so no solver's step enters.
"""

import math
from abc import ABC, abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config


class _Drift(Config, ABC):
    by_state: ClassVar[bool] = False

    rate: float = Field(ge=0)
    load_exponent: float = Field(default=1.0, ge=-20, le=20)
    time_per_start: float = Field(default=0.0, ge=0)

    def pace(self, load: Floats | float, starts: Floats | float) -> Floats:
        """du/dt = rate * (N ** load_exponent + time_per_start * starts).

        N is the load over the rated load and `starts` the number of starts in a unit of time: each counts as
        `time_per_start` of running at the rated load (equivalent operating hours).
        """
        return self.rate * (np.power(load, self.load_exponent) + self.time_per_start * starts)

    @abstractmethod
    def curve(self, clock: Floats) -> Floats:
        """Beta at each reading of the clock, by f1 alone."""

    def advance(self, beta: Floats, clock: Floats, span: Floats) -> Floats:
        """Beta after the clock has run on by `span`."""
        return beta + (self.curve(clock + span) - self.curve(clock))

    def advance_below_limit(self, beta: Floats, clock: float, span: float) -> Floats:
        """A quicker `advance` for a Monte Carlo, where all paths share the clock and none passes the limit."""
        return beta + (1 - self.brink(clock, span))

    def brink(self, clock: float, span: float) -> float:
        """The beta from which the limit is reached as the clock runs on by `span`."""
        return 1 - float(self.curve(np.array(clock + span)) - self.curve(np.array(clock)))

    def clock_left(self, beta: float) -> float:
        """Roughly how far the clock must run to take `beta` to the limit."""
        return 1 - beta


class Constant(_Drift):
    """f1 = alpha1, the `rate`: the simplest case of Mityushov."""

    law: Literal["constant"] = "constant"

    def curve(self, clock: Floats) -> Floats:
        return clock


class Power(_Drift):
    """beta = u ** exponent: slowing below 1, quickening above."""

    law: Literal["power"] = "power"
    exponent: float = Field(ge=0.1, le=10)

    def curve(self, clock: Floats) -> Floats:
        return clock**self.exponent


class Oxide(_Drift):
    """beta = sqrt(u): an oxide layer k * sqrt(t) (Tkachov), with rate = (k / allowed loss) ** 2."""

    law: Literal["oxide"] = "oxide"

    def curve(self, clock: Floats) -> Floats:
        return np.sqrt(clock)


class _ByState(_Drift):
    """A rate set by beta itself, so that random wear moves the element along the curve.

    These laws run to infinity soon after the limit, so beyond it the rate keeps its value at the limit.
    """

    by_state: ClassVar[bool] = True

    @property
    @abstractmethod
    def last_slope(self) -> float:
        """d beta / du at the limit."""

    @abstractmethod
    def _beta(self, clock: Floats) -> Floats:
        """The curve up to the limit."""

    @abstractmethod
    def _clock(self, beta: Floats) -> Floats:
        """The inverse of `_beta`."""

    def curve(self, clock: Floats) -> Floats:
        return self._beta(np.minimum(clock, 1)) + self.last_slope * np.maximum(clock - 1, 0)

    def clock(self, beta: Floats) -> Floats:
        """The inverse of `curve`."""
        return self._clock(np.minimum(beta, 1)) + np.maximum(beta - 1, 0) / self.last_slope

    def advance(self, beta: Floats, clock: Floats, span: Floats) -> Floats:
        return self.curve(self.clock(beta) + span)

    def brink(self, clock: float, span: float) -> float:
        return float(self._beta(np.array(max(1 - span, 0))))

    def clock_left(self, beta: float) -> float:
        return 1 - float(self.clock(np.array(beta)))


class Crack(_ByState):
    """Paris's law, da/dt proportional to a ** (exponent / 2), for a crack of size a.

    `growth` is the size at the limit over the initial size, so a is proportional to 1 + (growth - 1) * beta.
    """

    law: Literal["crack"] = "crack"
    exponent: float = Field(default=3.0, ge=0, le=10)
    growth: float = Field(ge=1.01, le=1000)

    @model_validator(mode="after")
    def _computable(self) -> Self:
        if self.growth ** (self.exponent / 2) > 1e6:
            raise ValueError("this crack would grow over a million times faster at the limit than when new")
        return self

    @property
    def _power(self) -> float:
        return 1 - self.exponent / 2

    @property
    def _whole(self) -> float:
        """The integral of a ** (-exponent / 2) from 1 to `growth`."""
        span = math.log(self.growth)
        return math.expm1(self._power * span) / self._power if self._power else span

    @property
    def last_slope(self) -> float:
        return self._whole * self.growth ** (self.exponent / 2) / (self.growth - 1)

    def _beta(self, clock: Floats) -> Floats:
        power = self._power
        log_size = np.log1p(clock * (power * self._whole)) / power if power else clock * self._whole
        return np.expm1(log_size) / (self.growth - 1)

    def _clock(self, beta: Floats) -> Floats:
        power, log_size = self._power, np.log1p(beta * (self.growth - 1))
        return np.expm1(power * log_size) / (power * self._whole) if power else log_size / self._whole

    def advance_below_limit(self, beta: Floats, clock: float, span: float) -> Floats:
        """a ** (1 - exponent / 2) is linear in the clock. NumPy's log and exp are far quicker than log1p and expm1."""
        power, rise = self._power, self.growth - 1
        if not power:
            return beta + (beta + 1 / rise) * math.expm1(self._whole * span)
        change = power * self._whole * span
        # Single precision would lose a small change.
        if abs(change) < 2e-4 * max(1, self.growth**power):
            return self._beta(self._clock(beta) + span)
        size = beta * rise
        size += 1
        if self.exponent == 3:  # the usual value for steel
            np.reciprocal(np.sqrt(size, out=size), out=size)
            size += change
            np.reciprocal(np.square(size, out=size), out=size)
        else:
            _raise(size, power)
            size += change
            _raise(size, 1 / power)
        size -= 1
        size *= 1 / rise
        return size


class Creep(_ByState):
    """Three-stage creep: the rate is a parabola in beta, proportional to 1 + y ** 2 with y linear in beta.

    It starts at `primary` times its least value, passes through that steady stage, and reaches the limit
    at `tertiary` times it. Then arctan(y) is linear in the clock.
    """

    law: Literal["creep"] = "creep"
    primary: float = Field(default=4.0, ge=1, le=1000)
    tertiary: float = Field(default=10.0, ge=1.01, le=1000)

    @property
    def _shape(self) -> tuple[float, float, float]:
        """y when new, its rise up to the limit, and the rise of arctan(y)."""
        first, last = -math.sqrt(self.primary - 1), math.sqrt(self.tertiary - 1)
        return first, last - first, math.atan(last) - math.atan(first)

    @property
    def last_slope(self) -> float:
        _, rise, turn = self._shape
        return self.tertiary * turn / rise

    def _beta(self, clock: Floats) -> Floats:
        first, rise, turn = self._shape
        return (np.tan(math.atan(first) + turn * clock) - first) / rise

    def _clock(self, beta: Floats) -> Floats:
        first, rise, turn = self._shape
        return (np.arctan(first + rise * beta) - math.atan(first)) / turn

    def advance_below_limit(self, beta: Floats, clock: float, span: float) -> Floats:
        """The tangent of a sum: y grows by (1 + y ** 2) / (1 / tan(angle) - y)."""
        first, rise, turn = self._shape
        if not span:
            return beta
        y = first + rise * beta
        return beta + (1 + y * y) / (rise / math.tan(turn * span) - rise * y)


def _raise(numbers: Floats, power: float) -> None:
    np.log(numbers, out=numbers)
    numbers *= power
    np.exp(numbers, out=numbers)


Drift = Annotated[Constant | Power | Oxide | Crack | Creep, Field(discriminator="law")]
