"""Condition indicators, and the probability of sound work that each stands for (Elagina and others)."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial import polynomial
from pydantic import Field, model_validator

from wearcast.arrays import Floats
from wearcast.config import Config

Amount = Annotated[float, Field(ge=0, le=1e12)]
Figure = Annotated[float, Field(ge=-1e12, le=1e12)]
Coefficients = Annotated[tuple[Figure, ...], Field(min_length=1, max_length=8)]


class IndicatorFormula(Config):
    """A ratio of polynomials in `t`, constant terms first. Ageing is `(s_y + c*t + e*t^2) / (s_u + a*t + b*t^2)`."""

    numerator: Coefficients
    denominator: Coefficients = (1.0,)

    @model_validator(mode="after")
    def _starts(self) -> Self:
        if min(self.numerator[0], self.denominator[0]) < 1e-12:
            raise ValueError("the constant terms give the value when new, so they must be above 0")
        return self

    @property
    def pole(self) -> float:
        """Where the denominator first reaches zero, and the formula ends."""
        return _first_root(np.array(self.denominator))

    def at(self, clock: Floats) -> Floats:
        return polynomial.polyval(clock, self.numerator) / polynomial.polyval(clock, self.denominator)

    def reaching(self, value: float) -> float:
        root = _first_root(polynomial.polysub(self.numerator, value * np.array(self.denominator)))
        return root if root < self.pole else math.inf


class Indicator(Config):
    """One factor of condition: a `formula` or a table of `values` for `x`, or a table of `probabilities`.

    Its clock is the age in years times `per_year`, such as a valve's cycles in a year.
    """

    formula: IndicatorFormula | None = None
    values: dict[Amount, Figure] | None = None
    probabilities: dict[Amount, Annotated[float, Field(ge=0, le=1)]] | None = None
    per_year: float = Field(default=1.0, ge=1e-9, le=1e9)
    worse: Literal["higher", "lower"] = "higher"
    limit: Figure | None = None  # the first inadmissible `x`, or probability

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if [self.formula, self.values, self.probabilities].count(None) != 2:
            raise ValueError("give one of formula, values and probabilities")
        if self.values is not None and self.values.get(0, 0) < 1e-12:
            raise ValueError("values must hold the value when new, at 0, and it must be above 0")
        if self.probabilities and self.probabilities.get(0, 1) != 1:
            raise ValueError("a new element has the probability 1")
        if self.formula is None:
            clocks, values = self._table
            if len(clocks) < 2 or np.diff(clocks).min() < 1e-12:
                raise ValueError("a table needs distinct points, at least one of them after 0")
            if (self._sign * (values[1:] - values[0]) < 0).all():
                other = "lower" if self.worse == "higher" else "higher"
                raise ValueError(f"the values only improve with age; if {other} is worse, add worse: {other}")
        if self.limit is not None and self._sign * (self.initial - self.limit) >= 0:
            raise ValueError(f"the value when new, {self.initial:.6g}, is already at or past the limit {self.limit:g}")
        return self

    @property
    def initial(self) -> float:
        return float(self.value(np.zeros(1))[0])

    @property
    def last_age(self) -> float:
        """The age in years up to which the table, or the formula, says anything."""
        return (self.formula.pole if self.formula else float(self._table[0][-1])) / self.per_year

    def value(self, age: Floats) -> Floats:
        """`x` at ages in years. A table is straight between its points, and past them goes on as it ended."""
        clock = age * self.per_year
        if self.formula:
            return self.formula.at(clock)
        clocks, values = self._table
        return np.interp(clock, clocks, values) + self._last_slope * np.maximum(clock - clocks[-1], 0)

    def probability(self, age: Floats) -> Floats:
        """`P = 1 - (x - x0) / x0`, kept within [0, 1]; the sign turns where lower is worse."""
        return np.clip(1 - self._sign * (self.value(age) / self.initial - 1), 0, 1)

    def limit_age(self) -> float:
        """The age in years at which `x` first reaches the limit; infinite if it never does, or has none."""
        if self.limit is None:
            return math.inf
        if self.formula:
            return self.formula.reaching(self.limit) / self.per_year
        points = list(zip(*(column.tolist() for column in self._table), strict=True))
        for (start, before), (end, after) in pairwise(points):
            if self._sign * (after - self.limit) >= 0:
                return (start + (end - start) * (self.limit - before) / (after - before)) / self.per_year
        end, last = points[-1]
        return (end + (self.limit - last) / self._last_slope) / self.per_year if self._last_slope else math.inf

    @property
    def _sign(self) -> int:
        # A probability is its own indicator: one that starts from 1 and is worse when lower.
        return 1 if self.worse == "higher" and self.probabilities is None else -1

    @property
    def _table(self) -> tuple[Floats, Floats]:
        table = self.values or {0.0: 1.0, **(self.probabilities or {})}
        clocks, values = np.array(sorted(table.items())).T
        return clocks, values

    @property
    def _last_slope(self) -> float:
        """The slope past the table. An improvement is not carried on."""
        clocks, values = self._table
        slope = float((values[-1] - values[-2]) / (clocks[-1] - clocks[-2]))
        return slope if self._sign * slope > 0 else 0.0


def _first_root(coefficients: Floats) -> float:
    roots = polynomial.polyroots(polynomial.polytrim(coefficients, 1e-100))
    real = roots.real[(np.abs(roots.imag) <= 1e-7 * np.abs(roots)) & (roots.real > 0)]
    return float(real.min(initial=math.inf))
