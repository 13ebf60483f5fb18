"""Simulated wall-thickness registers, as plants keep them. Thickness is in millimetres and time in years.

A location's wall is its thickness as built, less `r * t`, less `d * max(t - tau, 0)` if a hot spot begins at `tau`.
Most locations lose less between two surveys than the gauge's noise.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from wearcast.arrays import Floats
from wearcast.config import Config, ConfigSource, load_config
from wearcast.errors import check_seed

LAST_SURVEY = np.datetime64("2025-06-01")
_DAY = 1 / 365.25
_NOMINALS = np.array([6.02, 7.11, 8.18, 9.27, 10.97, 12.7])  # common pipe schedules

Count = Annotated[int, Field(ge=1, le=200)]
Age = Annotated[float, Field(ge=0.1, le=100)]
Share = Annotated[float, Field(gt=0, lt=1)]


class RegisterConfig(Config):
    """A plant of several circuits. Spreads are standard deviations of a logarithm."""

    version: Literal[1] = 1
    circuits: int = Field(6, ge=1, le=10_000)
    locations: tuple[Count, Count] = (8, 25)  # the fewest and the most in a circuit
    surveys: int = Field(3, ge=1, le=20)
    interval: float = Field(4.0, ge=0.1, le=50)  # between surveys
    first_age: tuple[Age, Age] = (6.0, 18.0)  # the range of a circuit's age at the first survey
    minimum: tuple[Share, Share] = (0.6, 0.85)  # the range of a circuit's limit, over its nominal wall
    rate: float = Field(0.025, gt=0)  # the median circuit's
    circuit_spread: float = Field(0.9, gt=0)
    location_spread: float = Field(0.5, ge=0)
    scatter: float = Field(0.035, gt=0)  # of the walls as built, over nominal
    fittings: float = Field(0.2, ge=0, lt=1)  # their share of the locations
    fitting_excess: float = Field(0.15, ge=0)  # their mean extra thickness, over nominal; it scatters by a third
    hot_spots: float = Field(0.08, ge=0, lt=1)  # their share; half begin on some later day
    hot_factor: float = Field(6.0, gt=0)  # the median rate that a hot spot adds, over its circuit's
    noise: float = Field(0.1, gt=0)
    survey_bias: float = Field(0.05, ge=0)
    resolution: float = Field(0.05, gt=0)
    renewals: float = Field(0.02, ge=0, lt=1)  # the share renewed after a survey, besides those found at the limit

    @field_validator("locations", "first_age", "minimum")
    @classmethod
    def _in_order(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if ends[0] > ends[1]:
            raise ValueError("give the lower end of the range first")
        return ends


class WearPaths(NamedTuple):
    """Locations' loss of wall, over their circuit's rate."""

    rate: Floats
    rise: Floats
    onset: Floats  # over the circuit's age at the last survey

    @classmethod
    def draw(cls, config: RegisterConfig, count: int, rng: np.random.Generator) -> "WearPaths":
        rate = rng.lognormal(0, config.location_spread, count)
        rise = (rng.random(count) < config.hot_spots) * config.hot_factor * rng.lognormal(0, 0.4, count)
        # A few begin after the last survey, where no reading can show them.
        return cls(rate, rise, np.maximum(rng.uniform(-1.25, 1.25, count), 0))

    def loss(self, age: Floats, last_age: Floats | float) -> Floats:
        """`age` has the locations on its last axis."""
        return self.rate * age + self.rise * np.maximum(age - self.onset * last_age, 0)

    def time_to_lose(self, amount: Floats, last_age: Floats | float) -> Floats:
        """After the last survey."""
        wait = np.maximum(self.onset - 1, 0) * last_age
        amount = np.maximum(amount, 0)
        return np.minimum(amount / self.rate, wait + np.maximum(amount - self.rate * wait, 0) / (self.rate + self.rise))


@dataclass(frozen=True, repr=False, eq=False)
class Register:
    """`inspections` is an input table. `lives` has each location's true wall and residual life at the last survey."""

    config: RegisterConfig
    inspections: pd.DataFrame
    lives: pd.DataFrame
    biases: Floats  # of each survey


def simulate_register(config: ConfigSource, seed: int = 0) -> Register:
    """Simulate a plant's register of wall thickness, together with the true lives behind it.

    Parameters
    ----------
    config
        A YAML file, or a mapping of its keys. configs/fleets/register.yaml explains each.
    seed
        The same config and seed give the same register.

    Examples
    --------
    >>> register = wearcast.simulate_register({"circuits": 2, "locations": [10, 10], "surveys": 3})
    >>> len(register.inspections), len(register.lives)
    (60, 20)
    """
    check_seed(seed)
    return _simulate(load_config(config, RegisterConfig), seed)


def _simulate(config: RegisterConfig, seed: int) -> Register:
    rng = np.random.default_rng(seed)
    sizes = rng.integers(config.locations[0], config.locations[1] + 1, config.circuits)
    circuit, count = np.repeat(np.arange(config.circuits), sizes), sizes.sum()
    nominal = rng.choice(_NOMINALS, config.circuits)[circuit]
    limit = np.round(nominal * rng.uniform(*config.minimum, config.circuits)[circuit], 1)
    rate = config.rate * rng.lognormal(0, config.circuit_spread, config.circuits)[circuit]
    days = np.round(np.arange(config.surveys) * config.interval / _DAY)
    ages = (np.round(rng.uniform(*config.first_age, config.circuits) / _DAY)[circuit] + days[:, None]) * _DAY
    paths, fitting = WearPaths.draw(config, count, rng), rng.random(count) < config.fittings
    biases = config.survey_bias * rng.standard_normal(config.surveys)

    def as_built() -> Floats:
        excess = fitting * config.fitting_excess * (1 + rng.standard_normal(count) / 3)
        return nominal * (1 + excess + config.scatter * rng.standard_normal(count))

    def date(age: Floats) -> np.ndarray:
        return LAST_SURVEY - np.round((ages[-1] - age) / _DAY).astype("timedelta64[D]")

    names = [f"C{c + 1:02}-{n + 1:02}" for c, size in enumerate(sizes) for n in range(size)]
    known = {"element": names, "circuit": [f"C{c + 1:02}" for c in circuit], "commissioned": date(0 * rate)}
    built, fitted, surveys = as_built(), np.zeros(count), []
    for age, bias in zip(ages, biases, strict=True):
        wall = built - rate * (paths.loss(age, ages[-1]) - paths.loss(fitted, ages[-1]))
        reading = (
            np.round((wall + bias + config.noise * rng.standard_normal(count)) / config.resolution) * config.resolution
        )
        reading = np.maximum(reading, config.resolution).round(6)
        renewed = np.where(fitted > 0, date(fitted), np.datetime64("NaT"))
        surveys.append(
            known | {"date": date(age), "value": reading, "initial": nominal, "limit": limit, "renewed": renewed}
        )
        renew = (reading <= limit) | (rng.random(count) < config.renewals)
        day = np.round(np.where(reading <= limit, 0.02, rng.uniform(0.01, 0.99, count)) * config.interval / _DAY) * _DAY
        built, fitted = np.where(renew, as_built(), built), np.where(renew, age + day, fitted)
    inspections = pd.concat(map(pd.DataFrame, surveys)).sort_index(kind="stable").reset_index(drop=True)
    life = paths.time_to_lose((wall - limit) / rate, ages[-1])
    return Register(
        config, inspections, pd.DataFrame({"element": names, "time": ages[-1], "value": wall, "life": life}), biases
    )
