"""The two-parameter curves that `monte-carlo` chooses from: ln(wear) = ln a + log_shape(b, age)."""

from typing import Protocol

import numpy as np
from scipy.special import exprel

from wearcast.arrays import Floats


class CurveForm(Protocol):
    formula: str
    straight: float  # the b of a straight line
    scale: float  # the change of b that bends the curve about as much as adding 1 to a power of age
    bounds: tuple[float, float]

    def log_shape(self, b: Floats, age: Floats) -> Floats: ...

    def slope(self, b: Floats, age: Floats) -> Floats:
        """The derivative of `log_shape` by b."""

    def log_age(self, b: Floats, log_shape: Floats) -> Floats:
        """The inverse of `log_shape`; inf where the curve never gets there."""

    def to_clock(self, time_scale: float) -> tuple[Floats, Floats]:
        """The matrix and shift that carry (ln a, b) to a clock on which the age 1 is `time_scale`."""


class PowerCurve:
    """wear = a * age ** b."""

    formula = "wear = a * age ** b"
    straight, scale, bounds = 1.0, 1.0, (0.05, 10.0)

    def log_shape(self, b: Floats, age: Floats) -> Floats:
        return b * np.log(age)

    def slope(self, b: Floats, age: Floats) -> Floats:
        return np.log(age)

    def log_age(self, b: Floats, log_shape: Floats) -> Floats:
        return log_shape / b

    def to_clock(self, time_scale: float) -> tuple[Floats, Floats]:
        return np.array([[1, -np.log(time_scale)], [0, 1]]), np.zeros(2)


class Exponential:
    """wear = a * (exp(b * age) - 1) / b: a rate that grows with the wear, as a crack's does."""

    formula = "wear = a * (exp(b * age) - 1) / b"
    straight, scale, bounds = 0.0, 2.0, (-20.0, 40.0)

    def log_shape(self, b: Floats, age: Floats) -> Floats:
        bend = b * age
        return np.log(age * exprel(-np.abs(bend))) + np.maximum(bend, 0)

    def slope(self, b: Floats, age: Floats) -> Floats:
        half = np.where(np.abs(b * age) < 1e-4, 1e-4, b * age) / 2
        return age * (1 + 1 / np.tanh(half) - 1 / half) / 2

    def log_age(self, b: Floats, log_shape: Floats) -> Floats:
        b = np.where(b == 0, 1e-12, b)
        with np.errstate(divide="ignore"):
            return np.log(np.log1p(np.maximum(b * np.exp(np.minimum(log_shape, 200)), -1)) / b)

    def to_clock(self, time_scale: float) -> tuple[Floats, Floats]:
        return np.diag([1, 1 / time_scale]), np.array([-np.log(time_scale), 0])


# A saved model names its curve by its place here.
FORMS: tuple[CurveForm, ...] = (PowerCurve(), Exponential())
