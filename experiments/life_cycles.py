"""A simulated refinery over sixty years, in which readings cost money and each policy chooses its own.

At each overhaul a policy names the locations to measure, sees those readings, and then names those to replace. A
wall that passes its limit in service costs a failure and is replaced. Every policy meets the same parts and the same
errors of the gauge. Costs are in replacements, walls in millimetres and times in years.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import wearcast
from wearcast.arrays import Bools, Floats, Ints
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.code_figures import code_figures
from wearcast.forecasting.straight_line import straight_life

NOMINAL, LIMIT, INTERVAL, LONGEST_INTERVAL = 10.0, 6.0, 4.0, 10.0
OVERHAULS, IN_CIRCUIT = 15, 20
READING_COST, FAILURE_COSTS = 0.02, (5.0, 30.0, 200.0)
# A model is fitted anew at every so many overhauls, and forecasts at all of them.
REFIT_EVERY = 4


@dataclass(frozen=True)
class Refinery:
    """The truth. Arrays with two axes have a row for each part that may come to stand in a location."""

    circuit: Ints
    failure_cost: Floats
    built: Floats
    rate: Floats
    rise: Floats  # of the rate, in the one part in ten that gets a hot spot
    onset: Floats
    errors: Floats  # (overhauls, locations)

    @classmethod
    def draw(cls, circuits: int, seed: int) -> "Refinery":
        rng, circuit = np.random.default_rng(seed), np.arange(circuits).repeat(IN_CIRCUIT)
        shape, usual = (OVERHAULS + 2, len(circuit)), 0.1 * rng.lognormal(0, 0.5, circuits)[circuit]
        return cls(
            circuit=circuit,
            failure_cost=np.resize(FAILURE_COSTS, circuits)[circuit],
            built=rng.normal(NOMINAL, 0.25, shape),
            rate=usual * rng.lognormal(0, 0.35, len(circuit)) * rng.lognormal(0, 0.15, shape),
            rise=(rng.random(shape) < 0.1) * 2 * usual * rng.lognormal(0, 0.4, shape),
            onset=rng.uniform(0, 40, shape),
            errors=rng.normal(0, 0.12, shape),
        )

    def wall(self, part: Ints, age: Floats) -> Floats:
        at = part, np.arange(len(part))
        return self.built[at] - self.rate[at] * age - self.rise[at] * np.maximum(age - self.onset[at], 0)


@dataclass
class Logbook:
    """What the plant has written down, which is all that a policy sees."""

    circuit: Ints
    readings: list[pd.DataFrame] = field(default_factory=list)
    renewals: list[pd.DataFrame] = field(default_factory=list)

    def fleet(self) -> Fleet:
        """Its series are in the order of the locations."""
        table = pd.concat(self.readings).sort_values("element", kind="stable")
        events = pd.concat(self.renewals).assign(event="replacement") if self.renewals else None
        options = {"initial": NOMINAL, "limit": LIMIT, "horizon": INTERVAL, "max_interval": LONGEST_INTERVAL}
        return wearcast.read_fleet(table.assign(circuit=self.circuit[table["element"]]), events=events, **options)


# From the fleet and the present time: the locations to measure, and those to replace.
Policy = Callable[[Fleet, float], tuple[Bools, Bools]]


def straight_line(factor: float) -> Policy:
    """Measure everything, and replace where the line ends within `factor` intervals."""
    return lambda fleet, now: (np.ones(len(fleet), bool), straight_life(fleet) <= now - fleet.now + factor * INTERVAL)


def half_life_rule(factor: float, every_time: bool = False) -> Policy:
    """Measure at half the code life or at the longest interval. Replace where it ends within `factor` intervals."""

    def policy(fleet: Fleet, now: float) -> tuple[Bools, Bools]:
        life, run = code_figures(fleet).life, now - fleet.now
        due = np.fmin(life / 2, LONGEST_INTERVAL) < run + INTERVAL
        return due | every_time, life <= run + factor * INTERVAL

    return policy


def our_plan(model: str, failure_cost: Floats | None) -> Policy:
    """Follow the plan. An element that it wanted read is replaced if the new reading leaves it over the risk."""
    fitted: dict[int, wearcast.Forecaster] = {}

    def policy(fleet: Fleet, now: float) -> tuple[Bools, Bools]:
        if (period := round(now / INTERVAL - 2) // REFIT_EVERY) not in fitted:
            fitted[period] = wearcast.make_forecaster(model).fit(fleet)
        costs = {}
        if failure_cost is not None:
            failure = dict(zip(fleet.element, failure_cost, strict=True))
            costs = {"replacement_cost": 1, "failure_cost": failure, "inspection_cost": READING_COST}
        plan = wearcast.make_plan(fitted[period].predict(fleet), now=now, overhauls=[INTERVAL], **costs)
        table = plan.elements
        over = (table["p_limit"] > plan.risk) | (table.get("cheapest_overhaul", np.inf) == 0)
        return table["measure"].to_numpy(), over.to_numpy()

    return policy


def run(plant: Refinery, policy: Policy) -> pd.Series:
    """The counts and the cost of one policy. All locations are measured at the first overhaul, which decides nothing."""
    count = len(plant.circuit)
    part, fitted, book = np.zeros(count, int), np.zeros(count), Logbook(plant.circuit)
    tally = pd.Series(0.0, ["replacements", "failures", "readings", "cost"])

    def measure(chosen: Bools, overhaul: int) -> None:
        now = overhaul * INTERVAL
        values = np.maximum(plant.wall(part, now - fitted) + plant.errors[overhaul], 0.1).round(2)
        book.readings.append(pd.DataFrame({"element": np.arange(count), "time": now, "value": values})[chosen])
        tally[["readings", "cost"]] += chosen.sum(), READING_COST * chosen.sum()

    def renew(chosen: Bools, time: float) -> None:
        part[chosen], fitted[chosen] = part[chosen] + 1, time
        book.renewals += [pd.DataFrame({"element": np.flatnonzero(chosen), "time": time})] * bool(chosen.any())
        tally[["replacements", "cost"]] += chosen.sum()

    measure(np.ones(count, bool), 1)
    for overhaul in range(2, OVERHAULS + 2):
        now = overhaul * INTERVAL
        failed = plant.wall(part, now - fitted) <= LIMIT
        # No policy has had a say before the second overhaul.
        tally[["failures", "cost"]] += np.array([failed.sum(), plant.failure_cost @ failed]) * (overhaul > 2)
        renew(failed, now - 0.01)
        if overhaul <= OVERHAULS:
            measure(policy(book.fleet(), now)[0] & ~failed, overhaul)
            renew(policy(book.fleet(), now)[1] & ~failed, now + 0.01)
    return tally
