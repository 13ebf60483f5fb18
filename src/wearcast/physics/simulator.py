"""Simulated fleets: the inspection records that a plant would hold and, apart, the truth."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wearcast.arrays import Bools, Floats
from wearcast.config import load_config, parse_config
from wearcast.errors import InputError, check_seed
from wearcast.physics.fleet_config import FleetConfig, Parameter
from wearcast.physics.paths import STEPS, Paths, solve_paths
from wearcast.physics.population import Population, draw_population
from wearcast.runtime.progress import bar

__all__ = ["FleetConfig", "Simulation", "simulate"]

# Points of true paths held at once.
_POINTS = 2_000_000
_POPULATION, _WEAR, _GAUGE, _CAMPAIGN, _REREAD = range(5)


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """A simulated fleet.

    `inspections` is an input table for `wearcast.forecast`. `lives` has a row for each element and parameter,
    and one with the parameter "defect" if the fleet has defects: `time` is the last inspection, `value` and `beta`
    the truth then, `limit_time` the age at which true wear reaches the limit, `life` what is left of that
    after `time`, and `governing` marks the element's first limit.
    """

    config: FleetConfig
    seed: int
    inspections: pd.DataFrame
    lives: pd.DataFrame

    def __repr__(self) -> str:
        return f"Simulation({self.config.elements} elements, {len(self.inspections)} readings)"

    @property
    def criteria(self) -> dict[str, object]:
        """For `criteria=`: it adds the units and grade steps, which the table cannot hold."""
        return self.config.criteria

    def paths(self, ages: ArrayLike) -> pd.DataFrame:
        """The true wear behind `inspections` and `lives`, at any ages, as if no element were ever removed.

        `ages` is one list for all elements, or a row for each. The result has a row for each element, parameter
        and age, in that order: `time`, the true `beta` and `value`, and the `reading` that a gauge would show.
        Each column of `ages` is a new campaign with new errors, so ask for all ages in one call.
        """
        table = np.atleast_2d(np.asarray(ages, dtype=float))
        if table.ndim != 2 or len(table) not in (1, self.config.elements) or not table.size:
            raise InputError(f"ages have the shape {table.shape}, but the fleet has {self.config.elements} elements")
        if not (np.isfinite(table) & (table >= 0)).all():
            raise InputError("ages must be finite and not negative")
        table = np.broadcast_to(table, (self.config.elements, table.shape[1]))
        frames = []
        for block in _blocks(self.config, self.seed):
            time = table[block.numbers]
            value = block.values(block.solve(time.max(axis=1)), time)
            columns = {"time": time[:, None], "beta": block.beta(value), "value": value}
            columns["reading"] = block.read(value, _REREAD)
            frames.append(block.long_table(np.ones(time.shape, bool), columns))
        return pd.concat(frames, ignore_index=True)


def simulate(config: FleetConfig | Mapping[str, object] | str | Path, seed: int = 0) -> Simulation:
    """Simulate a fleet's inspections, together with the true lives behind them.

    Parameters
    ----------
    config
        A YAML file, or a mapping of its keys. docs/simulator.md describes them.
    seed
        The same config and seed give the same fleet.

    Examples
    --------
    >>> world = wearcast.simulate("configs/fleets/bending.yaml")
    >>> set(world.lives["element"]) == set(world.inspections["element"])
    True
    """
    check_seed(seed)
    if isinstance(config, str | Path):
        config = load_config(config, FleetConfig)
    elif not isinstance(config, FleetConfig):
        config = parse_config(config, FleetConfig, "config")
    parts = [block.tables() for block in _blocks(config, seed)]
    inspections, lives = (pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))
    return Simulation(config, seed, inspections, lives)


@dataclass(frozen=True)
class _Block:
    """The elements that are simulated together. Arrays are (elements, parameters, times)."""

    config: FleetConfig
    seed: int
    numbers: range
    population: Population

    @property
    def parameters(self) -> list[Parameter]:
        return list(self.config.parameters.values())

    def solve(self, until: Floats) -> list[Paths]:
        people, paths = self.population, []
        for index, entry in enumerate(self.parameters):
            # An element that starts nearer its limit wears no slower for that: it has less room.
            level = (entry.limit - people.initial[index]) / (entry.limit - entry.initial)
            seed = [self.seed, _WEAR, self.numbers.start, index]
            step = self.config.solver_step
            paths.append(solve_paths(entry, people.speed[index], people.duty, level, until, step, seed))
        return paths

    def values(self, paths: list[Paths], time: Floats) -> Floats:
        worn = np.stack([path.at(time) for path in paths], axis=1)
        return self.population.initial.T[:, :, None] + worn * (self._each("limit") - self._each("initial"))

    def beta(self, value: Floats) -> Floats:
        initial = self.population.initial.T[:, :, None]
        room = self._each("limit") - initial
        return np.where(room * (self._each("limit") - self._each("initial")) > 0, (value - initial) / room, 1.0) + 0.0

    def read(self, value: Floats, stream: int) -> Floats:
        readings = []
        for index, entry in enumerate(self.parameters):
            true, gauge = value[:, index], entry.gauge
            noise = np.random.default_rng([self.seed, stream, self.numbers.start, index]).standard_normal(true.shape)
            bias = np.random.default_rng([self.seed, _CAMPAIGN, stream, index]).standard_normal(true.shape[1])
            reading: Floats = true + gauge.noise * noise + gauge.campaign_bias * bias
            if entry.step:
                step = np.copysign(entry.step, entry.limit - entry.initial)
                reading = _tidy(entry.initial + np.maximum(np.floor((reading - entry.initial) / step), 0) * step)
            elif gauge.resolution:
                reading = _tidy(np.round(reading / gauge.resolution) * gauge.resolution)
            readings.append(reading)
        return np.stack(readings, axis=1)

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        config, people = self.config, self.population
        time, held = people.time, people.held
        paths = self.solve(time[:, -1])
        value = self.values(paths, time)
        reading = self.read(value, _GAUGE)
        limit, nominal = self._each("limit"), self._each("initial")
        defect = time >= people.defect_time[:, None]
        if config.remove_at_limit:
            rejected = held & (defect | ((reading - limit) * (limit - nominal) >= 0).any(axis=1))
            held = held & (rejected.cumsum(axis=1) - rejected == 0)
        initial = np.where(self._each("initial_known"), people.initial.T[:, :, None], nominal)
        columns: dict[str, np.ndarray] = {"time": time[:, None], "value": reading, "initial": initial, "limit": limit}
        columns |= {name: label[:, None, None] for name, label in people.labels.items() if name != "element"}
        columns |= {name: column[:, None] for name, column in self._service(held).items()}
        if config.defects:
            columns["defect"] = defect[:, None]
        if config.horizon:
            columns["horizon"] = np.array(config.horizon)
        if any(entry.gauge.campaign_bias for entry in self.parameters):
            columns["campaign"] = np.arange(time.shape[1])
        return self.long_table(held, columns), self._lives(paths, value, held)

    def long_table(self, held: Bools, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        names = np.array(list(self.config.parameters), object)
        kept = np.broadcast_to(held[:, None], (len(held), len(names), held.shape[1]))
        columns = {"element": self.population.labels["element"][:, None, None], "parameter": names[:, None], **columns}
        return pd.DataFrame({name: np.broadcast_to(column, kept.shape)[kept] for name, column in columns.items()})

    def _service(self, held: Bools) -> dict[str, Floats]:
        """The mean load and the count of starts since the previous inspection that was held, and those to come."""
        time, duty = self.population.time, self.population.duty
        span = np.diff(time, prepend=0.0)

        def since(amount: Floats) -> Floats:
            total = amount.cumsum(axis=1)
            before = np.maximum.accumulate(np.where(held, total, 0), axis=1)
            return total - np.column_stack([np.zeros(len(total)), before[:, :-1]])

        columns: dict[str, Floats] = {}
        if self.config.load:
            columns["load"] = since(duty.load[:, :-1] * span) / np.where(time > 0, since(span), np.nan)
        if self.config.starts:
            columns["starts"] = np.rint(since(duty.starts[:, :-1] * span)).astype(int)
        if self.config.duty_change and self.config.duty_change.announced:
            columns |= {f"future_{name}": getattr(duty, name)[:, -1:] for name in columns}
        return columns

    def _lives(self, paths: list[Paths], value: Floats, held: Bools) -> pd.DataFrame:
        people, names = self.population, list(self.config.parameters)
        rows, last = np.arange(len(held)), held.shape[1] - 1 - held[:, ::-1].argmax(axis=1)
        now = people.time[rows, last][:, None]
        true, beta = value[rows, :, last], self.beta(value)[rows, :, last]
        limit_time = np.column_stack([path.limit_time for path in paths])
        if self.config.defects:
            names.append("defect")
            true, beta = (np.column_stack([known, np.full(len(rows), np.nan)]) for known in (true, beta))
            limit_time = np.column_stack([limit_time, people.defect_time])
        columns = {
            "element": people.labels["element"][:, None],
            "parameter": np.array(names, object),
            "time": now,
            "value": true,
            "beta": beta,
            "life": np.maximum(limit_time - now, 0),
            "limit_time": limit_time,
            "governing": np.arange(len(names)) == limit_time.argmin(axis=1)[:, None],
        }
        return pd.DataFrame({name: np.broadcast_to(column, true.shape).ravel() for name, column in columns.items()})

    def _each(self, key: str) -> np.ndarray:
        return np.array([[getattr(entry, key)] for entry in self.parameters])


def _blocks(config: FleetConfig, seed: int) -> Iterator[_Block]:
    longest = max(float(entry.time_scale()) for entry in config.parameters.values())
    steps = 2 * (longest / config.solver_step if config.solver_step else STEPS) + config.inspections.campaigns
    size = int(np.clip(_POINTS / steps, 256, 8192))
    with bar("Simulating", config.elements) as advance:
        for start in range(0, config.elements, size):
            numbers = range(start, min(start + size, config.elements))
            yield _Block(config, seed, numbers, draw_population(config, numbers, [seed, _POPULATION, start]))
            advance(len(numbers))


def _tidy(rounded: Floats) -> Floats:
    """0.3 rather than 0.30000000000000004, and no negative zero."""
    largest = np.abs(rounded).max()
    return np.round(rounded, 12 - int(np.log10(largest)) if largest else 0) + 0.0
